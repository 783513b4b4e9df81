// Package moticon reads the text export of Moticon OpenGo and ReGo insoles.
package moticon

import (
	"bytes"
	"cmp"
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
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// Format gives insole and imu. The vendor's own force, centre of pressure and events are results, and are not stored.
var Format = ingest.Format{
	Name:    "moticon",
	Summary: "Moticon OpenGo and ReGo text export: insole and IMU",
	Detect:  detect,
	Read:    read,
}

const device = "moticon-16"

var (
	channelName  = regexp.MustCompile(`^(left|right)_(pressure|acceleration|angular)_([1-9]\d?|[xyz])$`)
	exportedName = regexp.MustCompile(`^(left|right)_(pressure_|acceleration_|angular_|total_force|center_of_pressure)`)
	// A spreadsheet may have put the line in quotes, and separators after it.
	preambleLine = regexp.MustCompile(`^"?#\s*([A-Za-z ]+):\s*(.*?)[\s",;]*$`)
)

func detect(_ string, head []byte) bool {
	if bytes.HasPrefix(head, []byte("# Start time")) && bytes.Contains(head, []byte("\n# Sensor insoles:")) {
		return true // even if it is cut short before the header
	}
	return textio.NewScanner(bytes.NewReader(head), textio.Options{}).Header(isHeader) != nil
}

func isHeader(cells []string) bool {
	if len(cells) < 2 || !strings.HasPrefix(cells[0], "#") || textio.ParseColumn(cells[0]).Name != "time" {
		return false
	}
	return slices.ContainsFunc(cells, func(cell string) bool { return exportedName.MatchString(textio.ParseColumn(cell).Name) })
}

func read(src *ingest.Source, sink ingest.Sink) error {
	s := rows.Scanner(src, sink)
	preamble := map[string]string{}
	header := s.Header(func(cells []string) bool {
		if parts := preambleLine.FindStringSubmatch(s.Text()); parts != nil {
			preamble[strings.ToLower(parts[1])] = parts[2]
		}
		return isHeader(cells)
	})
	if header == nil {
		return cmp.Or(s.Err(), fmt.Errorf("line %d: the line `# time` with the column names has not come", s.Line()))
	}
	start, err := startOf(preamble, rows.Options(src, sink))
	if err != nil {
		return err
	}
	if err := sink.Describe(ingest.Info{Start: start}); err != nil {
		return err
	}
	all, err := seriesOf(textio.ParseColumns(header), preamble["size"], src, sink)
	if err != nil {
		return s.Errorf("%w", err)
	}
	tick, err := textio.Factor(cmp.Or(textio.ParseColumn(header[0]).Unit, "s"), "ns")
	if err != nil {
		return s.Errorf("column %s: %w", header[0], err)
	}
	var t int64
	for s.Row(len(header)) {
		if t, err = s.Nanos(0, time.Duration(math.Round(tick))); err != nil {
			return err
		}
		for _, series := range all {
			if err := series.add(s, t); err != nil {
				return err
			}
		}
	}
	for _, series := range all {
		series.sums.Check(series.side+" insole", sink)
		err = cmp.Or(err, series.writer.Close())
	}
	if declared := durationOf(preamble["duration"]); s.Err() == nil && time.Duration(t) < declared-lateEnd {
		sink.Warn(fmt.Sprintf("line %d: the rows end at %v of the %v that the file declares: it seems to be cut short",
			s.Line(), time.Duration(t), declared))
	} else if declared > 0 && time.Duration(t) > declared+declared/100+lateEnd {
		sink.Warn(fmt.Sprintf("the rows last %v, but Duration is %v; the times were followed", time.Duration(t), declared))
	}
	return cmp.Or(s.Err(), err)
}

// lateEnd allows for the time between the last sample and the end of the recording, at the slowest rate.
const lateEnd = 100 * time.Millisecond

func startOf(preamble map[string]string, o textio.Options) (time.Time, error) {
	if text := preamble["start timestamp"]; text != "" {
		millis, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			return time.Time{}, fmt.Errorf("the start timestamp %.40q is not a whole number", text)
		}
		return time.UnixMilli(millis).UTC(), nil
	}
	if preamble["start time"] == "" {
		return time.Time{}, nil
	}
	o.DateOrder = textio.DayFirst
	start, err := textio.ParseTime(preamble["start time"], o)
	if err != nil {
		return start, fmt.Errorf("the start time %w", err)
	}
	if o.Zone == nil {
		o.Warn("the start time has no zone and was taken as UTC; --timezone names another")
	}
	return start, nil
}

// durationOf reads [hh:]mm:ss.sss, and returns 0 for anything else.
func durationOf(text string) time.Duration {
	seconds := 0.0
	for part := range strings.SplitSeq(text, ":") {
		n, err := strconv.ParseFloat(part, 64)
		if err != nil {
			return 0
		}
		seconds = 60*seconds + n
	}
	return time.Duration(seconds * float64(time.Second)).Round(time.Millisecond)
}

type series struct {
	measurement, side string
	fields            []string
	columns           []int
	factors, values   []float64
	writer            *rows.Writer
	// newtons is set if the file has the total force of this insole. It is each cell's for 1 N/cm², in that total's unit.
	newtons []float64
	total   int
	sums    export.Total
}

func seriesOf(headings []textio.Column, size string, src *ingest.Source, sink ingest.Sink) ([]*series, error) {
	var all []*series
	byName, seen := map[string]*series{}, map[string]bool{}
	for i, h := range headings {
		parts := channelName.FindStringSubmatch(h.Name)
		if parts == nil {
			continue
		}
		measurement, field, unit := schema.Insole, "p"+parts[3], "N/cm2"
		switch parts[2] {
		case "acceleration":
			measurement, field, unit = schema.IMU, "a"+parts[3], "m/s2"
		case "angular":
			measurement, field, unit = schema.IMU, "g"+parts[3], "deg/s"
		}
		// A wrong code page garbles the raised 2, and no other unit starts in this way.
		if strings.HasPrefix(h.Unit, "N/cm") {
			h.Unit = "N/cm2"
		}
		factor, err := rows.Factor(src, h.Unit, unit)
		if h.Unit == "" || seen[h.Name] {
			err = errors.New("it has no unit, or occurs twice")
		}
		if err != nil {
			return nil, fmt.Errorf("column %s: %w", h.Text, err)
		}
		s := byName[parts[1]+measurement]
		if seen[h.Name] = true; s == nil {
			s = &series{measurement: measurement, side: parts[1]}
			byName[parts[1]+measurement], all = s, append(all, s)
		}
		s.fields, s.columns, s.factors = append(s.fields, field), append(s.columns, i), append(s.factors, factor)
	}
	if !slices.ContainsFunc(all, func(s *series) bool { return s.measurement == schema.Insole }) {
		const lack = "the pressure columns were not exported, and Moticon's total force and centre of pressure cannot stand in for them: " +
			"export again with the pressure channels"
		if len(all) == 0 {
			return nil, errors.New(lack)
		}
		sink.Warn("no insole is stored: " + lack)
	}
	for _, s := range all {
		tags := schema.Tags{schema.TagSite: s.side + "_foot"}
		if s.measurement == schema.Insole {
			tags = schema.Tags{schema.TagDevice: device, schema.TagFoot: s.side}.With(schema.Tags{schema.TagSize: size})
			s.findTotal(headings, size)
		}
		s.writer, s.values = rows.NewWriter(sink, s.measurement, tags, s.fields), make([]float64, len(s.fields))
	}
	return all, nil
}

func (s *series) findTotal(headings []textio.Column, size string) {
	s.total = slices.IndexFunc(headings, func(h textio.Column) bool { return h.Name == s.side+"_total_force" })
	devices := schema.BuiltinDevices()
	insole := devices[slices.IndexFunc(devices, func(d schema.Device) bool { return d.Name == device })]
	layout, err := insole.Layout(s.side, size, schema.DefaultHeight)
	if s.total < 0 || err != nil || !slices.Equal(s.fields, insole.Fields()) {
		return
	}
	if factor, err := textio.Factor(headings[s.total].Unit, "N"); err == nil {
		s.newtons = layout.Newtons
		floats.Scale(1/factor, s.newtons)
	}
}

func (s *series) add(row *textio.Scanner, t int64) error {
	for i, column := range s.columns {
		value, err := row.Float(column)
		if err != nil {
			return err
		}
		s.values[i] = value * s.factors[i]
	}
	if s.newtons != nil {
		if total, err := row.Float(s.total); err == nil {
			s.sums.Add(floats.Dot(s.newtons, s.values), total)
		}
	}
	if err := s.writer.Add(t, s.values); err != nil {
		return row.Errorf("%w", err)
	}
	return nil
}
