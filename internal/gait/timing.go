package gait

import (
	"math"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

// DoubtfulTime is a column of the samples that functions read. It has a value where a sample came in a burst, and the
// time at which it was taken is uncertain.
const DoubtfulTime = "footfall_doubtful_time"

// Samples that lie over slowStep apart make a stance read long, and over blindStep by a good part of double support.
const (
	slowStep  = 26 * time.Millisecond
	blindStep = 45 * time.Millisecond
)

// noteTiming takes note of how well the samples that time the foot's steps are timed themselves.
func (f *Foot) noteTiming(b schema.Batch) {
	f.sampled = b.Times()
	for i, mark := range b.Floats(DoubtfulTime) {
		if !math.IsNaN(mark) {
			f.doubtful = append(f.doubtful, f.sampled[i])
		}
	}
}

// doubtTiming marks the strides whose times are less sure than they look.
func (r *Recording) doubtTiming(strides [2][]Stride) {
	for _, own := range strides {
		for i := range own {
			s := &own[i]
			span := dsp.Span{Start: s.Strike - int64(longestHole), End: s.Strike + int64(longestHole)}
			if s.HasNext {
				span.End += s.Next - s.Strike
			} else if s.HasOff {
				span.End += s.Off - s.Strike
			}
			if s.HasPrevious {
				span.Start -= s.Strike - s.Previous
			}
			var step time.Duration
			var unsure bool
			for _, f := range r.Feet {
				from, to := span.Rows(f.sampled)
				step = max(step, time.Duration(dsp.Step(f.sampled[from:to])))
				from, to = span.Rows(f.doubtful)
				unsure = unsure || from < to
			}
			doubt := Clock
			switch s.Blind = step > blindStep; {
			case step > slowStep:
				doubt = LowRate
				r.Warn("there are under %.0f samples a second, so stance and double support read too long: strides have the doubt %s", 1/slowStep.Seconds(), doubt)
			case !unsure:
				continue
			case s.Steady:
				r.Warn("samples came in bursts, and some cannot be timed for sure, which can raise variability: those strides have the doubt %s", doubt)
			}
			if s.Doubt != OneFoot {
				s.Doubt = doubt
			}
		}
	}
}
