package dsp

import (
	"math"
	"time"
)

// A Window reaches from Before a sample until After it. It ends early at a gap.
type Window struct{ Before, After time.Duration }

// Centred returns the window of that width around a sample.
func Centred(width time.Duration) Window { return Window{width / 2, width - width/2} }

// Trailing returns the window of that width that ends at a sample.
func Trailing(width time.Duration) Window { return Window{Before: width} }

// Mean returns the mean over time of the linearly interpolated signal in each sample's window.
func (w Window) Mean(times []int64, x []float64) []float64 {
	return byRun(times, x, func(times []int64, x []float64) []float64 {
		starts, ends := w.bounds(times)
		below, above := integralAt(times, x, starts), integralAt(times, x, ends)
		for i := range above {
			if ends[i] == starts[i] {
				above[i] = x[i]
			} else {
				above[i] = (above[i] - below[i]) / float64(ends[i]-starts[i])
			}
		}
		return above
	})
}

// Slope returns the signal's change over each sample's window, per second. It is missing where a gap leaves less than
// half of the window.
func (w Window) Slope(times []int64, x []float64) []float64 {
	return byRun(times, x, func(times []int64, x []float64) []float64 {
		starts, ends := w.bounds(times)
		first, last := resampleHeld(times, x, starts), resampleHeld(times, x, ends)
		for i := range last {
			if width := ends[i] - starts[i]; 2*width < int64(w.Before+w.After) {
				last[i] = math.NaN()
			} else {
				last[i] = (last[i] - first[i]) * 1e9 / float64(width)
			}
		}
		return last
	})
}

func (w Window) bounds(times []int64) (starts, ends []int64) {
	starts, ends = make([]int64, len(times)), make([]int64, len(times))
	first, last := times[0], times[len(times)-1]
	for i, t := range times {
		starts[i], ends[i] = t-min(int64(w.Before), t-first), t+min(int64(w.After), last-t)
	}
	return starts, ends
}

// integralAt integrates a gap-free signal from its start to each of the ascending times, which lie within it.
func integralAt(times []int64, x []float64, at []int64) []float64 {
	out := resampleHeld(times, x, at)
	j, sum := 0, 0.0
	for i, t := range at {
		for ; j+1 < len(times) && times[j+1] <= t; j++ {
			sum += (x[j] + x[j+1]) / 2 * float64(times[j+1]-times[j])
		}
		out[i] = sum + (x[j]+out[i])/2*float64(t-times[j])
	}
	return out
}

// MovingMax returns the greatest value within reach of each sample, on either side. None may be missing.
func MovingMax(times []int64, x []float64, reach time.Duration) []float64 {
	return movingMax(times, x, int64(reach), 1)
}

// MovingMin is MovingMax for the least value.
func MovingMin(times []int64, x []float64, reach time.Duration) []float64 {
	return movingMax(times, x, int64(reach), -1)
}

// movingMax returns the value in each window for which sign·value is greatest.
func movingMax(times []int64, x []float64, reach int64, sign float64) []float64 {
	out := make([]float64, len(x))
	// candidates[head:] are the samples that no later one in the window exceeds.
	candidates := make([]int32, 0, len(x))
	head, next := 0, 0
	for i, t := range times {
		for ; next < len(x) && times[next]-t <= reach; next++ {
			n := len(candidates)
			for n > head && sign*x[candidates[n-1]] <= sign*x[next] {
				n--
			}
			candidates = append(candidates[:n], int32(next))
		}
		for t-times[candidates[head]] > reach {
			head++
		}
		out[i] = x[candidates[head]]
	}
	return out
}
