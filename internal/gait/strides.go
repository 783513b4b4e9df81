package gait

import (
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
)

const (
	// LongestStride is the longest time between a foot's heel strikes that is a stride and not a pause.
	LongestStride = 4 * time.Second
	// StrideMargin is how far from its heel strike the forces can affect a Stride.
	StrideMargin = LongestStride + neighbourhood + bearingWithin + ContactMargin

	// A heel strike is a step if the foot takes bearingShare of body weight within bearingWithin.
	bearingShare  = 0.25
	bearingWithin = time.Second

	// A foot that takes load after the feet were unloaded for shortestSeat of the last LongestSwing is not stepping.
	shortestSeat = 1500 * time.Millisecond
	// A foot that takes no step within deadAfter of the other's is dead or absent.
	deadAfter = 2 * LongestStride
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
	// Blind says that the samples are too far apart to measure DoubleSupport.
	Blind bool
	Kind  Kind
	Doubt Doubt
	// Steady is false for all but walking, and for its starts, stops, turns, gaps and steps out of order.
	Steady bool

	Motion
	footprint
	// alone says that the other foot's step cannot be seen, and checked that no gap or wrong order speaks against the stride.
	alone, checked bool
}

// Stance returns the time from heel strike to toe-off. It needs HasOff.
func (s Stride) Stance() dsp.Span { return dsp.Span{Start: s.Strike, End: s.Off} }

// Cycle returns the time from heel strike to heel strike. It needs HasNext, which implies HasOff.
func (s Stride) Cycle() dsp.Span { return dsp.Span{Start: s.Strike, End: s.Next} }

// Strides returns a stride for each heel strike of each foot, in order.
func (r *Recording) Strides() [2][]Stride {
	strides := r.related(slices.DeleteFunc(r.Feet[Left].strides(), r.standsUp), slices.DeleteFunc(r.Feet[Right].strides(), r.standsUp))
	r.classify(strides)
	r.markSteady(strides)
	r.doubtTiming(strides)
	return strides
}

// related completes the times of both feet's strides.
func (r *Recording) related(left, right []Stride) [2][]Stride {
	r.Feet[Left].relate(left, strikes(right))
	r.Feet[Right].relate(right, strikes(left))
	return [2][]Stride{left, right}
}

// standsUp reports whether the foot takes load because the wearer rises from a seat.
func (r *Recording) standsUp(s Stride) bool {
	return r.Unloaded().Overlap(dsp.Span{Start: s.Strike - int64(LongestSwing), End: s.Strike}) >= shortestSeat
}

// strides returns what one foot can tell alone.
func (f *Foot) strides() []Stride {
	var strides []Stride
	contacts, timed := f.Contacts(), f.timed()
	follows := false // whether the contact before this one is the last of strides
	for _, c := range contacts {
		if !c.Strike || !f.recording.ByIMU && !f.bearsWeight(c) {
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

// relate fills in what depends on the other foot.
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
		unseen := from == to && !covers(otherTimed, s.Cycle())
		from, to = around(s.Strike, deadAfter).Rows(otherStrikes)
		s.alone = from == to || unseen
		// A dead foot cannot speak against this one.
		s.checked = covers(seen, s.Cycle()) && (from == to || inOrder && covers(otherSeen, s.Cycle()))
	}
}
