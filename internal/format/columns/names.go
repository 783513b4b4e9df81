// Package columns reads a table of sensor columns, named as in a plain table or by a mapping file.
package columns

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// Trigger is the column, and the field, of a synchronising signal.
const Trigger = "trigger"

// Counter is the column, and the field, of a worn sensor's own count of its samples or packets.
const Counter = "counter"

const dateName = "date"

// A channel is the field of a series that a column fills.
type channel struct {
	measurement string
	// place is the foot or site. It is empty for cg, and where the name leaves it open.
	place string
	field string
}

var (
	cellName = regexp.MustCompile(`^(?:(left|right)_)?([pxy])_?0*([1-9]\d{0,4})$`)
	imuName  = regexp.MustCompile(`^(?:(.+)_)?([ag][xyz])$`)
	axisName = regexp.MustCompile(`^(?:(left|right|both|cg)_)?(ap|ml|vertical)$`)

	timeNames = []string{"time", "timestamp", "t", "time_s", "time_ms", "time_us", "time_ns", "datetime", "date_time"}
	// otherTimeNames head the times of a table that has no such column and no --rate. All but the date are their unit.
	otherTimeNames = []string{"millis", "ms", "milliseconds", "micros", "us", "microseconds", "seconds", "sec", dateName}
	counterNames   = []string{"sample", "frame", "counter"}
)

// channelNamed reads a plain table's column name. Holds is what the file's name says, if anything.
func channelNamed(name, holds string) (c channel, ok bool) {
	if p := cellName.FindStringSubmatch(name); p != nil {
		c = channel{schema.Insole, p[1], p[2] + p[3]}
	} else if p := imuName.FindStringSubmatch(name); p != nil {
		c = channel{schema.IMU, p[1], p[2]}
	} else if p := axisName.FindStringSubmatch(name); p != nil {
		switch c = (channel{schema.GRF, p[1], p[2]}); p[1] {
		case "cg":
			c = channel{schema.CG, "", p[2]}
		case "":
			c.measurement = holds
			return c, holds == schema.GRF || holds == schema.CG
		}
	}
	return c, c.measurement != "" && (holds == "" || holds == c.measurement)
}

// foreignNames returns a test for channels whose names mean something else among these headings: x1 and y1 without any
// p1 are a marker's, and ax and ay beside fz and no az are a force plate's centre of pressure.
func foreignNames(headings []textio.Column) func(channel) bool {
	hasCells := slices.ContainsFunc(headings, func(h textio.Column) bool {
		p := cellName.FindStringSubmatch(h.Name)
		return p != nil && p[2] == "p"
	})
	isPlate := indexOf(headings, "fz") >= 0 && indexOf(headings, "az") < 0
	return func(c channel) bool {
		return c.measurement == schema.Insole && !hasCells || c.measurement == schema.IMU && c.place == "" && isPlate
	}
}

// unit returns the unit in which the channel is stored, or nothing for a cell of an unknown device.
func (c channel) unit(device *schema.Device) string {
	switch {
	case c.measurement == schema.GRF:
		return "N"
	case c.measurement == schema.CG:
		return "m"
	case c.measurement == schema.IMU && c.field[0] == 'a':
		return "m/s2"
	case c.measurement == schema.IMU:
		return "deg/s"
	case device != nil:
		return device.Unit
	}
	return ""
}

// PlaceTag returns the tag that tells the series of a measurement apart, or nothing for cg.
func PlaceTag(measurement string) string {
	switch measurement {
	case schema.IMU:
		return schema.TagSite
	case schema.CG:
		return ""
	}
	return schema.TagFoot
}

// SplitName returns a file's name without its endings, and the measurement that they name: walk.imu.csv holds imu.
func SplitName(name string) (stem, holds string) {
	stem = strings.TrimSuffix(name, path.Ext(name))
	if ending := path.Ext(stem); ending != "" && schema.IsRaw(strings.ToLower(ending[1:])) {
		return strings.TrimSuffix(stem, ending), strings.ToLower(ending[1:])
	}
	return stem, ""
}

// IsHeader reports whether cells can be the header of a plain table: they name a time and a sensor, or two sensors.
func IsHeader(cells []string) bool {
	var headings []textio.Column
	for _, cell := range cells {
		if cell != "" && (cell[0] < '0' || cell[0] > '9' || !textio.IsNumber(cell)) {
			headings = append(headings, textio.ParseColumn(cell))
		}
	}
	known, sensors, foreign := 0, 0, foreignNames(headings)
	for _, h := range headings {
		if c, ok := channelNamed(h.Name, ""); ok && !foreign(c) || axisName.MatchString(h.Name) {
			known, sensors = known+1, sensors+1
		} else if slices.Contains(timeNames, h.Name) || slices.Contains(otherTimeNames, h.Name) {
			known++
		}
	}
	return sensors > 0 && known > 1
}

func indexOf(headings []textio.Column, names ...string) int {
	return (&textio.Table{Columns: headings}).Index(names...)
}
