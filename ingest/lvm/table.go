package lvm

import (
	"bytes"
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// A table reads as the file's rows with tabs between the fields, without comments, and with times that run on through
// all segments.
type table struct {
	s     *textio.Scanner
	src   *ingest.Source
	sink  ingest.Sink
	names []string
	start time.Time
	// segment holds the latest line of each of the tags.
	segment map[string][]string
	text    bytes.Buffer
	err     error

	inHeader        bool
	rows, inSegment int
	// shift is added to the times of this segment, and first and last are the file's times so far.
	shift, first, last float64
}

var tags = []string{"decimal_separator", "x_columns", "samples", "date", "time", "y_unit_label", "x_dimension", "x_unit_label", "x0", "delta_x"}

// note keeps a line of a header.
func (t *table) note(fields [][]byte) {
	if key := strings.ToLower(string(fields[0])); slices.Contains(tags, key) {
		t.segment[key] = nil
		for _, field := range fields {
			t.segment[key] = append(t.segment[key], string(field))
		}
	}
}

// tag returns what a header gives the first channel.
func (t *table) tag(key string) string {
	if fields := t.segment[strings.ToLower(key)]; len(fields) > 1 {
		return fields[1]
	}
	return ""
}

func (t *table) segmentStart() time.Time {
	return export.Start(strings.TrimSpace(t.tag("Date")+" "+t.tag("Time")), t.src, t.sink)
}

func (t *table) isTime(column int) bool { return strings.EqualFold(t.names[column], timeHeading) }

func (t *table) Read(p []byte) (int, error) {
	for t.text.Len() == 0 {
		if t.err != nil || !t.s.Scan() {
			if t.rows == 0 && t.err == nil {
				t.err = t.s.Errorf("the file ends before its first row")
			}
			return 0, cmp.Or(t.s.Err(), t.err, io.EOF)
		}
		t.err = t.translate()
	}
	return t.text.Read(p)
}

// translate adds the current line to text.
func (t *table) translate() error {
	fields := t.s.Fields()
	switch first := string(fields[0]); {
	case strings.EqualFold(first, timeHeading):
		if names := t.s.Strings(); len(names) < len(t.names) || !slices.Equal(names[:len(t.names)], t.names) {
			return t.s.Errorf("this segment has other channels than the first")
		}
		t.inHeader, t.inSegment = false, 0
	case t.inHeader || slices.Contains([]string{"Channels", "Notes", "***Start_Special***"}, first):
		t.inHeader = first != "***End_Special***"
		t.note(fields)
	case len(t.s.Strings()) > 0:
		if t.s.Unterminated() && len(fields) < len(t.names) {
			t.sink.Warn(t.s.Errorf("the file ends inside this row, which is left out: it seems to be cut short").Error())
			return nil
		}
		return t.translateRow()
	}
	return t.text.WriteByte('\n')
}

func (t *table) translateRow() error {
	seconds, err := t.rowTime()
	if err != nil {
		return err
	}
	// An exponent in place of a decimal mark suits either mark.
	t.text.WriteString(strconv.FormatFloat(math.Round(seconds*1e9), 'f', 0, 64) + "e-9")
	for i, fields := 1, t.s.Fields(); i < len(t.names); i++ {
		if t.text.WriteByte('\t'); i < len(fields) && !t.isTime(i) {
			t.text.Write(fields[i])
		}
	}
	if !t.s.Unterminated() {
		t.text.WriteByte('\n')
	}
	return nil
}

func (t *table) rowTime() (float64, error) {
	x, err := t.x()
	if err != nil {
		return 0, err
	}
	if unit := t.tag("X_Unit_Label"); unit != "" && (t.src.Rate == 0 || !strings.EqualFold(t.tag("X_Columns"), "No")) {
		seconds, err := textio.Factor(unit, "s")
		if x *= seconds; err != nil {
			return 0, t.s.Errorf("X_Unit_Label: %w", err)
		}
	}
	if t.rows == 0 {
		t.first = x
	} else if t.inSegment == 0 && x+t.shift <= t.last { // the times begin again, so the segment's date places it
		t.shift = t.segmentStart().Sub(t.start).Seconds() + t.first - x
		if x+t.shift <= t.last {
			return 0, t.s.Errorf("by both its times and its date, this segment begins before the last one ends")
		}
	}
	t.rows, t.inSegment, t.last = t.rows+1, t.inSegment+1, x+t.shift
	return t.last, nil
}

// x returns the current row's time within its segment.
func (t *table) x() (x float64, err error) {
	if strings.EqualFold(t.tag("X_Columns"), "No") {
		first, _ := export.Number(cmp.Or(t.tag("X0"), "0"))
		step, _ := export.Number(t.tag("Delta_X"))
		if t.src.Rate > 0 { // Delta_X is rounded to a microsecond
			step = 1 / t.src.Rate
		}
		if !(step > 0) {
			return 0, t.s.Errorf("the file has neither times nor Delta_X: give --rate")
		}
		return first + float64(t.inSegment)*step, nil
	}
	x = math.NaN()
	for i := range min(len(t.names), len(t.s.Fields())) {
		if !t.isTime(i) {
			continue
		}
		own, err := t.s.Float(i)
		if err != nil {
			return 0, err
		} else if math.IsNaN(x) {
			x = own
		} else if math.Abs(own-x) > 1e-6 {
			return 0, t.s.Errorf("the channels' times differ (%g s and %g s): write channels of different rates to separate files", x, own)
		}
	}
	if math.IsNaN(x) {
		return 0, t.s.Errorf("the time is missing")
	}
	return x, nil
}
