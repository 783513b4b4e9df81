package activity_test

import (
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/activity"
	"github.com/footfall-gait/footfall/udf/bouts"
)

// The truth is the simulator's plan.
func TestSimulatedHoursOfLife(t *testing.T) {
	if testing.Short() {
		t.Skip("hours of samples are slow under the race detector")
	}
	var running, off float64
	for seed, kind := range simulate.Kinds {
		life := gaittest.Simulated(t, kind, simulate.Config{Seed: uint64(seed), Duration: 90 * time.Minute, Rate: 25, Protocol: simulate.Life})
		truth, in := life.Totals(), life.Input()
		minutes, walks := udftest.Run(t, activity.Function, nil, in).Series[""].Numbers, udftest.Run(t, bouts.Function, nil, in).Series[""].Numbers
		sum := func(name string) []float64 { return []float64{floats.Sum(minutes[name])} }
		for name, want := range map[string]float64{
			"steps": float64(truth.Steps), "walking": truth.Walking, "worn": truth.Worn, "running_steps": float64(truth.RunningSteps), "recorded": 5400,
		} {
			testenv.Near(t, string(kind)+" "+name, sum(name), 0.02*want, want)
		}
		testenv.Near(t, string(kind)+" bouts", sum("bouts"), 0.05*float64(len(truth.Bouts)), float64(len(truth.Bouts)))
		testenv.Near(t, "steps, bouts and time, as in bouts", []float64{sum("steps")[0], sum("bouts")[0], sum("walking")[0]}, 1e-6,
			floats.Sum(walks["steps"]), float64(len(walks["steps"])), floats.Sum(walks["bout_time"]))
		running, off = running+float64(truth.RunningSteps), off+5400-truth.Worn
	}
	if running == 0 || off == 0 {
		t.Errorf("these hours have %g running steps and %g s with the insoles off", running, off)
	}
}

func TestChunksGiveOneAnswer(t *testing.T) {
	in := gaittest.Simulated(t, simulate.Young, simulate.Config{Seed: 3, Duration: 8 * time.Minute, Rate: 25, Protocol: simulate.Life}).Input()
	for _, f := range []udf.Function{activity.Function, bouts.Function} {
		udftest.OneAnswer(t, f, nil, in, 60*gaittest.Second, 180*gaittest.Second, 240*gaittest.Second, 420*gaittest.Second)
	}
}

func TestOffSittingAndStanding(t *testing.T) {
	// A minute each: off, sitting with the weight shifting every 5 s, off with an offset, and standing. The last has a hole of 20 s.
	var rows [][]float64
	for i := range 4 * 6000 {
		cell := []float64{1, 25 + 10*float64(i/500%2), 50, 170 + 10*float64(i/500%2)}[i/6000]
		rows = append(rows, []float64{cell, cell, cell, cell})
	}
	in := udftest.Edit(gaittest.Table(gaittest.HeelAndToe("N"), rows...), func(r *udftest.Row) bool { return r.Index/2000 != 10 })
	for _, scale := range []string{"none", "load"} {
		s := udftest.Run(t, activity.Function, udf.Options{"scale": scale}, in).Series[""]
		testenv.Near(t, "minutes", gaittest.Seconds(s.Times), 0, 0, 60, 120, 180)
		for name, want := range map[string][]float64{
			"recorded": {60, 60, 60, 40}, "worn": {0, 60, 60, 40}, "still": {0, 0, 60, 0}, "standing": {0, 0, 0, 40}, "steps": {0, 0, 0, 0},
		} {
			testenv.Near(t, name, s.Numbers[name], 0.05, want...)
		}
	}
}
