package dsp

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/dsp/fourier"
)

// ApproximateEntropy returns Φ(m) − Φ(m+1) (Pincus 1991), where Φ(m) is the mean log of the share of m-sample patterns
// that lie within r of a pattern, itself included. It takes time in the square of len(x), which must exceed m.
func ApproximateEntropy(x []float64, m int, r float64) float64 {
	n := len(x)
	short, long := make([]int32, n-m+1), make([]int32, n-m)
	for lag := 1; lag <= n-m; lag++ {
		alike := 0 // how many samples in a row, up to i, are within r of those lag later
		for i, later := range x[lag:] {
			if math.Abs(x[i]-later) > r {
				alike = 0
				continue
			}
			alike++
			if alike >= m {
				short[i-m+1]++
				short[i-m+1+lag]++
			}
			if alike > m {
				long[i-m]++
				long[i-m+lag]++
			}
		}
	}
	return meanLogShare(short) - meanLogShare(long)
}

func meanLogShare(others []int32) float64 {
	sum, n := 0.0, float64(len(others))
	for _, count := range others {
		sum += math.Log(float64(count+1) / n)
	}
	return sum / n
}

// Surrogate returns a series with the mean and the power spectrum of x but random phases (Theiler et al. 1992):
// what x would look like if it were linearly filtered noise.
func Surrogate(x []float64, random *rand.Rand) []float64 {
	fft := fourier.NewFFT(len(x))
	spectrum := fft.Coefficients(nil, x)
	// The mean and, for an even length, the highest frequency have no phase to turn.
	for k := 1; 2*k < len(x); k++ {
		spectrum[k] *= cmplx.Rect(1, 2*math.Pi*random.Float64())
	}
	out := fft.Sequence(nil, spectrum)
	for i := range out {
		out[i] /= float64(len(x))
	}
	return out
}
