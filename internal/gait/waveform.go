package gait

import (
	"math"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
)

const (
	// DefaultWindow is the width over which the waveform length is taken.
	DefaultWindow = 500 * time.Millisecond
	// rateSpan is the time over which the gradient is averaged, and then differenced, for its rate. Being fixed, it
	// makes the rate independent of the sampling rate.
	rateSpan = 80 * time.Millisecond
	// anchorShare of the load on both feet rests at the middle of each foot, so that the position of a foot without load is there.
	anchorShare = 0.05
)

// A Waveform holds the factors of Park et al. (2021), on the recording's Clock.
type Waveform struct {
	// Gradient is the angle of the line from the left foot's centre of pressure to the right's, in degrees.
	Gradient []float64
	// Rate is its change in deg/s, and Length the mean of the absolute rate over a window.
	Rate, Length []float64
}

// WaveformMargin is how far the forces can affect a Waveform.
func WaveformMargin(window time.Duration) time.Duration {
	return window + 2*rateSpan + time.Second
}

// Waveform computes the factors over windows of the given shape: dsp.Centred, or dsp.Trailing to use no later sample.
// They are missing where either foot is.
func (r *Recording) Waveform(width time.Duration, shape func(time.Duration) dsp.Window) Waveform {
	return r.waveformOf(r.Feet[Left].advance(), r.Feet[Right].advance(), width, shape)
}

func (r *Recording) waveformOf(left, right []float64, width time.Duration, shape func(time.Duration) dsp.Window) Waveform {
	clock, apart := r.Clock(), HipWidthByHeight*r.Height()
	w := Waveform{Gradient: make([]float64, len(clock))}
	for i := range clock {
		w.Gradient[i] = math.Atan((right[i]-left[i])/apart) * 180 / math.Pi
	}
	w.Rate = shape(rateSpan).Slope(clock, shape(rateSpan).Mean(clock, w.Gradient))
	speed := make([]float64, len(clock))
	for i, rate := range w.Rate {
		speed[i] = math.Abs(rate)
	}
	w.Length = shape(width).Mean(clock, speed)
	return w
}

// advance returns how far the foot's centre of pressure is ahead of its middle.
func (f *Foot) advance() []float64 { return f.anchored(f.Layout.AP, f.Layout.Length/2) }

// anchored returns the centre of pressure along one axis, less middle, on the Clock. It fades to 0 with the load.
func (f *Foot) anchored(positions []float64, middle float64) []float64 {
	weight, _ := f.recording.Weight()
	offset, load := f.OnClock(weightedSum(f.Cells, positions)), f.recording.load()
	for i, force := range f.OnClock(f.Force) {
		anchor := anchorShare * max(load[i], unloadedShare*weight)
		offset[i] = (offset[i] - force*middle) / (max(force, 0) + anchor)
	}
	return offset
}

// FactorNames names the signals of Factors.
var FactorNames = []string{"both_ml", "both_ap", "left_ml", "right_ml", "left_ap", "right_ap", "gradient", "rate"}

// Factors returns the candidates that Park et al. compare, on the Clock. A foot's position is taken from its middle,
// and is 0 in swing.
func (r *Recording) Factors() [][]float64 {
	_, both := r.COP(0)
	left, right, w := r.Feet[Left], r.Feet[Right], r.Waveform(DefaultWindow, dsp.Centred)
	return [][]float64{both.ML, both.AP, left.anchored(left.Layout.ML, 0), right.anchored(right.Layout.ML, 0),
		left.advance(), right.advance(), w.Gradient, w.Rate}
}
