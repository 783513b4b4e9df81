package phasetrainer

import (
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

const (
	// longestStep is the longest time between heel strikes that is a step and not a pause.
	longestStep = 1500 * time.Millisecond
	cgCutoff    = 10.0
	// leastBounce, in metres, is how far the centre of gravity must turn back for an extreme to count.
	leastBounce = 0.003
)

// stepsOfEvents returns the steps from each heel strike to the other foot's next. Where a step has no mid-stance, the
// middle of the other foot's swing stands in.
func stepsOfEvents(events []learn.Event) []gait.Step {
	var steps []gait.Step
	var strike, midStance, toeOff learn.Event
	for _, e := range events {
		switch {
		case e.Name == "mid_stance" && e.Foot == strike.Foot:
			midStance = e
		case e.Name == "toe_off" && e.Foot != strike.Foot:
			toeOff = e
		case e.Name == "heel_strike":
			step := gait.Step{Span: dsp.Span{Start: strike.Time, End: e.Time}, Side: gait.Right, MidStance: midStance.Time}
			if strike.Foot == schema.Left {
				step.Side = gait.Left
			}
			if midStance.Name == "" {
				step.MidStance = toeOff.Time + (e.Time-toeOff.Time)/2
			}
			if strike.Name != "" && strike.Foot != e.Foot && step.Duration() <= longestStep && midStance.Name+toeOff.Name != "" {
				steps = append(steps, step)
			}
			strike, midStance, toeOff = e, learn.Event{}, learn.Event{}
		}
	}
	return steps
}

// stepsOfCG returns the steps from each lowest point of the centre of gravity, over a highest, to the next. The
// insoles only tell which foot bears the body at the top.
func stepsOfCG(r *gait.Recording, cg schema.Batch) []gait.Step {
	vertical := cg.Floats("vertical")
	if vertical == nil {
		return nil
	}
	times, height := dsp.Present(cg.Times(), vertical)
	height = dsp.Lowpass(times, height, cgCutoff)
	swings := [2]dsp.Spans{r.Feet[gait.Left].Swings(), r.Feet[gait.Right].Swings()}
	var steps []gait.Step
	for _, run := range dsp.Runs(times, dsp.MaxInterval(times)) {
		t, turns := times[run.From:run.To], extremes(height[run.From:run.To])
		for i := 0; i+2 < len(turns); i += 2 {
			span, top := dsp.Span{Start: t[turns[i]], End: t[turns[i+2]]}, t[turns[i+1]]
			swinging := slices.IndexFunc(swings[:], func(s dsp.Spans) bool { return s.Overlap(dsp.Span{Start: top, End: top + 1}) > 0 })
			if swinging >= 0 && span.Duration() <= longestStep && turns[i] > 0 {
				steps = append(steps, gait.Step{Span: span, Side: gait.Side(swinging).Other(), MidStance: top})
			}
		}
	}
	return steps
}

// extremes returns the places of the lows and the highs in turn, starting with a low.
func extremes(x []float64) []int {
	var turns []int
	best, toward := 0, -1.0
	for i, v := range x {
		if gain := toward * (v - x[best]); gain > 0 {
			best = i
		} else if math.Abs(gain) >= leastBounce {
			turns, best, toward = append(turns, best), i, -toward
		}
	}
	return turns
}
