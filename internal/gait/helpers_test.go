package gait_test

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

const (
	ms     = int64(time.Millisecond)
	second = int64(time.Second)
)

var (
	nan  = math.NaN()
	feet = []string{schema.Left, schema.Right}
)

// simulated starts at the epoch, so that times are those of the recording.
func simulated(t testing.TB, kind simulate.Kind, c simulate.Config) *simulate.Recording {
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

// steadyWalk walks from 2.45 s to the end.
func steadyWalk(t testing.TB) *simulate.Recording {
	return simulated(t, simulate.Young, simulate.Config{Duration: 30 * time.Second, Protocol: simulate.Continuous})
}

// table returns a recording of the device with rows at 100 Hz: each is the left cells, then the right.
func table(device *schema.Device, rows ...[]float64) *udf.Input {
	in := &udf.Input{Device: device, Subject: schema.Subject{Numbers: map[string]float64{schema.Height: 2, schema.Mass: 70}}}
	fields, times := device.Fields(), make([]int64, len(rows))
	for side, foot := range feet {
		var columns []schema.Column
		for c, field := range fields {
			values := make([]float64, len(rows))
			for i, row := range rows {
				times[i], values[i] = int64(i)*10*ms, row[side*len(fields)+c]
			}
			columns = append(columns, schema.Floats(field, values))
		}
		in.Batches = append(in.Batches, schema.NewBatch(schema.Insole, schema.Tags{schema.TagFoot: foot}, times, columns...))
	}
	return in
}

// heelAndToe is 0.25 m long, with cells at 0.05 and 0.2 m. The second is 0.02 m to the outside.
func heelAndToe(unit string) *schema.Device {
	return &schema.Device{Name: "two", Unit: unit, Length: 0.25, Width: 0.1,
		Cells: []schema.Cell{{AP: 0.2, Area: 10}, {AP: 0.8, Lateral: 0.2, Area: 20}}}
}

func scaled(in *udf.Input, left, right float64) *udf.Input {
	return udftest.Edit(in, func(r *udftest.Row) bool {
		for i := range r.Values {
			r.Values[i] *= map[string]float64{schema.Left: left, schema.Right: right}[r.Foot]
		}
		return true
	})
}

func within(t testing.TB, name string, got, low, high float64) {
	t.Helper()
	if !(got >= low && got <= high) {
		t.Errorf("%s is %.5g, want %g to %g", name, got, low, high)
	}
}

func seconds(times []int64) []float64 {
	s := make([]float64, len(times))
	for i, t := range times {
		s[i] = float64(t) / 1e9
	}
	return s
}

// share returns the part of a series' rows for which something holds.
func share(s *udftest.Series, holds func(i int) bool) float64 {
	count := 0
	for i := range s.Times {
		if holds(i) {
			count++
		}
	}
	return float64(count) / float64(len(s.Times))
}

func warns(t testing.TB, r udftest.Result, text string) {
	t.Helper()
	if !slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, text) }) {
		t.Errorf("no warning of %q in %q", text, r.Warnings)
	}
}

func refuses(t testing.TB, f udf.Function, o udf.Options, in *udf.Input, text string) {
	t.Helper()
	if _, err := udftest.Try(t, f, o, in); err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("%s %v: got %v, want an error with %q", f.Name, o, err, text)
	}
}
