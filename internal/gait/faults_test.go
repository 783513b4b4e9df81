package gait_test

import (
	"math/rand/v2"
	"testing"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/copwl"
	"github.com/footfall-gait/footfall/udf/gaitphase"
	"github.com/footfall-gait/footfall/udf/strides"
)

func TestAShoeTakenOffIsUnloaded(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	var rows [][]float64
	for range 1000 {
		rows = append(rows, []float64{9 * random.Float64(), 9 * random.Float64(), 9 * random.Float64(), 9 * random.Float64()})
	}
	in := gaittest.Table(gaittest.HeelAndToe("N"), rows...)
	s := udftest.Run(t, copwl.Function, nil, in).Series[""]
	gaittest.Within(t, "unloaded", gaittest.Share(s, func(i int) bool { return s.Text["state"][i] == "unloaded" && s.Numbers["walking"][i] == 0 }), 1, 1)
	if r := udftest.Run(t, strides.Function, nil, in); len(r.Series) > 0 || len(r.Warnings) > 0 {
		t.Errorf("got strides of %d feet, and %q", len(r.Series), r.Warnings)
	}
}

func TestTooFewSamplesAreReported(t *testing.T) {
	in := udftest.Edit(gaittest.Trapezoids(20), func(r *udftest.Row) bool { return r.Index%20 == 0 })
	for _, f := range []udf.Function{strides.Function, copwl.Function, gaitphase.Function} {
		gaittest.Warns(t, udftest.Run(t, f, nil, in), "under 10 samples a second")
	}
}

func TestOneDeadFoot(t *testing.T) {
	walk := gaittest.SteadyWalk(t)
	in := walk.Input()
	want := udftest.Run(t, strides.Function, nil, in).Series["right"]
	for name, dead := range map[string]*udf.Input{"absent": gaittest.Scaled(in, gaittest.NaN, 1), "zero": gaittest.Scaled(in, 0, 1)} {
		r := udftest.Run(t, strides.Function, nil, dead)
		right := r.Series["right"]
		testenv.Near(t, name+" stride_time", right.Numbers["stride_time"], 1e-9, want.Numbers["stride_time"]...)
		testenv.Near(t, name+" steady", right.Numbers["steady"], 0, want.Numbers["steady"]...)
		testenv.Near(t, name+" double support", right.Numbers["double_support_time"], 0, dsp.Missing(len(right.Times))...)
		if gaittest.Warns(t, r, "the left shows no step"); r.Series["left"] != nil {
			t.Errorf("the %s foot has strides", name)
		}
		for _, method := range []string{"threshold", "tam"} {
			s := udftest.Run(t, copwl.Function, udf.Options{"method": method}, dead).Series[""]
			gaittest.Within(t, name+" "+method, gaittest.Share(s, func(i int) bool { return s.Text["state"][i] == walk.StateAt(s.Times[i]) }), 0.95, 1)
		}
		s := udftest.Run(t, gaitphase.Function, nil, dead).Series[""]
		gaittest.Within(t, name+" rows with a cycle", gaittest.Share(s, func(i int) bool { return s.Numbers["cycle"][i] >= 0 }), 0.82, 0.92)
	}
}
