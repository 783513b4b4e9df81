package cg

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/moon"
	"github.com/footfall-gait/footfall/schema"
)

// Kinetic names the method that needs no training.
const Kinetic = "kinetic"

const (
	// stepWidth is the preferred one, in leg lengths (Donelan et al. 2001). Insoles cannot measure it.
	stepWidth = 0.13
	// pendulum is the body's equivalent length in the frontal plane, in leg lengths (Hof et al. 2005).
	pendulum = 1.34
	// leastLoad, in body weights, keeps the centre of pressure finite while both feet are in the air.
	leastLoad = 0.05
)

// Kinetic returns, in leg lengths, the path that repeats with the cycle and obeys
//
//	vertical″ = g·(force/weight − 1)
//	ml″ = g/pendulum·(ml − cop)
//
// Vertical leaves out what happens once a stride rather than once a step: there, an error of 1% of body weight
// would move it by 2.5 mm, and the two insoles differ by more than that.
func (c Cycle) Kinetic() Path {
	left, right := c.Feet[gait.Left], c.Feet[gait.Right]
	outward := func(foot [][]float64, k int) float64 {
		return foot[moon.Force][k] * (stepWidth/2 + foot[moon.Lateral][k]*c.FootWidth/c.Leg)
	}
	load, cop := make([]float64, Frames), make([]float64, Frames)
	for k := range load {
		load[k] = left[moon.Force][k] + right[moon.Force][k]
		cop[k] = (outward(right, k) - outward(left, k)) / max(load[k], leastLoad)
	}
	// stiffness is a harmonic's squared angular frequency, in units of g over the leg's length.
	stiffness := func(harmonic int) float64 {
		frequency := 2 * math.Pi * float64(harmonic) / c.Duration().Seconds()
		return frequency * frequency * c.Leg / schema.Gravity
	}
	return Path{
		ML:       respond(cop, 1, func(h int) float64 { return 1 / (1 + pendulum*stiffness(h)) }),
		Vertical: respond(load, 2, func(h int) float64 { return -1 / stiffness(h) }),
	}
}

var transforms = sync.Pool{New: func() any { return fourier.NewFFT(Frames) }}

// respond multiplies, in place, a periodic signal's harmonics from the given one on by a gain, and drops those before.
func respond(signal []float64, first int, gain func(harmonic int) float64) []float64 {
	fft := transforms.Get().(*fourier.FFT)
	defer transforms.Put(fft)
	harmonics := fft.Coefficients(nil, signal)
	clear(harmonics[:first])
	for h := first; h < len(harmonics); h++ {
		harmonics[h] *= complex(gain(h)/Frames, 0)
	}
	return fft.Sequence(signal, harmonics)
}
