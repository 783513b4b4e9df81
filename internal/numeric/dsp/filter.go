package dsp

import (
	"slices"
	"time"
)

const (
	// evenWithin is how far an interval may be from the usual one in a run that counts as evenly sampled.
	evenWithin = 0.05
	// fineStep is the grid on which uneven samples are filtered.
	fineStep = int64(time.Millisecond)
)

// Lowpass is Filtered for the fourth-order low-pass filter that gait analysis commonly uses.
func Lowpass(times []int64, x []float64, cutoff float64) []float64 {
	return Filtered(times, x, Low, 4, cutoff)
}

// Settling is how far Lowpass reaches: the effect of a sample beyond that is under 1e-10 of its size.
func Settling(cutoff float64) time.Duration { return time.Duration(10e9 / cutoff) }

// CanFilter reports whether the cutoff, in Hz, is under half the sampling rate.
func CanFilter(times []int64, cutoff float64) bool { return cutoff*float64(Step(times)) < 0.5e9 }

// Filtered applies a zero-phase Butterworth filter to each gap-free run of a signal. Samples of an even clock are
// filtered at its rate; others on a fine grid that is anchored to the epoch. Unless CanFilter, the values stay as they are.
func Filtered(times []int64, x []float64, band Band, order int, cutoff float64) []float64 {
	if len(times) < 2 || !CanFilter(times, cutoff) {
		return slices.Clone(x)
	}
	step := Step(times)
	return byRun(times, x, func(times []int64, x []float64) []float64 {
		grid, rate := ticks(times, step), 1e9/float64(step)
		if len(grid) == len(times) {
			return Butterworth(band, order, cutoff, rate).ZeroPhase(x)
		}
		if grid == nil {
			fine := min(fineStep, int64(1e8/cutoff))
			grid, rate = Grid(times[0]-fine+1, times[len(times)-1]+fine, fine), 1e9/float64(fine)
		}
		return resampleHeld(grid, Butterworth(band, order, cutoff, rate).ZeroPhase(resampleHeld(times, x, grid)), times)
	})
}

// ticks returns the times with those of lost samples put back, or nil if they do not come from an even clock.
func ticks(times []int64, step int64) []int64 {
	slack := int64(evenWithin * float64(step))
	all := append(make([]int64, 0, len(times)), times[0])
	for i, t := range times[1:] {
		interval := t - times[i]
		for ; interval > step+slack && len(all) < 4*len(times); interval -= step {
			all = append(all, t-interval+step)
		}
		if interval < step-slack || interval > step+slack {
			return nil
		}
		all = append(all, t)
	}
	return all
}
