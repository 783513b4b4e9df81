package dsp

import (
	"math"
	"slices"
	"time"
)

const (
	shortestGap = 50 * time.Millisecond
	longestStep = 500 * time.Millisecond
)

// Step returns the usual interval between samples: the median of up to 255 that are spread over the signal.
// It is 0 for fewer than two samples.
func Step(times []int64) int64 {
	var buffer [255]int64
	intervals := buffer[:min(len(buffer), max(0, len(times)-1))]
	if len(intervals) == 0 {
		return 0
	}
	for k := range intervals {
		i := k * (len(times) - 1) / len(intervals)
		intervals[k] = times[i+1] - times[i]
	}
	slices.Sort(intervals)
	return intervals[(len(intervals)-1)/2]
}

// MaxInterval returns the longest interval between samples that is not a gap: 2.5 steps, but from 50 to 500 ms.
func MaxInterval(times []int64) int64 {
	step := min(Step(times), int64(longestStep))
	return min(max(int64(shortestGap), step*5/2), int64(longestStep))
}

// Present returns the samples that are not missing. It returns its arguments if none is.
func Present(times []int64, x []float64) ([]int64, []float64) {
	if !slices.ContainsFunc(x, math.IsNaN) {
		return times, x
	}
	keptTimes, kept := make([]int64, 0, len(x)), make([]float64, 0, len(x))
	for i, v := range x {
		if !math.IsNaN(v) {
			keptTimes, kept = append(keptTimes, times[i]), append(kept, v)
		}
	}
	return keptTimes, kept
}

// A Run is the samples From until before To.
type Run struct{ From, To int }

// Runs cuts times wherever an interval is longer than maxInterval.
func Runs(times []int64, maxInterval int64) []Run {
	var runs []Run
	from := 0
	for i := 1; i <= len(times); i++ {
		if i == len(times) || times[i]-times[i-1] > maxInterval {
			runs, from = append(runs, Run{from, i}), i
		}
	}
	return runs
}

// Missing returns n missing values.
func Missing(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

// byRun maps each gap-free run of present samples through f. Missing samples stay missing.
func byRun(times []int64, x []float64, f func([]int64, []float64) []float64) []float64 {
	out := slices.Clone(x)
	presentTimes, present := Present(times, x)
	next := 0
	for _, r := range Runs(presentTimes, MaxInterval(times)) {
		for _, v := range f(presentTimes[r.From:r.To], present[r.From:r.To]) {
			for math.IsNaN(x[next]) {
				next++
			}
			out[next] = v
			next++
		}
	}
	return out
}
