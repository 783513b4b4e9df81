package bouts_test

import (
	"slices"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/bouts"
)

// fromStrikes runs the function on rows of strides whose feet take turns, with strides of 1.2 m.
func fromStrikes(t *testing.T, seconds ...float64) schema.Batch {
	t.Helper()
	in := &udf.Input{End: int64(udf.ChunkWidth)}
	for side, foot := range gaittest.Feet {
		var times []int64
		var cycles []float64
		for i := side; i < len(seconds); i += 2 {
			cycle := gaittest.NaN
			if i+2 < len(seconds) && seconds[i+2]-seconds[i] <= 4 {
				cycle = seconds[i+2] - seconds[i]
			}
			times, cycles = append(times, int64(seconds[i]*1e9)), append(cycles, cycle)
		}
		in.Batches = append(in.Batches, schema.NewBatch("strides", schema.Tags{schema.TagFoot: foot}, times, schema.Floats("stride_time", cycles),
			schema.Floats("stride_length", slices.Repeat([]float64{1.2}, len(times))), schema.Strings("kind", slices.Repeat([]string{"walk"}, len(times)))))
	}
	options, err := bouts.Function.Resolve(nil)
	testenv.Must(t, err)
	call, err := bouts.Function.Bind(options)
	testenv.Must(t, err)
	out, err := call.Run(t.Context(), in)
	testenv.Must(t, err)
	return out.Batches[0]
}

func TestBoutsWorkedOutOnPaper(t *testing.T) {
	// A break of 3 s is bridged, one of 3.5 s is not, and five strikes are too few.
	b := fromStrikes(t, 1, 1.5, 2, 2.5, 5.5, 6, 6.5, 7, 7.5, 11, 11.5, 12, 12.5, 13, 20, 21, 22, 23, 24, 25)
	testenv.Near(t, "starts", gaittest.Seconds(b.Times()), 0, 1, 20)
	for name, want := range map[string][]float64{
		"steps": {9, 6}, "bout_time": {6.5, 5}, "stride_time": {1, 2}, "cadence": {120, 60}, "stride_length": {1.2, 1.2}, "distance": {4.8, 3},
		"speed": {gaittest.NaN, gaittest.NaN}, "stride_time_cv": {gaittest.NaN, gaittest.NaN},
	} {
		testenv.Near(t, name, b.Floats(name), 1e-9, want...)
	}
}

func TestALongBoutHasOneRow(t *testing.T) {
	walk := gaittest.Simulated(t, simulate.Old, simulate.Config{Duration: 7 * time.Minute, Rate: 50, Protocol: simulate.Continuous, Straight: 20})
	truth := walk.Totals()
	leftOnly := udftest.Edit(walk.Input(), func(r *udftest.Row) bool { return r.Foot == schema.Left })
	for doubt, in := range map[string]*udf.Input{"none": walk.Input(), "one_foot": leftOnly} {
		in.Subject.Numbers[schema.MeasuredSpeed] = 1.1
		s := udftest.Run(t, bouts.Function, nil, in).Series[""]
		testenv.Near(t, "steps", s.Numbers["steps"], 2, float64(truth.Steps))
		testenv.Near(t, "bout_time", s.Numbers["bout_time"], 1.5, truth.Walking)
		testenv.Near(t, "cadence", s.Numbers["cadence"], 1, truth.Cadence)
		testenv.Near(t, "stride_time_cv", s.Numbers["stride_time_cv"], truth.StrideCV/10, truth.StrideCV)
		testenv.Near(t, "distance at the measured speed", s.Numbers["distance"], 0.01*truth.Walking, 1.1*truth.Walking)
		if s.Text["doubt"][0] != doubt || s.Text["bout_class"][0] != "over_60s" {
			t.Errorf("got %v, want over_60s with the doubt %s", s.Text, doubt)
		}
	}
}
