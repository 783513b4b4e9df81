package strides_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/strides"
)

func TestStrideMeasuresWorkedOutOnPaper(t *testing.T) {
	left := udftest.Run(t, strides.Function, nil, gaittest.Trapezoids(8)).Series["left"]
	// Events are at 7% of the force, 7 ms into a ramp, and the path is followed from 15%.
	testenv.Near(t, "heel strikes", gaittest.Seconds(left.Times[1:]), 1e-6, 1.007, 2.007, 3.007, 4.007, 5.007, 6.007, 7.007)
	testenv.Near(t, "steady", left.Numbers["steady"], 0, 0, 1, 1, 1, 1, 1, 0, 0)
	for name, want := range map[string]float64{
		"stride_time": 1, "step_time": 0.5, "stance_time": 0.686, "swing_time": 0.314, "double_support_time": 0.372, "cadence": 120,
		"peak_force": 700, "impulse": 420, "loading_rate": 7000, "cop_length": math.Hypot(0.15, 0.02) * 0.67 / 0.7, "cop_width": 0.02 * 0.67 / 0.7,
	} {
		testenv.Near(t, name, left.Numbers[name][3:4], 1e-6*want, want)
	}
	testenv.Near(t, "the last stride_time", left.Numbers["stride_time"][7:], 0, gaittest.NaN)
	for contact, want := range map[string][2]float64{"wu": {25, 10}, "yamaguchi": {15, 15}} {
		left := udftest.Run(t, strides.Function, udf.Options{"contact": contact}, gaittest.Trapezoids(8)).Series["left"]
		testenv.Near(t, contact, []float64{gaittest.Seconds(left.Times)[3], left.Numbers["stance_time"][3]}, 2e-6, 3+want[0]/7000, 0.7-(want[0]+want[1])/7000)
	}
}

func TestEveryTrueStrikeIsFoundInSpiteOfFaults(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	faults := map[string]func(*udftest.Row) bool{
		"none":      func(*udftest.Row) bool { return true },
		"half rate": func(r *udftest.Row) bool { return r.Index%2 == 0 },
		"jitter":    func(r *udftest.Row) bool { r.Time += random.Int64N(8 * gaittest.Ms); return true },
		"losses":    func(*udftest.Row) bool { return random.IntN(20) > 0 },
		"offset":    func(r *udftest.Row) bool { r.Values[0] += 60; return true },
		"two rates": func(r *udftest.Row) bool { return r.Foot == schema.Left || r.Index%3 == 0 },
		"glitches": func(r *udftest.Row) bool {
			if r.Index%331 == 330 {
				r.Values[1] = 9000
			} else if r.Index%211 == 210 {
				r.Values[2] = gaittest.NaN
			}
			return true
		},
	}
	for _, kind := range simulate.Kinds {
		walk := gaittest.Simulated(t, kind, simulate.Config{Duration: 40 * time.Second, Protocol: simulate.Continuous})
		in := walk.Input()
		for name, fault := range faults {
			r := udftest.Run(t, strides.Function, nil, udftest.Edit(in, fault))
			for _, foot := range gaittest.Feet {
				before := func(times []int64) []float64 {
					_, n := dsp.Span{End: walk.Times(foot, simulate.MidStance)[20]}.Rows(times)
					return gaittest.Seconds(times[:n])
				}
				testenv.Near(t, string(kind)+", "+name+", "+foot, before(r.Series[foot].Times), 0.09, before(walk.Times(foot, simulate.HeelStrike))...)
			}
		}
	}
}

func TestAGapNeverMakesAStride(t *testing.T) {
	for length := 60 * gaittest.Ms; length < 3*gaittest.Second; length += 170 * gaittest.Ms {
		gap := dsp.Span{Start: 10*gaittest.Second + length/3, End: 10*gaittest.Second + length/3 + length}
		r := udftest.Run(t, strides.Function, nil, udftest.Edit(gaittest.Trapezoids(20), func(r *udftest.Row) bool {
			return r.Foot == schema.Right || r.Time < gap.Start || r.Time >= gap.End
		}))
		for foot, s := range r.Series {
			for i, strike := range s.Times {
				for name, want := range map[string]float64{"stride_time": 1, "step_time": 0.5, "stance_time": 0.686, "impulse": 420} {
					if got := s.Numbers[name][i]; math.Abs(got/want-1) > 0.15 {
						t.Errorf("gap of %v: %s %s at %d ms is %v", gap.Duration(), foot, name, strike/gaittest.Ms, got)
					}
				}
				if strike < gap.End-20*gaittest.Ms && strike+gaittest.Second > gap.Start && s.Numbers["steady"][i] == 1 {
					t.Errorf("gap of %v: the %s stride at %d ms is steady", gap.Duration(), foot, strike/gaittest.Ms)
				}
			}
		}
	}
}

func TestTurnsAndWrongOrderAreNotSteady(t *testing.T) {
	unsteady := func(edit func(*udftest.Row) bool) (times []float64) {
		left := udftest.Run(t, strides.Function, nil, udftest.Edit(gaittest.Trapezoids(20), edit)).Series["left"]
		for i, at := range gaittest.Seconds(left.Times) {
			if left.Numbers["steady"][i] == 0 && at > 1 && at < 17 {
				times = append(times, at)
			}
		}
		return times
	}
	testenv.Near(t, "a slow stride", unsteady(func(r *udftest.Row) bool {
		r.Time += min(max(0, r.Time-10*gaittest.Second), gaittest.Second) * 3 / 10
		return true
	}), 0.01, 9.01, 10.01, 11.31)
	testenv.Near(t, "a step that the right foot leaves out", unsteady(func(r *udftest.Row) bool {
		if r.Foot == schema.Right && r.Time >= 10500*gaittest.Ms && r.Time < 11500*gaittest.Ms {
			clear(r.Values)
		}
		return true
	}), 0.01, 9.01, 10.01, 11.01)
}

func TestCellsThatCatchLittleOfTheLoad(t *testing.T) {
	walk := gaittest.SteadyWalk(t)
	in := gaittest.Scaled(walk.Input(), 0.12, 0.12)
	gaittest.Warns(t, udftest.Run(t, strides.Function, nil, in), "'weight=NEWTONS'")
	got := udftest.Run(t, strides.Function, udf.Options{"weight": "85"}, in).Series["left"].Times
	testenv.Near(t, "heel strikes", gaittest.Seconds(got), 1e-3, gaittest.Seconds(udftest.Run(t, strides.Function, nil, walk.Input()).Series["left"].Times)...)
}
