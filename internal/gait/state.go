package gait

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
)

// A State is what the wearer is doing.
type State uint8

// The states. Unknown is for a time at which neither foot has a force.
const (
	Unknown State = iota
	Unloaded
	Standing
	Walking
)

// String returns the state's name in results, which is empty for Unknown.
func (s State) String() string { return [...]string{"", "unloaded", "standing", "walking"}[s] }

// DefaultThreshold is the waveform length, in deg/s, from which the wearer is walking.
const DefaultThreshold = 15

const (
	// The feet are unloaded once they have carried under unloadedShare of body weight for shortestUnloaded.
	unloadedShare    = 0.4
	shortestUnloaded = time.Second
	unloadedMargin   = 3 * shortestUnloaded

	// A lull of up to longestLull does not end a walk, and movement for under shortestWalk is not one.
	longestLull  = 750 * time.Millisecond
	shortestWalk = time.Second
	// longestLoneLull replaces longestLull where the swings of only one foot can be seen.
	longestLoneLull = 2 * time.Second

	// longestShift is how long weight can shift before a walk's first step and after its last.
	longestShift         = 2 * time.Second
	longestDoubleSupport = 500 * time.Millisecond

	tamShare = 0.1
)

// A Rule tells walking from standing. The zero value is the default.
type Rule struct {
	// TAM goes by the force on each foot, and not by the waveform length.
	TAM       bool
	Window    time.Duration
	Threshold float64
}

// Margin is how far the forces can affect the rule's states.
func (rule Rule) Margin() time.Duration {
	evidence := max(WaveformMargin(cmp.Or(rule.Window, DefaultWindow))+longestLull, ContactMargin+LongestSwing)
	return evidence + longestShift + shortestWalk
}

// States returns the state at each time of the Clock.
func (r *Recording) States(rule Rule) []State {
	var moving dsp.Spans
	positions := r.Feet[Left].Layout.AP
	switch {
	case rule.TAM:
		moving = r.lifting()
	case slices.Min(positions) == slices.Max(positions):
		r.Warn("device %s cannot follow the centre of pressure along the foot, so walking is told by method=tam", r.Device.Name)
		moving = r.lifting()
	default:
		moving = r.rolling(cmp.Or(rule.Window, DefaultWindow), cmp.Or(rule.Threshold, DefaultThreshold))
	}
	walking := make([]bool, len(r.Clock()))
	dsp.Fill(walking, r.Clock(), moving.AtLeast(shortestWalk), true)
	return r.StatesFrom(walking)
}

// StatesFrom completes any judgement of walking, on the Clock, with the unloaded and the unknown times.
func (r *Recording) StatesFrom(walking []bool) []State {
	states := make([]State, len(walking))
	for i := range states {
		states[i] = Standing
		if walking[i] {
			states[i] = Walking
		}
	}
	dsp.Fill(states, r.Clock(), r.Unloaded(), Unloaded)
	for i, load := range r.load() {
		if math.IsNaN(load) {
			states[i] = Unknown
		}
	}
	return states
}

// rolling returns when the waveform length reaches the threshold. A foot without samples counts as one without load.
func (r *Recording) rolling(window time.Duration, threshold float64) dsp.Spans {
	clock, left, right := r.Clock(), r.Feet[Left].advance(), r.Feet[Right].advance()
	for i := range clock {
		if math.IsNaN(left[i]) && !math.IsNaN(right[i]) {
			left[i] = 0
		} else if math.IsNaN(right[i]) && !math.IsNaN(left[i]) {
			right[i] = 0
		}
	}
	length := r.waveformOf(left, right, window, dsp.Centred).Length
	rolling := dsp.Where(clock, dsp.MaxInterval(clock), func(i int) bool { return length[i] >= threshold })
	return r.trimToSteps(rolling.Bridge(longestLull))
}

// trimToSteps cuts off the shifts of weight before the first toe-off and after the last heel strike, which move the
// centre of pressure too. A long movement without any swing stays: the feet may never leave the ground.
func (r *Recording) trimToSteps(moving dsp.Spans) dsp.Spans {
	airborne := slices.Concat(r.Feet[Left].airborne(), r.Feet[Right].airborne())
	slices.SortFunc(airborne, func(a, b dsp.Span) int { return cmp.Compare(a.Start, b.Start) })
	airborne = airborne.Bridge(0)
	seen := sampled(r.Clock(), dsp.MaxInterval(r.Clock()))
	// Where the samples begin or end, a short time on both feet is more likely a walk that is under way.
	isShift := func(edge, length int64) bool {
		return length <= int64(longestShift) && (length > int64(longestDoubleSupport) || covers(seen, around(edge, 1)))
	}
	var walks dsp.Spans
	for _, span := range moving {
		swings := airborne.Overlapping(span)
		if len(swings) == 0 {
			if span.Duration() > longestShift+shortestWalk {
				walks = append(walks, span)
			}
			continue
		}
		walk, first, last := span, swings[0].Start, swings[len(swings)-1].End
		if isShift(span.Start, first-span.Start) {
			walk.Start = first
		}
		if isShift(span.End, span.End-last) {
			walk.End = last
		}
		walks = append(walks, walk)
	}
	return walks.Bridge(0)
}

// lifting returns when a foot's force is under a tenth of its local range: the Timing Analysis Module.
func (r *Recording) lifting() dsp.Spans {
	weight, _ := r.Weight()
	clock := r.Clock()
	lifted := make([]bool, len(clock))
	for _, f := range r.Feet {
		times, force := dsp.Present(f.Times, f.Force)
		floor, peak := envelope(times, force, weight)
		light := dsp.Where(times, holeLimit(times), func(i int) bool { return force[i] < floor[i]+tamShare*(peak[i]-floor[i]) })
		light = slices.DeleteFunc(light, func(s dsp.Span) bool { return s.Duration() > LongestSwing })
		dsp.Fill(lifted, clock, light, true)
		otherDown := r.Feet[f.Side.Other()].OnGround()
		for i := 1; i < len(light); i++ {
			stance := dsp.Span{Start: light[i-1].End, End: light[i].Start}
			if stance.Duration() <= longestLoneLull && otherDown.Overlap(stance) == 0 {
				dsp.Fill(lifted, clock, dsp.Spans{stance}, true)
			}
		}
	}
	return dsp.Where(clock, holeLimit(clock), func(i int) bool { return lifted[i] }).Bridge(longestLull)
}

// load returns the force on both feet, on the Clock. Where only one has a force, the other is taken to carry as much.
func (r *Recording) load() []float64 {
	left, right := r.Feet[Left].OnClock(r.Feet[Left].Force), r.Feet[Right].OnClock(r.Feet[Right].Force)
	total := make([]float64, len(left))
	for i := range total {
		switch {
		case math.IsNaN(left[i]):
			total[i] = 2 * right[i]
		case math.IsNaN(right[i]):
			total[i] = 2 * left[i]
		default:
			total[i] = left[i] + right[i]
		}
	}
	return total
}

// Unloaded returns when the feet do not carry the wearer, as in sitting or with the shoes off.
func (r *Recording) Unloaded() dsp.Spans {
	if r.unloaded != nil {
		return *r.unloaded
	}
	weight, known := r.Weight()
	times, load := dsp.Present(r.Clock(), r.load())
	spans := unloadedSpans(times, load, weight)
	r.unloaded = &spans
	if len(spans) > 0 && !known {
		r.Warn("the subject's mass is unknown, so a load under %.0f N counts as unloaded; `footfall subjects import` sets it",
			unloadedShare*weight)
	}
	if slices.ContainsFunc(spans, r.holdsSteps) {
		r.Warn("steps under %.0f N count as unloaded; if the cells catch only part of the load, "+
			"give what they read under the whole weight as the option 'weight=NEWTONS'", unloadedShare*weight)
	}
	return spans
}

func unloadedSpans(times []int64, load []float64, weight float64) dsp.Spans {
	light := dsp.Where(times, holeLimit(times), func(i int) bool { return load[i] < unloadedShare*weight })
	return light.AtLeast(shortestUnloaded).Bridge(shortestUnloaded)
}

// holdsSteps reports whether the feet swing in turn, five times in a row, within the span.
func (r *Recording) holdsSteps(span dsp.Span) bool {
	left, right := r.Feet[Left].Swings().Overlapping(span), r.Feet[Right].Swings()
	for i := 2; i < len(left); i++ {
		strides := dsp.Span{Start: left[i-2].Start, End: left[i].End}
		if strides.Duration() <= LongestStride && len(right.Overlapping(strides)) == 2 {
			return true
		}
	}
	return false
}
