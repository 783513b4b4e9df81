package dsp

import (
	"math"
	"slices"
)

// Grid returns the multiples of step from start until before end. Being anchored to the epoch, the grids of
// overlapping intervals agree.
func Grid(start, end, step int64) []int64 {
	first := start - start%step
	if first < start {
		first += step
	}
	grid := make([]int64, max(0, (end-first+step-1)/step))
	for i := range grid {
		grid[i] = first + int64(i)*step
	}
	return grid
}

// Resample interpolates a signal linearly at ascending times, as numpy.interp does. The result is missing outside the
// signal, in its gaps, and beside a missing sample. Lowpass first when the new rate is much lower.
func Resample(times []int64, x []float64, at []int64) []float64 {
	return interpolate(times, x, at, MaxInterval(times), math.NaN(), math.NaN())
}

// Normalize resamples the cycle from start to end, both included, at n evenly spaced points.
// It reports whether all of them are present.
func Normalize(times []int64, x []float64, start, end int64, n int) (cycle []float64, complete bool) {
	at := make([]int64, n)
	for i := range at {
		at[i] = start + int64(math.Round(float64(end-start)*float64(i)/float64(max(1, n-1))))
	}
	cycle = Resample(times, x, at)
	return cycle, !slices.ContainsFunc(cycle, math.IsNaN)
}

// resampleHeld is Resample for a gap-free signal that keeps its first and last value beyond its ends.
func resampleHeld(times []int64, x []float64, at []int64) []float64 {
	return interpolate(times, x, at, math.MaxInt64, x[0], x[len(x)-1])
}

func interpolate(times []int64, x []float64, at []int64, maxInterval int64, before, after float64) []float64 {
	out := make([]float64, len(at))
	if len(at) == 0 {
		return out
	}
	j, _ := slices.BinarySearch(times, at[0])
	for i, t := range at {
		for j < len(times) && times[j] < t {
			j++
		}
		switch {
		case j == len(times):
			out[i] = after
		case times[j] == t:
			out[i] = x[j]
		case j == 0:
			out[i] = before
		case times[j]-times[j-1] > maxInterval:
			out[i] = math.NaN()
		default:
			out[i] = x[j-1] + (x[j]-x[j-1])*float64(t-times[j-1])/float64(times[j]-times[j-1])
		}
	}
	return out
}
