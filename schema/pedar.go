package schema

import (
	_ "embed"
	"encoding/csv"
	"strconv"
	"strings"
)

//go:embed devices/pedar.csv
var pedarTable string

// pedarDevices returns a device for each size of novel's pedar insoles, named as their files are on ingest.
func pedarDevices() (devices []Device) {
	const firstSize = 3 // the column after cell, ap and lateral
	reader := csv.NewReader(strings.NewReader(pedarTable))
	reader.Comment = '#'
	rows, err := reader.ReadAll()
	if err != nil {
		panic("schema: pedar.csv: " + err.Error())
	}
	number := func(text string) float64 {
		value, _ := strconv.ParseFloat(text, 64) // a test validates every device
		return value
	}
	for i, size := range rows[0][firstSize:] {
		d := Device{Name: "pedar-" + size, Unit: "kPa", Description: "novel pedar, size " + strings.ToUpper(size) + ", from the tables of pressuRe."}
		for _, row := range rows[1:] {
			d.Cells = append(d.Cells, Cell{AP: number(row[1]), Lateral: number(row[2]), Area: number(row[firstSize+i]) / 100})
		}
		devices = append(devices, d)
	}
	return devices
}
