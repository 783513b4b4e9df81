// Package xsens reads the columns that Xsens DOT and MTw exports share.
package xsens

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

var headingsLine = regexp.MustCompile(`(?i)^[^/]*\b(packetcounter|counter|sampletimefine)\b`)

// A Table is the rows below the headings.
type Table struct {
	*textio.Scanner
	Preamble []string
	headings []textio.Column
	// counters has the column of each Kind, or -1.
	counters [2]int
	// ahead holds the first rows, by which the clock is judged before any is written.
	ahead []row
	// factors turn the columns of acceleration, then those of angular rate, into the stored units.
	factors [6]float64
	// Each of these lists columns, or is nil if the file lacks one of them.
	acceleration, rotation, free, quaternion, euler []int
}

type row struct {
	line   int
	counts [2]float64
	values [6]float64
}

// Open reads the first rows. Angular rate is in the given unit, unless its headings state another.
func Open(src *ingest.Source, sink ingest.Sink, rotationUnit string) (t *Table, err error) {
	t = &Table{Scanner: rows.Scanner(src, sink)}
	t.Preamble, err = export.PreambleFunc(t.Scanner, "the headings with PacketCounter or SampleTimeFine", headingsLine.MatchString)
	if err != nil {
		return nil, err
	}
	headings, err := export.Headings(t.Scanner)
	if err != nil {
		return nil, err
	}
	t.headings = textio.ParseColumns(headings)
	for kind, names := range [][]string{Packets: {"PacketCounter", "Counter"}, Clock: {"SampleTimeFine"}} {
		t.counters[kind] = append(t.columns(names...), -1)[0]
	}
	t.acceleration, t.rotation = t.columns("Acc_X Acc_Y Acc_Z"), t.columns("Gyr_X Gyr_Y Gyr_Z")
	t.free = t.columns("FreeAcc_X FreeAcc_Y FreeAcc_Z", "FreeAcc_E FreeAcc_N FreeAcc_U")
	t.quaternion = t.columns("Quat_W Quat_X Quat_Y Quat_Z", "Quat_q0 Quat_q1 Quat_q2 Quat_q3")
	t.euler = t.columns("Euler_X Euler_Y Euler_Z", "Roll Pitch Yaw")
	if t.acceleration != nil || t.quaternion == nil && t.euler == nil {
		t.free = nil
	}
	if t.acceleration == nil && t.rotation == nil && t.free == nil {
		return nil, t.Errorf("the headings have none of Acc, Gyr, or FreeAcc with an orientation: export the inertial data")
	}
	if err := t.setFactors(src, rotationUnit); err != nil {
		return nil, t.Errorf("%w", err)
	}
	const rowsAhead = 50
	for len(t.ahead) < rowsAhead && t.Row(len(t.headings)) {
		r, err := t.row()
		if err != nil {
			return nil, err
		}
		t.ahead = append(t.ahead, r)
	}
	if len(t.ahead) == 0 {
		return nil, export.Finish(t.Scanner, sink, 0, 0, "row")
	}
	return t, nil
}

func (t *Table) setFactors(src *ingest.Source, rotationUnit string) (err error) {
	for i := range t.factors {
		columns, usual, stored := slices.Concat(t.acceleration, t.free), "m/s2", "m/s2"
		if i >= 3 {
			columns, usual, stored = t.rotation, rotationUnit, "deg/s"
		}
		if len(columns) == 0 {
			continue
		}
		heading := t.headings[columns[i%3]]
		if t.factors[i], err = rows.Factor(src, cmp.Or(heading.Unit, usual), stored); err != nil {
			return fmt.Errorf("%s: %w", heading.Text, err)
		}
	}
	return nil
}

// row reads the current row. A counter that is no number is missing.
func (t *Table) row() (r row, err error) {
	r.line = t.Line()
	for kind, column := range t.counters {
		if r.counts[kind] = math.NaN(); column >= 0 {
			if count, err := t.Float(column); err == nil {
				r.counts[kind] = count
			}
		}
	}
	r.values, err = t.sample()
	return r, err
}

// columns returns the columns of the first list of names that the file has in full.
func (t *Table) columns(lists ...string) []int {
	for _, list := range lists {
		var found []int
		for name := range strings.FieldsSeq(list) {
			found = append(found, slices.IndexFunc(t.headings, func(h textio.Column) bool { return strings.EqualFold(h.Name, name) }))
		}
		if !slices.Contains(found, -1) {
			return found
		}
	}
	return nil
}

// A Kind is one of the two counters.
type Kind int

// The kinds: PacketCounter and SampleTimeFine.
const (
	Packets Kind = iota
	Clock
)

// A Counter is a column that counts up and wraps around.
type Counter struct {
	kind    Kind
	modulus float64
	// First is its value in the first row.
	First         float64
	last, elapsed float64
}

// Counter returns nil unless the first row has a value of that kind.
func (t *Table) Counter(kind Kind) *Counter {
	first := t.ahead[0].counts[kind]
	if math.IsNaN(first) {
		return nil
	}
	return &Counter{kind: kind, modulus: [...]float64{Packets: 1 << 16, Clock: 1 << 32}[kind], First: first, last: first}
}

// StartTick is the option that gives the value of the clock at the start, which lines up the files of several sensors.
const StartTick = "start_tick"

// Since returns how far the first row is past the value of the option StartTick, or 0 without one.
func (c *Counter) Since(start string) (float64, error) {
	if start == "" {
		return 0, nil
	}
	origin, err := strconv.ParseUint(start, 10, 32)
	if err != nil {
		return 0, fmt.Errorf("--option %s=%s: give a value of SampleTimeFine, or of PacketCounter in a file without it", StartTick, start)
	}
	return math.Remainder(c.First-float64(origin), c.modulus), nil
}

// advance returns how far the counter has come since the first row.
func (c *Counter) advance(t *Table, r row) (float64, error) {
	value := r.counts[c.kind]
	if math.IsNaN(value) {
		return 0, fmt.Errorf("line %d: %s is empty, or no number", r.line, t.headings[t.counters[c.kind]].Text)
	}
	c.elapsed, c.last = c.elapsed+math.Remainder(value-c.last, c.modulus), value
	return c.elapsed, nil
}

// A Series says how to read a table.
type Series struct {
	Tags schema.Tags
	// A row's time is Offset + Tick × the advance of Clock, in seconds.
	Clock        *Counter
	Offset, Tick float64
	// Rate is the output rate in Hz, or NaN.
	Rate float64
}

// Read writes all rows.
func (t *Table) Read(sink ingest.Sink, series Series) error {
	if t.free != nil {
		sink.Warn("the file has free acceleration, so gravity was put back and the sum turned into the sensor's axes")
	}
	if t.rotation == nil {
		sink.Warn("the file has no angular rate, so gx, gy and gz are missing")
	}
	w := rows.NewWriter(sink, schema.IMU, series.Tags, export.IMUFields)
	n, latest := 0, 0.0
	for ; n < len(t.ahead) || t.Row(len(t.headings)); n++ {
		r, err := row{}, error(nil)
		if n < len(t.ahead) {
			r = t.ahead[n]
		} else if r, err = t.row(); err != nil {
			return err
		}
		ticks, err := series.Clock.advance(t, r)
		if err != nil {
			return err
		}
		if err := w.Add(int64(math.Round((series.Offset+ticks*series.Tick)*1e9)), r.values[:]); err != nil {
			return fmt.Errorf("line %d: %w", r.line, err)
		}
		latest = max(latest, ticks*series.Tick)
	}
	// Of the rates that are said to be the file's, the one that the times follow counts.
	perRow, _ := t.steps(series.Clock)
	rate := series.Rate
	if own := 1 / (perRow * series.Tick); series.Clock.kind == Clock && math.Abs(own/rate-1) > 0.02 {
		rate = own
	}
	if lost := math.Round(latest*rate) + 1 - float64(n); lost > 0 && lost < math.MaxInt32 {
		sink.Warn(fmt.Sprintf("%s lost, which stay missing", rows.Count(int(lost), "packet")))
	}
	return errors.Join(t.Err(), w.Close())
}

// sample returns the current row's fields, in the order of export.IMUFields.
func (t *Table) sample() (values [6]float64, err error) {
	numbers := func(columns []int) (v [4]float64) {
		for i := range v {
			if v[i] = math.NaN(); i < len(columns) && err == nil {
				v[i], err = t.Float(columns[i])
			}
		}
		return v
	}
	a, g := numbers(t.acceleration), numbers(t.rotation)
	floats.Mul(a[:3], t.factors[:3])
	floats.Mul(g[:3], t.factors[3:])
	if t.free != nil {
		f, q := numbers(t.free), numbers(t.quaternion)
		floats.Mul(f[:3], t.factors[:3])
		orientation := quat.Number{Real: q[0], Imag: q[1], Jmag: q[2], Kmag: q[3]}
		if t.quaternion == nil {
			orientation = fromEuler(numbers(t.euler))
		}
		// Free acceleration is in the earth's axes, with z up, and the orientation turns the sensor's axes into those.
		toSensor := r3.Rotation(quat.Scale(1/quat.Abs(orientation), quat.Conj(orientation)))
		sensed := toSensor.Rotate(r3.Vec{X: f[0], Y: f[1], Z: f[2] + schema.Gravity})
		a = [4]float64{sensed.X, sensed.Y, sensed.Z}
	}
	if a[0] == 0 && a[1] == 0 && a[2] == 0 { // a sensor that has not begun to measure
		a, g = numbers(nil), numbers(nil)
	}
	return [6]float64{a[0], a[1], a[2], g[0], g[1], g[2]}, err
}

// fromEuler takes roll, pitch and yaw in degrees, in the aerospace sequence.
func fromEuler(angles [4]float64) quat.Number {
	about := func(degrees float64, axis r3.Vec) quat.Number {
		return quat.Number(r3.NewRotation(degrees*math.Pi/180, axis))
	}
	return quat.Mul(about(angles[2], r3.Vec{Z: 1}), quat.Mul(about(angles[1], r3.Vec{Y: 1}), about(angles[0], r3.Vec{X: 1})))
}
