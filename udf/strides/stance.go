package strides

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/integrate"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
)

const (
	// The path of the centre of pressure is followed while the force is at least pathShare of its peak, in steps of
	// about pathStep: a path through every sample would grow with the sampling rate, by the noise.
	pathShare = 0.15
	pathStep  = 40 * time.Millisecond
)

// A stance holds the measures of one contact, which are missing if it has a gap or a faulty sample.
type stance struct{ peak, impulse, loadingRate, copLength, copWidth float64 }

func measureStance(f *gait.Foot, cop gait.COP, s gait.Stride) stance {
	times, nan := f.Times, math.NaN()
	unknown := stance{nan, nan, nan, nan, nan}
	if !s.HasOff || f.IsFaulty(s.Stance()) {
		return unknown
	}
	// The samples just outside the stance are taken too, since its ends lie between samples.
	from, to := s.Stance().Rows(times)
	from, to = max(0, from-1), min(len(times), to+1)
	at, force := dsp.Present(times[from:to], cop.Force[from:to])
	if len(at) < 3 || len(dsp.Runs(at, dsp.MaxInterval(times))) > 1 {
		return unknown
	}
	seconds := make([]float64, len(at))
	for i, t := range at {
		seconds[i] = time.Duration(t - s.Strike).Seconds()
	}
	m := stance{peak: slices.Max(force), impulse: integrate.Trapezoidal(seconds, force), loadingRate: loadingRate(seconds, force)}
	m.copLength, m.copWidth = path(times[from:to], cop.AP[from:to], cop.ML[from:to], loaded(at, force, pathShare*m.peak))
	along, across := f.Locates()
	if !along {
		m.copLength = nan
	}
	if !across {
		m.copWidth = nan
	}
	return m
}

// loadingRate returns the mean slope from 20% to 80% of the greatest force in the first half of the stance.
func loadingRate(seconds, force []float64) float64 {
	half, _ := slices.BinarySearch(seconds, seconds[len(seconds)-1]/2)
	peak := slices.Max(force[:half+1])
	low, high := max(0.2*peak, force[0]), 0.8*peak
	if low >= high {
		return math.NaN()
	}
	reaches := func(level float64) float64 {
		i := slices.IndexFunc(force, func(f float64) bool { return f > level })
		return seconds[i-1] + (seconds[i]-seconds[i-1])*(level-force[i-1])/(force[i]-force[i-1])
	}
	return (high - low) / (reaches(high) - reaches(low))
}

// loaded returns the time from when the force first reaches a level until it last leaves it.
func loaded(times []int64, force []float64, level float64) dsp.Span {
	crossing := func(over, under int) int64 {
		if under < 0 || under == len(force) {
			return times[over]
		}
		return times[over] + int64(float64(times[under]-times[over])*(force[over]-level)/(force[over]-force[under]))
	}
	first, last := 0, len(force)-1
	for force[first] < level {
		first++
	}
	for force[last] < level {
		last--
	}
	return dsp.Span{Start: crossing(first, first-1), End: crossing(last, last+1)}
}

func path(times []int64, ap, ml []float64, span dsp.Span) (length, width float64) {
	points := 2 + int(span.Duration()/pathStep)
	follow := func(position []float64) []float64 {
		at, present := dsp.Present(times, position)
		along, _ := dsp.Normalize(at, present, max(span.Start, at[0]), min(span.End, at[len(at)-1]), points)
		return along
	}
	ap, ml = follow(ap), follow(ml)
	for i := 1; i < points; i++ {
		length += math.Hypot(ap[i]-ap[i-1], ml[i]-ml[i-1])
	}
	return length, slices.Max(ml) - slices.Min(ml)
}
