// Package dsp holds the signal tools: filters, resampling, moving windows and entropy.
//
// A signal is a slice of values beside a slice of strictly increasing times in nanoseconds. NaN is a missing value.
// No function changes its arguments, and none fills in a gap.
package dsp

import (
	"math"
	"slices"
)

// A Section is (B0 + B1/z + B2/z²) / (1 + A1/z + A2/z²).
type Section struct{ B0, B1, B2, A1, A2 float64 }

// A Filter is a cascade of sections, for evenly spaced samples.
type Filter []Section

// A Band says which side of its cutoff a filter passes.
type Band int

// The bands of Butterworth.
const (
	Low Band = iota
	High
)

// Butterworth designs a filter by the bilinear transform, as scipy.signal.butter does.
// It panics unless 0 < cutoff < rate/2.
func Butterworth(band Band, order int, cutoff, rate float64) Filter {
	if order < 1 || !(cutoff > 0 && cutoff < rate/2) {
		panic("dsp: a Butterworth filter needs an order above 0 and a cutoff under half the rate")
	}
	k := math.Tan(math.Pi * cutoff / rate)
	gain, sign := k, 1.0
	if band == High {
		gain, sign = 1, -1
	}
	var f Filter
	if order%2 == 1 {
		b := gain / (1 + k)
		f = append(f, Section{B0: b, B1: sign * b, A1: (k - 1) / (1 + k)})
	}
	for pair := order/2 - 1; pair >= 0; pair-- {
		damping := 2 * math.Sin(math.Pi*float64(2*pair+1)/float64(2*order))
		a0 := 1 + damping*k + k*k
		b := gain * gain / a0
		f = append(f, Section{b, 2 * sign * b, b, 2 * (k*k - 1) / a0, (1 - damping*k + k*k) / a0})
	}
	return f
}

// ZeroPhase filters x forwards and backwards, as scipy.signal.sosfiltfilt does. Where SciPy refuses a signal that is
// shorter than its padding, ZeroPhase pads less.
func (f Filter) ZeroPhase(x []float64) []float64 {
	n := len(x)
	if n == 0 {
		return nil
	}
	order := 2 * len(f)
	if f[0].B2 == 0 {
		order--
	}
	pad := min(3*(order+1), n-1)
	y := make([]float64, n+2*pad)
	copy(y[pad:], x)
	for i := 1; i <= pad; i++ {
		y[pad-i] = 2*x[0] - x[i]
		y[pad+n-1+i] = 2*x[n-1] - x[n-1-i]
	}
	for range 2 {
		for _, s := range f {
			s.run(y)
		}
		slices.Reverse(y)
	}
	return y[pad : pad+n]
}

// run filters x in place, as if x[0] had been the input for ever.
func (s Section) run(x []float64) {
	settled := x[0] * (s.B0 + s.B1 + s.B2) / (1 + s.A1 + s.A2)
	z2 := s.B2*x[0] - s.A2*settled
	z1 := s.B1*x[0] - s.A1*settled + z2
	for i, in := range x {
		out := s.B0*in + z1
		z1 = s.B1*in + z2 - s.A1*out
		z2 = s.B2*in - s.A2*out
		x[i] = out
	}
}
