package phasetrainer

import (
	"slices"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/traintest"
)

func TestStepsOfEvents(t *testing.T) {
	const ms = int64(time.Millisecond)
	var events []learn.Event
	add := func(at int64, foot, name string) {
		events = append(events, learn.Event{Time: at * ms, Foot: foot, Name: name})
	}
	add(0, "right", "heel_strike")
	add(100, "left", "toe_off")
	add(280, "right", "mid_stance")
	add(500, "left", "heel_strike") // this step has no mid-stance
	add(600, "right", "toe_off")
	add(1000, "right", "heel_strike") // a pause follows
	add(3000, "left", "toe_off")
	add(3400, "left", "heel_strike") // the right foot's events are missing
	add(3700, "left", "mid_stance")
	add(4400, "left", "heel_strike")
	want := []gait.Step{
		{Span: dsp.Span{End: 500 * ms}, Side: gait.Right, MidStance: 280 * ms},
		{Span: dsp.Span{Start: 500 * ms, End: 1000 * ms}, Side: gait.Left, MidStance: 800 * ms},
	}
	if got := stepsOfEvents(events); !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestStepsOfCGPeakAtTheSimulatorsMidStance(t *testing.T) {
	rec := traintest.Simulate(t, simulate.Config{
		Walker: simulate.NewWalker(simulate.Old, "a", 1), Duration: 20 * time.Second, Protocol: simulate.Continuous, References: true,
	})[0]
	r, err := gait.Load(rec.Input(), gait.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	steps := stepsOfCG(r, rec.All()[4])
	if len(steps) < 20 {
		t.Fatalf("%d steps", len(steps))
	}
	for _, s := range steps {
		if !slices.ContainsFunc(rec.Times(s.Side.String(), simulate.MidStance), func(at int64) bool {
			return time.Duration(at-s.MidStance).Abs() <= 20*time.Millisecond
		}) {
			t.Errorf("step %+v is at no mid-stance of its foot", s)
		}
	}
}
