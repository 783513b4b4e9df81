package gait

import (
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

const (
	// LongestStride is the longest time between a foot's heel strikes that is a stride and not a pause.
	LongestStride = 4 * time.Second
	// StrideMargin is how far from its heel strike the forces can affect a Stride.
	StrideMargin = neighbourhood + bearingWithin + ContactMargin

	// A heel strike is a step if the foot takes bearingShare of body weight within bearingWithin.
	bearingShare  = 0.25
	bearingWithin = time.Second

	// A steady stride is like the median of those that lie wholly within the neighbourhood on either side of its strike.
	neighbourhood   = 2 * LongestStride
	strideTolerance = 0.15
	swingTolerance  = 0.25
)

// A Stride starts at a heel strike. Times that are not known have their flag false.
type Stride struct {
	Strike int64
	// Off is the toe-off that ends this stance, and Next the same foot's next heel strike.
	Off, Next       int64
	HasOff, HasNext bool
	// Previous is the other foot's heel strike before this one.
	Previous    int64
	HasPrevious bool
	// DoubleSupport is the time in the stride for which both feet are down.
	DoubleSupport    time.Duration
	HasDoubleSupport bool
	// Steady is false for starts, stops, turns, gaps and steps out of order.
	Steady bool
}

// Stance returns the time from heel strike to toe-off. It needs HasOff.
func (s Stride) Stance() dsp.Span { return dsp.Span{Start: s.Strike, End: s.Off} }

// Cycle returns the time from heel strike to heel strike. It needs HasNext, which implies HasOff.
func (s Stride) Cycle() dsp.Span { return dsp.Span{Start: s.Strike, End: s.Next} }

// Strides returns a stride for each heel strike of each foot, in order.
func (r *Recording) Strides() [2][]Stride {
	strides := [2][]Stride{r.Feet[Left].strides(), r.Feet[Right].strides()}
	for side, f := range r.Feet {
		f.relate(strides[side], strikes(strides[f.Side.Other()]))
	}
	return strides
}

// strides returns what one foot can tell alone.
func (f *Foot) strides() []Stride {
	var strides []Stride
	contacts, timed := f.Contacts(), f.timed()
	follows := false // whether the contact before this one is the last of strides
	for _, c := range contacts {
		if !c.Strike || !f.bearsWeight(c) {
			follows = false
			continue
		}
		if follows {
			last := &strides[len(strides)-1]
			cycle := dsp.Span{Start: last.Strike, End: c.Start}
			if last.HasOff && cycle.Duration() <= LongestStride && covers(timed, cycle) && f.recording.Unloaded().Overlap(cycle) == 0 {
				last.Next, last.HasNext = c.Start, true
			}
		}
		s := Stride{Strike: c.Start}
		if c.isStance(LongestStride) {
			s.Off, s.HasOff = c.End, true
		}
		strides, follows = append(strides, s), true
	}
	return strides
}

func (f *Foot) bearsWeight(c Contact) bool {
	landing := dsp.Span{Start: c.Start, End: min(c.End, c.Start+int64(bearingWithin))}
	// With one foot dead, a slow swing of the other looks unloaded, so it is the landing's end that counts.
	if f.recording.Unloaded().Overlap(dsp.Span{Start: (landing.Start + landing.End) / 2, End: landing.End}) > 0 {
		return false
	}
	weight, _ := f.recording.Weight()
	from, to := landing.Rows(f.Times)
	return slices.ContainsFunc(f.Force[from:to], func(force float64) bool { return force >= bearingShare*weight })
}

func strikes(strides []Stride) []int64 {
	times := make([]int64, len(strides))
	for i, s := range strides {
		times[i] = s.Strike
	}
	return times
}

// relate fills in what depends on the other foot and on the neighbouring strides.
func (f *Foot) relate(strides []Stride, otherStrikes []int64) {
	other := f.recording.Feet[f.Side.Other()]
	otherDown, otherTimed, otherSeen, seen := other.OnGround(), other.timed(), other.seen(), f.seen()
	own := strikes(strides)
	for i := range strides {
		s := &strides[i]
		if k, _ := slices.BinarySearch(otherStrikes, s.Strike); k > 0 && (i == 0 || otherStrikes[k-1] > own[i-1]) {
			step := dsp.Span{Start: otherStrikes[k-1], End: s.Strike}
			if step.Duration() <= longestStep && covers(otherTimed, step) && covers(seen, step) {
				s.Previous, s.HasPrevious = step.Start, true
			}
		}
		if !s.HasNext {
			continue
		}
		from, to := s.Cycle().Rows(otherStrikes)
		inOrder := to-from == 1
		if inOrder && covers(otherTimed, s.Cycle()) {
			s.DoubleSupport, s.HasDoubleSupport = otherDown.Overlap(s.Stance()), true
		}
		// A foot that takes no step anywhere near is dead or absent, and cannot speak against this one.
		from, to = around(s.Strike, neighbourhood).Rows(otherStrikes)
		otherAgrees := from == to || inOrder && covers(otherSeen, s.Cycle())
		s.Steady = otherAgrees && covers(seen, s.Cycle()) && isInner(strides, i) && isTypical(strides, own, i)
		if s.Steady && from == to {
			f.recording.Warn("the %s foot walks while the %s shows no step, so its insole may be dead: the order of steps is unchecked there",
				f.Side, other.Side)
		}
	}
}

// isInner reports whether the foot has a whole stride just before and just after this one.
func isInner(strides []Stride, i int) bool {
	return i > 0 && strides[i-1].HasNext && strides[i+1].HasNext
}

// isTypical reports whether a stride's timing is like that of its neighbours. A turn's or a stumble's is not.
func isTypical(strides []Stride, strikes []int64, i int) bool {
	s := strides[i]
	near := around(s.Strike, neighbourhood)
	from, to := near.Rows(strikes)
	var cycles, swings []float64
	for _, n := range strides[from:to] {
		if n.HasNext && n.Next <= near.End {
			cycles, swings = append(cycles, float64(n.Next-n.Strike)), append(swings, float64(n.Next-n.Off))
		}
	}
	return math.Abs(float64(s.Next-s.Strike)/stats.Median(cycles)-1) <= strideTolerance &&
		math.Abs(float64(s.Next-s.Off)/stats.Median(swings)-1) <= swingTolerance
}
