// Package cg estimates the path of the body's centre of gravity over each gait cycle, from insoles.
package cg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/moon"
	"github.com/footfall-gait/footfall/internal/gait/speed"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

const (
	// Frames is the length of a cycle. Frame k lies k% of the way from one right heel strike to the next.
	Frames = 100
	// Phases is the number of Moon's phases, which end at right mid-stance, left heel strike, left mid-stance and Frames.
	Phases = 4

	// Margin is how far the forces can affect any frame of a cycle.
	Margin = gait.LongestStride + gait.StrideMargin

	// LegByHeight is the height of the greater trochanter (Winter 2009, figure 4.1).
	LegByHeight = 0.53

	cutoff = 7 // Hz
)

// The axes of a Path.
const (
	AP = iota
	ML
	Vertical
)

// Axes names them.
var Axes = [3]string{"ap", "ml", "vertical"}

// A Path holds Frames values for each axis, or nil for one that is unknown. AP is the advance since the first frame;
// the others are about their mean. Models work in leg lengths, and everything else in metres.
type Path [3][]float64

// A Body holds the wearer's measures in metres.
type Body struct {
	Height, Leg, FootWidth float64
	// LegMeasured is false if Leg was worked out from Height.
	LegMeasured bool
}

// A Cycle is one stride of the right foot, in which the left takes one step.
type Cycle struct {
	dsp.Span
	Body
	Steady bool
	// Length is that of the stride in metres, or NaN, and Source what strides says of it. Speed is that of the strides around.
	Length float64
	Source speed.Pace
	Speed  float64
	// Midstance and Rolls describe the right foot's stance, as package speed does.
	Midstance float64
	Rolls     bool
	// Starts holds the first frame of each phase, then Frames.
	Starts [Phases + 1]int
	// Feet holds each foot's normalised signals, in the order of package moon.
	Feet [2][][]float64
}

// Cycles returns the whole cycles that share some time with a span. Forces are divided by the cycle's own mean load,
// which is the weight of anybody who walks unaided, so neither the wearer's mass nor the insoles' gain matters.
func Cycles(r *gait.Recording, subject schema.Subject, strides speed.Rows, within dsp.Span, portable bool) []Cycle {
	cycles := findCycles(r, within)
	if len(cycles) == 0 {
		return nil
	}
	body := Body{Leg: subject.Numbers[schema.LegLength], FootWidth: r.Feet[gait.Right].Layout.Width}
	if body.LegMeasured = body.Leg > 0; body.LegMeasured {
		body.Height = subject.Numbers[schema.Height]
	} else {
		body.Height = r.Height()
		body.Leg = LegByHeight * body.Height
	}
	times := make([]int64, 0, len(cycles)*Frames)
	for _, c := range cycles {
		times = append(times, c.Times()...)
	}
	for side, f := range r.Feet {
		for _, sum := range moon.Sums(r, f.Side, portable) {
			frames := dsp.Resample(f.Times, dsp.Lowpass(f.Times, sum, cutoff), times)
			for i := range cycles {
				cycles[i].Feet[side] = append(cycles[i].Feet[side], frames[i*Frames:][:Frames:Frames])
			}
		}
	}
	whole := cycles[:0]
	for _, c := range cycles {
		// A missing sample makes the weight NaN.
		weight := stat.Mean(c.Feet[gait.Left][moon.Force], nil) + stat.Mean(c.Feet[gait.Right][moon.Force], nil)
		if weight > 0 {
			moon.Normalize(c.Feet[gait.Left], weight)
			moon.Normalize(c.Feet[gait.Right], weight)
			c.Body, c.Speed = body, strides.Near(c.Span).Speed
			c.Length, c.Source = strides.Length(gait.Right, c.Start)
			whole = append(whole, c)
		}
	}
	return whole
}

// findCycles returns cycles with their times and phases alone.
func findCycles(r *gait.Recording, within dsp.Span) []Cycle {
	strides := r.Strides()
	steps := map[int64]gait.Step{}
	for _, step := range slices.Concat(r.Steps(strides, gait.Left), r.Steps(strides, gait.Right)) {
		steps[step.Start] = step
	}
	var cycles []Cycle
	for _, s := range strides[gait.Right] {
		right, found := steps[s.Strike]
		left := steps[right.End]
		if !s.HasNext || !found || left.End != s.Next || s.Next <= within.Start || s.Strike >= within.End {
			continue
		}
		foot := r.Feet[gait.Right]
		force, _ := dsp.Normalize(foot.Times, foot.Force, s.Strike, s.Off, Frames+1)
		c := Cycle{Span: s.Cycle(), Steady: s.Steady, Midstance: speed.Midstance(force), Rolls: speed.Rolls(foot, s.Stance())}
		for i, t := range []int64{right.MidStance, right.End, left.MidStance, s.Next} {
			c.Starts[i+1] = int(math.Round(c.Frame(t)))
		}
		cycles = append(cycles, c)
	}
	return cycles
}

// Times returns the time of each frame.
func (c Cycle) Times() []int64 {
	times := make([]int64, Frames)
	for k := range times {
		times[k] = c.Start + (c.End-c.Start)*int64(k)/Frames
	}
	return times
}

// Frame returns where a time lies in the cycle, from 0 to Frames.
func (c Cycle) Frame(t int64) float64 { return Frames * float64(t-c.Start) / float64(c.End-c.Start) }

// Pace is the logarithm of the cycle's duration, in the units of a pendulum as long as the leg.
func (c Cycle) Pace() float64 {
	return math.Log(c.Duration().Seconds() * math.Sqrt(schema.Gravity/c.Leg))
}

// At interpolates a curve at a frame from 0 to Frames. Beyond the last frame it carries on in a straight line.
func At(curve []float64, frame float64) float64 {
	k := min(int(frame), Frames-2)
	return curve[k] + (frame-float64(k))*(curve[k+1]-curve[k])
}

// Anchor moves a path, in place, to the origin that Path describes. A start that misses the origin is corrected
// along the cycle, so that its error does not reach the stride's length.
func (p Path) Anchor() {
	if p[AP] != nil {
		start := p[AP][0]
		for k := range p[AP] {
			p[AP][k] -= start * (1 - float64(k)/Frames)
		}
	}
	for _, curve := range p[ML:] {
		mean := stat.Mean(curve, nil)
		for k := range curve {
			curve[k] -= mean
		}
	}
}
