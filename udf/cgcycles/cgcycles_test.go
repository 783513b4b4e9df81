package cgcycles_test

import (
	"testing"

	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf/cgcycles"
)

func TestCyclesWorkedOutOnPaper(t *testing.T) {
	in := gaittest.Trapezoids(12)
	in.Subject.Numbers[schema.MeasuredSpeed] = 1.2
	s := udftest.Run(t, cgcycles.Function, nil, in).Series[""]
	// The right foot lands at 0.507 s, 1.507 s, …, and a cycle needs the strike that ends it.
	last := len(s.Times) - 1
	testenv.Near(t, "the last starts", gaittest.Seconds(s.Times[last-2:]), 1e-6, 8.507, 9.507, 10.507)
	testenv.Near(t, "stride_time", s.Numbers["stride_time"][last-2:], 1e-6, 1, 1, 1)
	testenv.Near(t, "stride_length at a measured 1.2 m/s", s.Numbers["stride_length"][last:], 1e-9, 1.2)
	if got := s.Text["model"][last]; got != "kinetic" {
		t.Errorf("the model is %q, want kinetic", got)
	}
}

func TestOneFootGivesNoCycle(t *testing.T) {
	r := udftest.Run(t, cgcycles.Function, nil, gaittest.Scaled(gaittest.Trapezoids(12), gaittest.NaN, 1))
	if gaittest.Warns(t, r, "both feet"); len(r.Series) > 0 {
		t.Errorf("got %d rows", len(r.Series[""].Times))
	}
}
