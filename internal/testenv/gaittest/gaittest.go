// Package gaittest has the insole recordings and the checks that the tests of the gait functions share.
package gaittest

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Spans of time in nanoseconds.
const (
	Ms     = int64(time.Millisecond)
	Second = int64(time.Second)
)

// Short names for tables of values.
var (
	NaN  = math.NaN()
	Feet = []string{schema.Left, schema.Right}
)

// Simulated starts at the epoch, so that times are those of the recording.
func Simulated(t testing.TB, kind simulate.Kind, c simulate.Config) *simulate.Recording {
	t.Helper()
	c.Walker, c.Start = simulate.NewWalker(kind, "w", c.Seed), time.Unix(0, 0)
	if c.Device == nil {
		c.Device = simulate.BuiltinDevice("fsr-5")
	}
	r, err := simulate.New(c)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// SteadyWalk walks from 2.45 s to the end.
func SteadyWalk(t testing.TB) *simulate.Recording {
	return Simulated(t, simulate.Young, simulate.Config{Duration: 30 * time.Second, Protocol: simulate.Continuous})
}

// Table returns a recording of the device with rows at 100 Hz: each is the left cells, then the right.
func Table(device *schema.Device, rows ...[]float64) *udf.Input {
	in := &udf.Input{Device: device, Subject: schema.Subject{Numbers: map[string]float64{schema.Height: 2, schema.Mass: 70}}}
	fields, times := device.Fields(), make([]int64, len(rows))
	for side, foot := range Feet {
		var columns []schema.Column
		for c, field := range fields {
			values := make([]float64, len(rows))
			for i, row := range rows {
				times[i], values[i] = int64(i)*10*Ms, row[side*len(fields)+c]
			}
			columns = append(columns, schema.Floats(field, values))
		}
		in.Batches = append(in.Batches, schema.NewBatch(schema.Insole, schema.Tags{schema.TagFoot: foot}, times, columns...))
	}
	return in
}

// HeelAndToe is 0.25 m long, with cells at 0.05 and 0.2 m. The second is 0.02 m to the outside.
func HeelAndToe(unit string) *schema.Device {
	return &schema.Device{Name: "two", Unit: unit, Length: 0.25, Width: 0.1,
		Cells: []schema.Cell{{AP: 0.2, Area: 10}, {AP: 0.8, Lateral: 0.2, Area: 20}}}
}

// Scaled multiplies the cells of each foot by its gain.
func Scaled(in *udf.Input, left, right float64) *udf.Input {
	return udftest.Edit(in, func(r *udftest.Row) bool {
		for i := range r.Values {
			r.Values[i] *= map[string]float64{schema.Left: left, schema.Right: right}[r.Foot]
		}
		return true
	})
}

// Within checks that a value lies from low to high; NaN does not.
func Within(t testing.TB, name string, got, low, high float64) {
	t.Helper()
	if !(got >= low && got <= high) {
		t.Errorf("%s is %.5g, want %g to %g", name, got, low, high)
	}
}

// Seconds converts times from nanoseconds.
func Seconds(times []int64) []float64 {
	s := make([]float64, len(times))
	for i, t := range times {
		s[i] = float64(t) / 1e9
	}
	return s
}

// Share returns the part of a series' rows for which something holds.
func Share(s *udftest.Series, holds func(i int) bool) float64 {
	count := 0
	for i := range s.Times {
		if holds(i) {
			count++
		}
	}
	return float64(count) / float64(len(s.Times))
}

// Warns checks that a warning contains text.
func Warns(t testing.TB, r udftest.Result, text string) {
	t.Helper()
	if !slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, text) }) {
		t.Errorf("no warning of %q in %q", text, r.Warnings)
	}
}

// Refuses checks that a call fails with an error that contains text.
func Refuses(t testing.TB, f udf.Function, o udf.Options, in *udf.Input, text string) {
	t.Helper()
	if _, err := udftest.Try(t, f, o, in); err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("%s %v: got %v, want an error with %q", f.Name, o, err, text)
	}
}

// Trapezoids is a walk of 1 s strides. A stance rises to 700 N in 0.1 s, holds, and is over at 0.7 s, while the load
// moves evenly from the heel's cell to the toe's. The right foot lands at 0.5 s, 1.5 s, … and the left at 1 s, 2 s, …
func Trapezoids(secondsLong int) *udf.Input {
	var rows [][]float64
	for i := range 100 * secondsLong {
		var row []float64
		for _, at := range []float64{float64(i%100) / 100, float64((i+50)%100) / 100} {
			force := 700 * max(0, min(1, at/0.1, (0.7-at)/0.1))
			row = append(row, force*(1-at/0.7), force*at/0.7)
		}
		rows = append(rows, row)
	}
	return Table(HeelAndToe("N"), rows...)
}
