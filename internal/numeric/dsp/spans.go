package dsp

import (
	"cmp"
	"slices"
	"sort"
	"time"
)

// A Span is the time from Start until before End.
type Span struct{ Start, End int64 }

// Duration returns the span's length.
func (s Span) Duration() time.Duration { return time.Duration(s.End - s.Start) }

// Rows returns the samples that lie in the span.
func (s Span) Rows(times []int64) (from, to int) {
	from, _ = slices.BinarySearch(times, s.Start)
	to, _ = slices.BinarySearch(times, max(s.Start, s.End))
	return from, to
}

// Spans are in order and do not overlap.
type Spans []Span

// Where returns the spans in which a condition on the samples holds. A span ends at the next sample, or just after its
// last one if an interval over maxInterval follows.
func Where(times []int64, maxInterval int64, holds func(i int) bool) Spans {
	var spans Spans
	for i, t := range times {
		if !holds(i) {
			continue
		}
		end := t + 1
		if i+1 < len(times) && times[i+1]-t <= maxInterval {
			end = times[i+1]
		}
		if n := len(spans); n > 0 && spans[n-1].End == t {
			spans[n-1].End = end
		} else {
			spans = append(spans, Span{t, end})
		}
	}
	return spans
}

// Bridge joins the spans that are at most pause apart. They may overlap, if their starts are in order.
func (s Spans) Bridge(pause time.Duration) Spans {
	var joined Spans
	for _, span := range s {
		if n := len(joined); n > 0 && span.Start-joined[n-1].End <= int64(pause) {
			joined[n-1].End = max(joined[n-1].End, span.End)
		} else {
			joined = append(joined, span)
		}
	}
	return joined
}

// AtLeast returns the spans of that length or more.
func (s Spans) AtLeast(length time.Duration) Spans {
	return slices.DeleteFunc(slices.Clone(s), func(span Span) bool { return span.Duration() < length })
}

// Overlapping returns the spans that share some time with another.
func (s Spans) Overlapping(with Span) Spans {
	s = s[sort.Search(len(s), func(i int) bool { return s[i].End > with.Start }):]
	return s[:sort.Search(len(s), func(i int) bool { return s[i].Start >= with.End })]
}

// Overlap returns how much of a span they cover.
func (s Spans) Overlap(with Span) time.Duration {
	var total time.Duration
	for _, span := range s.Overlapping(with) {
		total += Span{max(span.Start, with.Start), min(span.End, with.End)}.Duration()
	}
	return total
}

// Fill sets the values whose times lie in the spans.
func Fill[T any](values []T, times []int64, spans Spans, value T) {
	for _, span := range spans {
		from, to := span.Rows(times)
		for i := from; i < to; i++ {
			values[i] = value
		}
	}
}

// Union returns the time that any of the spans cover.
func Union(all ...Spans) Spans {
	spans := slices.Concat(all...)
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
	return spans.Bridge(0)
}

// Without returns the time that the spans cover and the others do not.
func (s Spans) Without(others Spans) (left Spans) {
	for _, span := range s {
		for _, hole := range others.Overlapping(span) {
			if hole.Start > span.Start {
				left = append(left, Span{span.Start, hole.Start})
			}
			span.Start = hole.End
		}
		if span.Start < span.End {
			left = append(left, span)
		}
	}
	return left
}
