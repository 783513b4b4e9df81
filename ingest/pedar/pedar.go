// Package pedar reads the ASCII export of novel's pedar insoles.
package pedar

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/schema"
)

// Format reads the pressure of every cell. The file has no geometry, so it names the built-in device of its size.
var Format = ingest.Format{
	Name:    "pedar",
	Summary: "novel pedar ASCII export (.asc): cell pressures",
	Detect:  func(_ string, head []byte) bool { return export.Contains(head, "sensor type:", "time per frame") },
	Read:    read,
}

const cells = 99

var (
	// The date is day.month.year, and the time hour.minute.
	datePattern = regexp.MustCompile(`(?i)date/time\s+(\d\d?\.\d\d?\.)(?:20)?(\d\d)\s+(\d\d?)[.:](\d\d)`)
	// The insole's size is the letters that its type begins with.
	sizePattern   = regexp.MustCompile(`^([a-z]{1,2})[-_ ]?\d`)
	periodPattern = regexp.MustCompile(`(?i)time per frame \[secs\]:(.*)`)
)

// A foot is a run of columns.
type foot struct {
	side   string
	from   int
	fields []string
	writer *rows.Writer
}

func read(src *ingest.Source, sink ingest.Sink) error {
	s := rows.Scanner(src, sink)
	preamble, err := export.Preamble(s, "time[secs]")
	if err != nil {
		return err
	}
	headings, err := export.Headings(s)
	if err != nil {
		return err
	}
	feet, err := findFeet(headings, preamble, src.Tags[schema.TagFoot])
	if err != nil {
		return s.Errorf("%w", err)
	}
	unit := export.Value(preamble, "pressure values in")
	if unit == "" {
		return s.Errorf(`no line above says "pressure values in" a unit: export the cells' pressures as .asc`)
	}
	factor, err := export.CellFactor(src, cells, unit, "kPa")
	if err != nil {
		return err
	}
	device, err := describe(preamble, src, sink)
	if err != nil {
		return err
	}
	for _, f := range feet {
		f.writer = rows.NewWriter(sink, schema.Insole, schema.Tags{schema.TagFoot: f.side, schema.TagDevice: device}, f.fields)
	}
	n, values := 0, make([]float64, len(headings))
	var steps []float64
	for last := int64(0); s.Row(len(headings)); n++ {
		t, err := s.Nanos(0, time.Second)
		if err == nil {
			err = s.Floats(values[1:], 1)
		}
		if err != nil {
			return err
		}
		const enough = 100
		if n > 0 && n <= enough {
			steps = append(steps, time.Duration(t-last).Seconds())
		}
		last = t
		floats.Scale(factor, values)
		for _, f := range feet {
			if err := f.writer.Add(t, values[f.from:][:len(f.fields)]); err != nil {
				return s.Errorf("%w", err)
			}
		}
	}
	err = export.Finish(s, sink, n, declaredFrames(preamble), "frame")
	checkRate(preamble, stats.Median(steps), sink)
	for _, f := range feet {
		err = errors.Join(err, f.writer.Close())
	}
	return err
}

// describe gives sink the date, and returns the name of the device.
func describe(preamble []string, src *ingest.Source, sink ingest.Sink) (device string, err error) {
	device = "pedar"
	if size := sizePattern.FindStringSubmatch(strings.ToLower(export.Value(preamble, "sensor type"))); size != nil {
		device += "-" + size[1]
	}
	if src.Device == nil && !slices.ContainsFunc(schema.BuiltinDevices(), func(d schema.Device) bool { return d.Name == device }) {
		sink.Warn(fmt.Sprintf("the cells' places and areas, which force and centre of pressure need, are unknown for this size: "+
			"unless you have, describe the device %s in kPa with `footfall devices add`, or name another with --device", device))
	}
	var info ingest.Info
	if d := datePattern.FindStringSubmatch(strings.Join(preamble, "\n")); d != nil {
		info.Start = export.Start(fmt.Sprintf("%s20%s %s:%s", d[1], d[2], d[3], d[4]), &ingest.Source{Zone: src.Zone}, sink)
	}
	return device, sink.Describe(info)
}

// findFeet splits the headings, which number the left cells and then the right. A mask may leave cells or a foot out.
func findFeet(headings, preamble []string, tagged string) ([]*foot, error) {
	inMask := func(side string) int {
		return len(strings.FieldsFunc(export.Value(preamble, side+" insole"), func(r rune) bool { return r < '0' || r > '9' }))
	}
	left, right := inMask(schema.Left), inMask(schema.Right)
	masked := left+right == len(headings)-1
	var feet []*foot
	previous := math.MaxInt
	for i := 1; i < len(headings); i++ {
		cell, err := strconv.Atoi(headings[i])
		if err != nil || cell < 1 || cell > cells {
			return nil, fmt.Errorf("the heading %.20q is not the number of a cell, from 1 to %d", headings[i], cells)
		}
		if cell <= previous || masked && i == 1+left {
			feet = append(feet, &foot{from: i})
		}
		f := feet[len(feet)-1]
		f.fields, previous = append(f.fields, "p"+strconv.Itoa(cell)), cell
	}
	switch {
	case len(feet) == 2:
		feet[0].side, feet[1].side = schema.Left, schema.Right
	case len(feet) != 1:
		return nil, fmt.Errorf("the headings number the cells of %d insoles, not of one or two", len(feet))
	case masked && right == 0:
		feet[0].side = schema.Left
	case masked:
		feet[0].side = schema.Right
	case tagged == "":
		return nil, errors.New("the headings have the cells of only one foot: give --tag foot=left or --tag foot=right")
	default:
		feet[0].side = tagged
	}
	return feet, nil
}

// checkRate compares the usual step of the times, in seconds, with the two fields of the header that give it.
func checkRate(preamble []string, step float64, sink ingest.Sink) {
	const tolerance = 0.02
	for _, field := range []string{"time per frame [secs]:", "scanning rate [Hz]:"} {
		_, rest, _ := strings.Cut(strings.ToLower(strings.Join(preamble, "\n")), strings.ToLower(field))
		stated, _ := export.Number(rest)
		period := stated
		if strings.Contains(field, "Hz") {
			period = 1 / stated
		}
		if math.Abs(period/step-1) > tolerance {
			sink.Warn(fmt.Sprintf("the header has \"%s %g\", but the times are %.4g s apart; the times were followed", field, stated, step))
		}
	}
}

func declaredFrames(preamble []string) float64 {
	line := export.Value(preamble, "total time [secs]")
	total, _ := export.Number(line)
	if found := periodPattern.FindStringSubmatch(line); found != nil {
		period, _ := export.Number(found[1])
		return math.Round(total / period)
	}
	return math.NaN()
}
