package gait

import (
	"math"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
)

const (
	longestStep = 2500 * time.Millisecond
	// PhaseMargin is how far the forces can affect a step, a phase or the percent of a cycle.
	PhaseMargin = LongestStride + bearingWithin + ContactMargin
)

// A Step lasts from one foot's heel strike to the other's.
type Step struct {
	dsp.Span
	// Side is the foot that struck at Start.
	Side Side
	// MidStance is the middle of the other foot's swing, when the body passes over this one.
	MidStance int64
}

// Steps returns the steps that begin with a heel strike of one side, in order. The strides are those of Strides.
func (r *Recording) Steps(strides [2][]Stride, side Side) []Step {
	var steps []Step
	swings := r.Feet[side.Other()].Swings()
	for _, s := range strides[side.Other()] {
		step := dsp.Span{Start: s.Previous, End: s.Strike}
		if !s.HasPrevious {
			continue
		}
		if during := swings.Overlapping(step); len(during) == 1 && during[0].End == step.End {
			steps = append(steps, Step{step, side, (max(during[0].Start, step.Start) + step.End) / 2})
		}
	}
	return steps
}

// Phases returns, on the Clock, the phase of Moon et al. (2022) and the percent of the cycle from right heel strike.
// Phase 1 runs from right heel strike to mid-stance, 2 on to left heel strike, and 3 and 4 likewise on the left foot.
// Outside walking the phase is 0 and the percent NaN.
func (r *Recording) Phases() (phase []int64, percent []float64) {
	clock, strides := r.Clock(), r.related(r.Feet[Left].strides(), r.Feet[Right].strides())
	phase, percent = make([]int64, len(clock)), dsp.Missing(len(clock))
	for side, first := range [2]int64{Left: 3, Right: 1} {
		for _, step := range r.Steps(strides, Side(side)) {
			dsp.Fill(phase, clock, dsp.Spans{{Start: step.Start, End: step.MidStance}}, first)
			dsp.Fill(phase, clock, dsp.Spans{{Start: step.MidStance, End: step.End}}, first+1)
		}
	}
	for _, s := range strides[Right] {
		if !s.HasNext {
			continue
		}
		from, to := s.Cycle().Rows(clock)
		for i := from; i < to; i++ {
			percent[i] = 100 * float64(clock[i]-s.Strike) / float64(s.Next-s.Strike)
		}
	}
	for i, state := range r.States(Rule{}) {
		if state != Walking {
			phase[i], percent[i] = 0, math.NaN()
		}
	}
	return phase, percent
}
