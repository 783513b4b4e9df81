package sway_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/sway"
)

// circling stands on feet 0.2 m apart, and goes round a circle of 1 cm radius once in two seconds.
func circling(seconds int) *udf.Input {
	var rows [][]float64
	for i := range 100 * seconds {
		sin, cos := math.Sincos(math.Pi * float64(i) / 100)
		toe, right := 0.5+0.01*sin/0.2, 0.5+0.01*cos/0.2
		rows = append(rows, []float64{700 * (1 - right) * (1 - toe), 700 * (1 - right) * toe, 700 * right * (1 - toe), 700 * right * toe})
	}
	in := gaittest.Table(&schema.Device{Name: "two", Unit: "N", Length: 0.25, Width: 0.1, Cells: []schema.Cell{{AP: 0.1}, {AP: 0.9}}}, rows...)
	in.Subject.Numbers = map[string]float64{schema.Height: 2, schema.Mass: 70, "stance_width": 0.2}
	return in
}

func first(t *testing.T, o udf.Options, in *udf.Input, columns ...string) (values []float64) {
	t.Helper()
	s := udftest.Run(t, sway.Function, o, in).Series[""]
	for _, column := range columns {
		values = append(values, s.Numbers[column][0])
	}
	return values
}

func starts(t *testing.T, o udf.Options, in *udf.Input) []float64 {
	t.Helper()
	if s := udftest.Run(t, sway.Function, o, in).Series[""]; s != nil {
		return gaittest.Seconds(s.Times)
	}
	return nil
}

func TestACircle(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	jittered := udftest.Edit(circling(31), func(r *udftest.Row) bool {
		if r.Foot == schema.Left {
			r.Time += 3 * gaittest.Ms
		}
		return random.IntN(50) > 0
	})
	// 5.991 is the 95% point of χ² with two degrees of freedom, and a circle's variance is r²/2.
	want := map[string]float64{"stand_time": 30, "ap_rms": 0.01 / math.Sqrt2, "ml_rms": 0.01 / math.Sqrt2, "velocity": 0.01 * math.Pi,
		"ap_velocity": 0.02, "ml_velocity": 0.02, "area": math.Pi * 5.991 * 0.5e-4, "frequency": 0.5, "left_share": 0.5, "feet_apart": 0.2}
	for _, in := range []*udf.Input{circling(30), jittered} {
		for column, value := range want {
			testenv.Near(t, column, first(t, nil, in, column), 0.01*value, value)
		}
	}
}

func TestStanceWidth(t *testing.T) {
	in := circling(30)
	check := func(o udf.Options, apart, assumed float64) {
		t.Helper()
		testenv.Near(t, "width", first(t, o, in, "feet_apart", "ml_rms", "width_assumed"), 1e-5, apart, apart*0.05/math.Sqrt2, assumed)
	}
	check(nil, 0.2, 0)
	in.Subject.Numbers["stance_width"] = 20
	check(nil, 0.382, 1)
	gaittest.Warns(t, udftest.Run(t, sway.Function, nil, in), "no number of metres")
	delete(in.Subject.Numbers, "stance_width")
	check(nil, 0.382, 1)
	in.Tags = schema.Tags{"stance_width": "0.1"}
	check(nil, 0.1, 0)
	check(udf.Options{"stance_width": "0.3"}, 0.3, 0)
	gaittest.Refuses(t, sway.Function, udf.Options{"stance_width": "30"}, in, "from 0.03 to 1")
}

func TestWindowsHoldNothingButStanding(t *testing.T) {
	// Each edit lasts from 25 s to 25.4 s, and leaves one window on either side.
	for name, edit := range map[string]func(*udftest.Row) bool{
		"a gap in one foot": func(r *udftest.Row) bool { return r.Foot == schema.Right },
		"a lost cell":       func(r *udftest.Row) bool { r.Values[0] = math.NaN(); return true },
		"a step": func(r *udftest.Row) bool {
			r.Values[0], r.Values[1] = map[string]float64{schema.Left: 700}[r.Foot], 0
			return true
		},
		"sitting": func(r *udftest.Row) bool { r.Values[0], r.Values[1] = 40, 40; return true },
	} {
		in := udftest.Edit(circling(50), func(r *udftest.Row) bool { return r.Index < 2500 || r.Index >= 2540 || edit(r) })
		if got := starts(t, udf.Options{"window": "20s"}, in); len(got) != 2 || got[0] != 0 || got[1] < 25.4 {
			t.Errorf("with %s, windows start at %v", name, got)
		}
	}
	for name, edit := range map[string]func(*udftest.Row) bool{
		"one insole":     func(r *udftest.Row) bool { return r.Foot == schema.Left },
		"a short trial":  func(r *udftest.Row) bool { return r.Index < 2980 },
		"a stuck stream": func(r *udftest.Row) bool { r.Values[0], r.Values[1] = 170, 180; return true },
		"a seat":         func(r *udftest.Row) bool { r.Values[0] /= 4; r.Values[1] /= 4; return true },
		"two hertz":      func(r *udftest.Row) bool { return r.Index%50 == 0 },
	} {
		if got := starts(t, nil, udftest.Edit(circling(31), edit)); got != nil {
			t.Errorf("%s has windows at %v", name, got)
		}
	}
}

func TestWindowsDoNotDependOnChunks(t *testing.T) {
	in := udftest.Edit(circling(500), func(r *udftest.Row) bool { return r.Index >= 700 && r.Index%4 == 0 })
	testenv.Near(t, "starts", starts(t, udf.Options{"window": "50s"}, in), 0, 7, 57, 107, 200, 250, 300, 350, 400, 450)
	random := rand.New(rand.NewPCG(3, 4))
	for _, window := range []string{"7s", "30s", "50s", "3m"} {
		udftest.OneAnswer(t, sway.Function, udf.Options{"window": window}, in, 8*gaittest.Second+random.Int64N(200*gaittest.Second), 220*gaittest.Second+random.Int64N(270*gaittest.Second))
	}
}

func TestSimulatedLife(t *testing.T) {
	for seed, kind := range simulate.Kinds {
		life := gaittest.Simulated(t, kind, simulate.Config{Duration: 40 * time.Minute, Rate: 25, Protocol: simulate.Life, Seed: uint64(seed)})
		options := udf.Options{"window": "5s"}
		got := starts(t, options, life.Input())
		for _, start := range got {
			if !slices.ContainsFunc(life.States, func(s simulate.Interval) bool {
				return s.State == simulate.Standing && float64(s.Start) <= start*1e9 && float64(s.End) >= (start+5)*1e9
			}) {
				t.Errorf("%s: the window at %v s is not in standing", kind, start)
			}
		}
		if len(got) == 0 {
			t.Errorf("%s never stands", kind)
		}
		udftest.OneAnswer(t, sway.Function, options, life.Input(), 601*gaittest.Second, 1500*gaittest.Second)
	}
}

func TestOneCellKnowsOnlySidewaysSway(t *testing.T) {
	in := circling(30)
	in.Device.Cells[1].AP = 0.1
	nan := math.NaN()
	testenv.Near(t, "columns", first(t, nil, in, "ml_velocity", "ap_rms", "velocity", "area", "frequency"), 1e-4, 0.02, nan, nan, nan, nan)
}
