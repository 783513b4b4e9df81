package dsp

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"
)

const ms = int64(time.Millisecond)

var nan = math.NaN()

func jittered(random *rand.Rand, n int) []int64 {
	times := make([]int64, n)
	for i := range times {
		times[i] = int64(i-n/2)*10*ms + random.Int64N(7*ms)
	}
	return times
}

func sample(times []int64, f func(seconds float64) float64) []float64 {
	x := make([]float64, len(times))
	for i, t := range times {
		x[i] = f(float64(t) / 1e9)
	}
	return x
}

func TestNothingCrossesAGap(t *testing.T) {
	times := slices.Concat(Grid(0, 1000*ms, 10*ms), Grid(1100*ms, 2000*ms, 10*ms), []int64{3000 * ms})
	x := sample(times, func(s float64) float64 { return 700 * math.Floor(s) })
	x[20] = nan
	for i := 40; i < 50; i++ {
		x[i] = nan
	}
	near(t, "lowpass", Lowpass(times, x, 7), x, 1e-6)
	near(t, "mean", Centred(time.Second).Mean(times, x), x, 1e-6)
	slope := sample(times, func(float64) float64 { return 0 })
	for i := range slope {
		slope[i] *= x[i]
	}
	slope[len(slope)-1] = nan
	near(t, "slope", Centred(100*time.Millisecond).Slope(times, x), slope, 1e-6)
	near(t, "resampled", Resample(times, x, []int64{-1, 0, 195 * ms, 1050 * ms, 1100 * ms, 3000*ms + 1}), []float64{nan, 0, nan, nan, 700, nan}, 0)
}

func TestUnevenSamplesKeepTheSlowAndLoseTheFast(t *testing.T) {
	times := jittered(rand.New(rand.NewPCG(1, 1)), 1000)
	slow := func(s float64) float64 { return math.Sin(2 * math.Pi * s) }
	x := sample(times, func(s float64) float64 { return slow(s) + 0.1*math.Sin(2*math.Pi*20*s) })
	whole := Lowpass(times, x, 7)
	near(t, "filtered", whole[100:900], sample(times, slow)[100:900], 0.01)
	from, to := Span{-int64(Settling(7)), 1000*ms + int64(Settling(7))}.Rows(times)
	near(t, "filtered from a part", Lowpass(times[from:to], x[from:to], 7)[500-from:599-from], whole[500:599], 1e-9)
}

func TestShortSignals(t *testing.T) {
	for n := range 20 {
		times, x := Grid(0, int64(n)*10*ms, 10*ms), slices.Repeat([]float64{3}, n)
		near(t, "lowpass", Lowpass(times, x, 7), x, 1e-9)
		near(t, "above half the rate", Lowpass(times, x, 50), x, 0)
		near(t, "mean", Trailing(time.Second).Mean(times, x), x, 1e-9)
	}
}

func TestGridIsAnchoredToTheEpoch(t *testing.T) {
	if got, want := Grid(-25, 20, 10), []int64{-20, -10, 0, 10}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := Grid(1, 10, 10); len(got) != 0 {
		t.Errorf("got %v, want none", got)
	}
}

func TestWindowsOnALine(t *testing.T) {
	times := jittered(rand.New(rand.NewPCG(2, 2)), 200)
	x := sample(times, func(s float64) float64 { return 5 * s })
	near(t, "centred mean", Centred(200*time.Millisecond).Mean(times, x)[20:180], x[20:180], 1e-9)
	near(t, "trailing mean", Trailing(200*time.Millisecond).Mean(times, x)[30:], sample(times, func(s float64) float64 { return 5*s - 0.5 })[30:], 1e-9)
	near(t, "slope", Centred(80*time.Millisecond).Slope(times, x), slices.Repeat([]float64{5}, 200), 1e-9)
}

func TestMovingExtremesEqualASearch(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 20 {
		times, reach := jittered(random, 100), random.Int64N(300*ms)
		x := sample(times, func(float64) float64 { return float64(random.IntN(30)) })
		low, high := MovingMin(times, x, time.Duration(reach)), MovingMax(times, x, time.Duration(reach))
		for i, at := range times {
			from, to := Span{at - reach, at + reach + 1}.Rows(times)
			near(t, "extremes", []float64{low[i], high[i]}, []float64{slices.Min(x[from:to]), slices.Max(x[from:to])}, 0)
		}
	}
}

func TestSpans(t *testing.T) {
	times, holds := []int64{0, 10, 20, 30, 100, 110}, []bool{true, true, false, true, true, true}
	spans := Where(times, 15, func(i int) bool { return holds[i] })
	for _, c := range [][2]Spans{
		{spans, {{0, 20}, {30, 31}, {100, 111}}},
		{spans.Bridge(10), {{0, 31}, {100, 111}}},
		{spans.AtLeast(11), {{0, 20}, {100, 111}}},
		{spans.Overlapping(Span{20, 100}), {{30, 31}}},
	} {
		if !slices.Equal(c[0], c[1]) {
			t.Errorf("got %v, want %v", c[0], c[1])
		}
	}
	if got := spans.Overlap(Span{15, 105}); got != 11 {
		t.Errorf("overlap is %d, want 11", got)
	}
}

func TestSurrogatesKeepTheSpectrumAndLoseTheRule(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for _, n := range []int{400, 401} {
		// The logistic map has the spectrum of noise, but an entropy of about ln 2.
		x := []float64{0.3}
		for len(x) < n {
			x = append(x, 3.99*x[len(x)-1]*(1-x[len(x)-1]))
		}
		magnitudes := func(x []float64) (m []float64) {
			for _, c := range fourier.NewFFT(n).Coefficients(nil, x) {
				m = append(m, cmplx.Abs(c))
			}
			return m
		}
		surrogate, r := Surrogate(x, random), 0.2*stat.StdDev(x, nil)
		near(t, "spectrum", magnitudes(surrogate), magnitudes(x), 1e-9)
		if own, other := ApproximateEntropy(x, 2, r), ApproximateEntropy(surrogate, 2, r); math.Abs(own-math.Ln2) > 0.1 || other < 1.5*own {
			t.Errorf("entropy is %.2f, and %.2f for the surrogate", own, other)
		}
	}
}
