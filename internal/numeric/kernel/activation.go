package kernel

import (
	"math"
	"sync"
)

const (
	expLow   = -88
	expHigh  = 89
	saturate = 80
	log2e    = math.Log2E
	// Adding rounder leaves the nearest integer, plus the exponent's bias, in a float's lowest bits.
	rounder = 3<<22 + 127
	// ln2High has few enough bits that its product with an exponent is exact.
	ln2High = 355.0 / 512
	ln2Low  = math.Ln2 - ln2High
	taylor2 = 1.0 / 2
	taylor3 = 1.0 / 6
	taylor4 = 1.0 / 24
	taylor5 = 1.0 / 120
	taylor6 = 1.0 / 720
)

// Exp sets dst[i] = e^src[i], within 1e-6 relative from -87 to 88. It is 0 from -88 down and +Inf from 88.4 up.
// As in Sigmoid and Tanh, dst may be src, and NaN stays NaN.
func Exp(dst, src []float32) { apply(dst, src, active.exp, exp) }

// Sigmoid sets dst[i] = 1 / (1 + e^-src[i]), within 1e-6 relative from -80 up.
func Sigmoid(dst, src []float32) { apply(dst, src, active.sigmoid, sigmoid) }

// Tanh sets dst[i] = tanh(src[i]), within 1e-6 relative.
func Tanh(dst, src []float32) { apply(dst, src, active.tanh, tanh) }

func apply(dst, src []float32, vector func(dst, src *float32, n int), scalar func(float32) float32) {
	mustHave(dst, len(src))
	if vector == nil {
		for i, x := range src {
			dst[i] = scalar(x)
		}
		return
	}
	whole := len(src) &^ (maxLanes - 1)
	if whole > 0 {
		vector(&dst[0], &src[0], whole)
	}
	if whole < len(src) {
		// The tail takes the same instructions as the rest, so that a value's position cannot show.
		tail := tails.Get().(*[maxLanes]float32)
		copy(tail[:], src[whole:])
		vector(&tail[0], &tail[0], maxLanes)
		copy(dst[whole:], tail[:])
		tails.Put(tail)
	}
}

var tails = sync.Pool{New: func() any { return new([maxLanes]float32) }}

// split returns a power of two and p such that eˣ = scale·(1+p), for x clamped from low to high.
func split(x, low, high float32) (scale, p float32) {
	x = min(max(x, low), high)
	shifted := x*log2e + rounder
	n := shifted - rounder
	r := x - n*ln2High - n*ln2Low
	p = r * (1 + r*(taylor2+r*(taylor3+r*(taylor4+r*(taylor5+r*taylor6)))))
	return math.Float32frombits(math.Float32bits(shifted) << 23), p
}

func exp(x float32) float32 {
	scale, p := split(x, expLow, expHigh)
	return scale * (1 + p)
}

func sigmoid(x float32) float32 {
	scale, p := split(-x, -saturate, saturate)
	return 1 / (scale + 1 + scale*p)
}

func tanh(x float32) float32 {
	scale, p := split(2*x, -saturate, saturate)
	m := scale - 1 + scale*p
	return m / (m + 2)
}
