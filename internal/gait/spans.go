package gait

import (
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
)

// LongestSwing is the longest time in the air that is part of a step.
const LongestSwing = 2 * time.Second

// seen returns the spans in which the foot's force has no gap.
func (f *Foot) seen() dsp.Spans {
	if f.recording.ByIMU {
		return f.IMU.Seen
	}
	times, _ := dsp.Present(f.Times, f.Force)
	return sampled(times, dsp.MaxInterval(f.Times))
}

// timed returns the spans in which no event of the foot can have been missed.
func (f *Foot) timed() dsp.Spans {
	if f.recording.ByIMU {
		return f.IMU.Seen
	}
	times, _ := dsp.Present(f.Times, f.Force)
	return sampled(times, holeLimit(times))
}

// Swings returns the times from a toe-off to the next heel strike that are short enough to be part of a step.
func (f *Foot) Swings() dsp.Spans {
	var swings dsp.Spans
	contacts := f.Contacts()
	for i := 1; i < len(contacts); i++ {
		swing := dsp.Span{Start: contacts[i-1].End, End: contacts[i].Start}
		if contacts[i-1].Off && contacts[i].Strike && swing.Duration() <= LongestSwing {
			swings = append(swings, swing)
		}
	}
	return swings
}

// airborne is Swings with those that the edge of the samples cuts short.
func (f *Foot) airborne() dsp.Spans {
	down := f.OnGround()
	var spans dsp.Spans
	for _, run := range f.timed() {
		from := run.Start
		for _, contact := range slices.Concat(down.Overlapping(run), dsp.Spans{{Start: run.End}}) {
			if swing := (dsp.Span{Start: from, End: contact.Start}); swing.Duration() > 0 && swing.Duration() <= LongestSwing {
				spans = append(spans, swing)
			}
			from = contact.End
		}
	}
	return spans
}

func sampled(times []int64, maxInterval int64) dsp.Spans {
	var spans dsp.Spans
	for _, run := range dsp.Runs(times, maxInterval) {
		spans = append(spans, dsp.Span{Start: times[run.From], End: times[run.To-1] + 1})
	}
	return spans
}

func covers(spans dsp.Spans, span dsp.Span) bool { return spans.Overlap(span) == span.Duration() }

func around(t int64, reach time.Duration) dsp.Span {
	return dsp.Span{Start: t - int64(reach), End: t + int64(reach)}
}
