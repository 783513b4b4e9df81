package gait

import (
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

// A Kind says what a stride is part of.
type Kind string

// The kinds. An insole cannot tell Stairs.
const (
	Walk   Kind = "walk"
	Run    Kind = "run"
	Stairs Kind = "stairs"
	Other  Kind = "other"
)

// A Doubt says why the signals leave a stride's Kind or its times open.
type Doubt string

// The doubts. A stride has the first that applies.
const (
	// OneFoot: the other foot shows no step, so their order and any flight are unchecked.
	OneFoot Doubt = "one_foot"
	// LowRate: the samples are so far apart that the stance reads too long.
	LowRate Doubt = "low_rate"
	// Clock: the samples came in bursts, and when they were taken is uncertain.
	Clock Doubt = "clock"
	// OneCell: the cells cannot follow the load along the foot.
	OneCell Doubt = "one_cell"
	// Forefoot: the foot lands on its front, as in toe-walking, but also on stairs and in marching.
	Forefoot Doubt = "forefoot"
	// Flat: the load hardly moves along the foot, as in shuffling, but also on stairs and in marching.
	Flat    Doubt = "flat"
	NoDoubt Doubt = "none"
)

const (
	// Strides whose strikes are within voteReach decide together, so that a pivot does not end a walk.
	voteReach = LongestStride

	// A run has over 133 steps a minute. A slower gait that seems to fly has cells that miss part of the stance.
	longestRunningStride = 900 * time.Millisecond
	// With one foot, only a stance under loneRunningStance of the stride shows flight.
	loneRunningStance = 0.45
	// Feet that land within togetherShare of a stride are jumping.
	togetherShare = 0.1

	// Positions along the foot go from 0 at the hindmost cell to 1 at the foremost. A body that passes over a foot
	// moves the load forward by leastRoll at least, and by over clearRoll unless the foot stays flat.
	leastRoll     = 0.05
	clearRoll     = 0.2
	forefootStart = 0.6
)

// A footprint is where along the foot a stance is loaded: in its first fifth, its last, and the one that is furthest back.
type footprint struct{ landing, leaving, hindmost float64 }

func (p footprint) roll() float64 { return p.leaving - p.landing }

// footprints fills in each stance's footprint, which is NaN where the cells cannot show it.
func (f *Foot) footprints(strides []Stride) {
	back, front := math.Inf(1), math.Inf(-1)
	for i, position := range f.Layout.AP {
		if !f.Ignored[i] {
			back, front = min(back, position), max(front, position)
		}
	}
	moment := weightedSum(f.Cells, f.Layout.AP)
	position := func(start, end int64) float64 {
		var moments, forces float64
		for i, to := (dsp.Span{Start: start, End: end}).Rows(f.Times); i < to; i++ {
			if f.Force[i] > 0 {
				moments, forces = moments+moment[i], forces+f.Force[i]
			}
		}
		return (moments/forces - back) / (front - back)
	}
	for i, s := range strides {
		strides[i].footprint = footprint{math.NaN(), math.NaN(), math.NaN()}
		if !s.HasOff || front <= back {
			continue
		}
		var path [5]float64
		fifth := (s.Off - s.Strike) / 5
		for k := range int64(len(path)) {
			path[k] = position(s.Strike+k*fifth, s.Strike+(k+1)*fifth)
		}
		strides[i].footprint = footprint{path[0], path[4], slices.Min(path[:])}
	}
}

// classify gives every stride its Kind and Doubt.
func (r *Recording) classify(strides [2][]Stride) {
	for side, f := range r.Feet {
		f.footprints(strides[side])
		f.follow(strides[side])
	}
	for side, f := range r.Feet {
		f.classifyWhole(strides[side], strides[f.Side.Other()])
	}
	findStairs(strides)
	// A walk's last strike, or one before a gap, belongs to the stride that leads up to it.
	for _, side := range Sides {
		own, others := strides[side], strides[side.Other()]
		otherStrikes := strikes(others)
		for i := range own {
			s := &own[i]
			switch k, _ := slices.BinarySearch(otherStrikes, s.Strike); {
			case s.HasNext:
			case i > 0 && own[i-1].HasNext:
				s.Kind, s.Doubt = own[i-1].Kind, own[i-1].Doubt
			case k > 0 && others[k-1].HasNext && others[k-1].Next > s.Strike:
				s.Kind, s.Doubt = others[k-1].Kind, others[k-1].Doubt
			default:
				s.Kind, s.Doubt = Other, NoDoubt
			}
		}
	}
}

// classifyWhole judges the strides that have a next heel strike.
func (f *Foot) classifyWhole(strides, others []Stride) {
	otherStrikes, otherDown := strikes(others), f.recording.Feet[f.Side.Other()].OnGround()
	inPlace, flying := make([]bool, len(strides)), make([]bool, len(strides))
	for i, s := range strides {
		if s.HasNext {
			from, to := s.Cycle().Rows(otherStrikes)
			inPlace[i] = f.taps(s, otherDown) || jumps(s, otherStrikes) || marches(s, others[from:to])
			flying[i] = flies(s, otherDown) && !jumps(s, otherStrikes)
		}
	}
	for i := range strides {
		s := &strides[i]
		if !s.HasNext {
			continue
		}
		from, to := unbroken(strides, i, voteReach)
		votes := 0
		for _, vote := range inPlace[from:to] {
			if vote {
				votes++
			}
		}
		switch s.Doubt = doubtOf(*s, strides[from:to]); {
		case flying[i] && (i > 0 && flying[i-1] || flying[i+1]):
			if s.Kind = Run; !s.alone {
				s.Doubt = NoDoubt
			}
		case 2*votes > to-from:
			s.Kind = Other
		default:
			s.Kind = Walk
		}
	}
}

// unbroken returns the whole strides that follow each other around the one at i, and start within reach of it.
func unbroken(strides []Stride, i int, reach time.Duration) (from, to int) {
	near := around(strides[i].Strike, reach)
	for from = i; from > 0 && strides[from-1].HasNext && strides[from-1].Strike >= near.Start; {
		from--
	}
	for to = i + 1; to < len(strides) && strides[to].HasNext && strides[to].Strike <= near.End; {
		to++
	}
	return from, to
}

// flies reports whether the stride is quick, and has time with neither foot down.
func flies(s Stride, otherDown dsp.Spans) bool {
	cycle, stance := s.Cycle().Duration(), s.Stance().Duration()
	if s.HasDoubleSupport {
		return cycle <= longestRunningStride && stance+otherDown.Overlap(s.Cycle()) < cycle
	}
	return cycle <= longestRunningStride && stance.Seconds() < loneRunningStance*cycle.Seconds()
}

// taps reports whether the wearer stands on the other foot throughout. One that is dragged along sheds most of its load.
func (f *Foot) taps(s Stride, otherDown dsp.Spans) bool {
	if !covers(otherDown, s.Cycle()) {
		return false
	}
	least, most := f.recording.Feet[f.Side.Other()].forceRange(s.Cycle())
	_, peak := f.forceRange(s.Cycle())
	weight, _ := f.recording.Weight()
	return least >= bearingShare*weight && least > min(most, peak)/2
}

func (f *Foot) forceRange(span dsp.Span) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for i, to := span.Rows(f.Times); i < to; i++ {
		if force := f.Force[i]; !math.IsNaN(force) {
			least, most = min(least, force), max(most, force)
		}
	}
	return least, most
}

// jumps reports whether the other foot lands with this one.
func jumps(s Stride, otherStrikes []int64) bool {
	from, to := around(s.Strike, time.Duration(togetherShare*float64(s.Next-s.Strike))).Rows(otherStrikes)
	return from < to
}

// marches reports whether the body passes over neither foot. On the toes alone the cells may not show that it does.
func marches(s Stride, others []Stride) bool {
	return s.roll() < leastRoll && s.hindmost < forefootStart &&
		!slices.ContainsFunc(others, func(other Stride) bool { return other.roll() >= leastRoll })
}

func doubtOf(s Stride, near []Stride) Doubt {
	switch roll := stats.Median(each(near, Stride.roll)); {
	case s.alone:
		return OneFoot
	case math.IsNaN(roll):
		return OneCell
	case stats.Median(each(near, func(s Stride) float64 { return s.landing })) >= forefootStart:
		return Forefoot
	case roll < clearRoll:
		return Flat
	}
	return NoDoubt
}

func each(strides []Stride, measure func(Stride) float64) []float64 {
	values := make([]float64, len(strides))
	for i, s := range strides {
		values[i] = measure(s)
	}
	return values
}
