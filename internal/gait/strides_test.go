package gait_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/copwl"
	"github.com/footfall-gait/footfall/udf/gaitphase"
	"github.com/footfall-gait/footfall/udf/strides"
)

// trapezoids is a walk of 1 s strides. A stance rises to 700 N in 0.1 s, holds, and is over at 0.7 s, while the load
// moves evenly from the heel's cell to the toe's. The right foot lands at 0.5 s, 1.5 s, … and the left at 1 s, 2 s, …
func trapezoids(secondsLong int) *udf.Input {
	var rows [][]float64
	for i := range 100 * secondsLong {
		var row []float64
		for _, at := range []float64{float64(i%100) / 100, float64((i+50)%100) / 100} {
			force := 700 * max(0, min(1, at/0.1, (0.7-at)/0.1))
			row = append(row, force*(1-at/0.7), force*at/0.7)
		}
		rows = append(rows, row)
	}
	return table(heelAndToe("N"), rows...)
}

func TestStrideMeasuresWorkedOutOnPaper(t *testing.T) {
	left := udftest.Run(t, strides.Function, nil, trapezoids(8)).Series["left"]
	// Events are at 7% of the force, 7 ms into a ramp, and the path is followed from 15%.
	testenv.Near(t, "heel strikes", seconds(left.Times[1:]), 1e-6, 1.007, 2.007, 3.007, 4.007, 5.007, 6.007, 7.007)
	testenv.Near(t, "steady", left.Numbers["steady"], 0, 0, 1, 1, 1, 1, 1, 0, 0)
	for name, want := range map[string]float64{
		"stride_time": 1, "step_time": 0.5, "stance_time": 0.686, "swing_time": 0.314, "double_support_time": 0.372, "cadence": 120,
		"peak_force": 700, "impulse": 420, "loading_rate": 7000, "cop_length": math.Hypot(0.15, 0.02) * 0.67 / 0.7, "cop_width": 0.02 * 0.67 / 0.7,
	} {
		testenv.Near(t, name, left.Numbers[name][3:4], 1e-6*want, want)
	}
	testenv.Near(t, "the last stride_time", left.Numbers["stride_time"][7:], 0, nan)
	for contact, want := range map[string][2]float64{"wu": {25, 10}, "yamaguchi": {15, 15}} {
		left := udftest.Run(t, strides.Function, udf.Options{"contact": contact}, trapezoids(8)).Series["left"]
		testenv.Near(t, contact, []float64{seconds(left.Times)[3], left.Numbers["stance_time"][3]}, 2e-6, 3+want[0]/7000, 0.7-(want[0]+want[1])/7000)
	}
}

func TestEveryTrueStrikeIsFoundInSpiteOfFaults(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	faults := map[string]func(*udftest.Row) bool{
		"none":      func(*udftest.Row) bool { return true },
		"half rate": func(r *udftest.Row) bool { return r.Index%2 == 0 },
		"jitter":    func(r *udftest.Row) bool { r.Time += random.Int64N(8 * ms); return true },
		"losses":    func(*udftest.Row) bool { return random.IntN(20) > 0 },
		"offset":    func(r *udftest.Row) bool { r.Values[0] += 60; return true },
		"two rates": func(r *udftest.Row) bool { return r.Foot == schema.Left || r.Index%3 == 0 },
		"glitches": func(r *udftest.Row) bool {
			if r.Index%331 == 330 {
				r.Values[1] = 9000
			} else if r.Index%211 == 210 {
				r.Values[2] = nan
			}
			return true
		},
	}
	for _, kind := range simulate.Kinds {
		walk := simulated(t, kind, simulate.Config{Duration: 40 * time.Second, Protocol: simulate.Continuous})
		in := walk.Input()
		for name, fault := range faults {
			r := udftest.Run(t, strides.Function, nil, udftest.Edit(in, fault))
			for _, foot := range feet {
				before := func(times []int64) []float64 {
					_, n := dsp.Span{End: walk.Times(foot, simulate.MidStance)[20]}.Rows(times)
					return seconds(times[:n])
				}
				testenv.Near(t, string(kind)+", "+name+", "+foot, before(r.Series[foot].Times), 0.09, before(walk.Times(foot, simulate.HeelStrike))...)
			}
		}
	}
}

func TestAGapNeverMakesAStride(t *testing.T) {
	for length := 60 * ms; length < 3*second; length += 170 * ms {
		gap := dsp.Span{Start: 10*second + length/3, End: 10*second + length/3 + length}
		r := udftest.Run(t, strides.Function, nil, udftest.Edit(trapezoids(20), func(r *udftest.Row) bool {
			return r.Foot == schema.Right || r.Time < gap.Start || r.Time >= gap.End
		}))
		for foot, s := range r.Series {
			for i, strike := range s.Times {
				for name, want := range map[string]float64{"stride_time": 1, "step_time": 0.5, "stance_time": 0.686, "impulse": 420} {
					if got := s.Numbers[name][i]; math.Abs(got/want-1) > 0.15 {
						t.Errorf("gap of %v: %s %s at %d ms is %v", gap.Duration(), foot, name, strike/ms, got)
					}
				}
				if strike < gap.End-20*ms && strike+second > gap.Start && s.Numbers["steady"][i] == 1 {
					t.Errorf("gap of %v: the %s stride at %d ms is steady", gap.Duration(), foot, strike/ms)
				}
			}
		}
	}
}

func TestTurnsAndWrongOrderAreNotSteady(t *testing.T) {
	unsteady := func(edit func(*udftest.Row) bool) (times []float64) {
		left := udftest.Run(t, strides.Function, nil, udftest.Edit(trapezoids(20), edit)).Series["left"]
		for i, at := range seconds(left.Times) {
			if left.Numbers["steady"][i] == 0 && at > 1 && at < 17 {
				times = append(times, at)
			}
		}
		return times
	}
	testenv.Near(t, "a slow stride", unsteady(func(r *udftest.Row) bool {
		r.Time += min(max(0, r.Time-10*second), second) * 3 / 10
		return true
	}), 0.01, 10.01)
	testenv.Near(t, "a step that the right foot leaves out", unsteady(func(r *udftest.Row) bool {
		if r.Foot == schema.Right && r.Time >= 10500*ms && r.Time < 11500*ms {
			clear(r.Values)
		}
		return true
	}), 0.01, 10.01)
}

func TestTooFewSamplesAreReported(t *testing.T) {
	in := udftest.Edit(trapezoids(20), func(r *udftest.Row) bool { return r.Index%20 == 0 })
	for _, f := range []udf.Function{strides.Function, copwl.Function, gaitphase.Function} {
		warns(t, udftest.Run(t, f, nil, in), "under 10 samples a second")
	}
}

func TestOneDeadFoot(t *testing.T) {
	walk := steadyWalk(t)
	in := walk.Input()
	want := udftest.Run(t, strides.Function, nil, in).Series["right"]
	for name, dead := range map[string]*udf.Input{"absent": scaled(in, nan, 1), "zero": scaled(in, 0, 1)} {
		r := udftest.Run(t, strides.Function, nil, dead)
		right := r.Series["right"]
		testenv.Near(t, name+" stride_time", right.Numbers["stride_time"], 1e-9, want.Numbers["stride_time"]...)
		testenv.Near(t, name+" steady", right.Numbers["steady"], 0, want.Numbers["steady"]...)
		testenv.Near(t, name+" double support", right.Numbers["double_support_time"], 0, dsp.Missing(len(right.Times))...)
		if warns(t, r, "the left shows no step"); r.Series["left"] != nil {
			t.Errorf("the %s foot has strides", name)
		}
		for _, method := range []string{"threshold", "tam"} {
			s := udftest.Run(t, copwl.Function, udf.Options{"method": method}, dead).Series[""]
			within(t, name+" "+method, share(s, func(i int) bool { return s.Text["state"][i] == walk.StateAt(s.Times[i]) }), 0.95, 1)
		}
		s := udftest.Run(t, gaitphase.Function, nil, dead).Series[""]
		within(t, name+" rows with a cycle", share(s, func(i int) bool { return s.Numbers["cycle"][i] >= 0 }), 0.82, 0.92)
	}
}

func TestPhasesFollowTheTrueEvents(t *testing.T) {
	starts := map[string]float64{"right heel_strike": 1, "right mid_stance": 2, "left heel_strike": 3, "left mid_stance": 4}
	for _, kind := range simulate.Kinds {
		walk := simulated(t, kind, simulate.Config{Seed: 3, Duration: 90 * time.Second})
		s := udftest.Run(t, gaitphase.Function, nil, walk.Input()).Series[""]
		want, down := dsp.Missing(len(s.Times)), slices.Repeat([]float64{1}, len(s.Times))
		for i, e := range walk.Events[:len(walk.Events)-1] {
			// Each swing has three events, so the next but one starts the next phase.
			if phase, ok := starts[e.Foot+" "+e.Name]; ok && i > 1 {
				next := walk.Events[min(i+1+int(phase)%2, len(walk.Events)-1)].Time
				if next-e.Time < second && (e.Name == simulate.HeelStrike || e.Time-walk.Events[i-2].Time < second) {
					dsp.Fill(want, s.Times, dsp.Spans{{Start: e.Time, End: next}}, phase)
				}
			}
			if e.Foot == schema.Left && e.Name == simulate.ToeOff {
				dsp.Fill(down, s.Times, dsp.Spans{{Start: e.Time, End: walk.Events[min(i+2, len(walk.Events)-1)].Time}}, 0)
			}
		}
		phase := s.Numbers["phase"]
		within(t, string(kind)+" phase", share(s, func(i int) bool { return phase[i] == want[i] || math.IsNaN(phase[i]) && math.IsNaN(want[i]) }), 0.95, 1)
		within(t, string(kind)+" contact", share(s, func(i int) bool { return s.Numbers["left_contact"][i] == down[i] }), 0.95, 1)
		within(t, string(kind)+" phase outside walking", share(s, func(i int) bool {
			return phase[i]+s.Numbers["cycle"][i] > 0 && walk.StateAt(s.Times[i]-150*ms) != simulate.Walking
		}), 0, 0)
	}
	s := udftest.Run(t, gaitphase.Function, nil, trapezoids(8)).Series[""]
	testenv.Near(t, "cycle", []float64{s.Numbers["cycle"][351], s.Numbers["cycle"][400], s.Numbers["cycle"][450]}, 1e-3, 0.3, 49.3, 99.3)
}
