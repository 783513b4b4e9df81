package moon

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/schema"
)

// The window's deviations from its mean 4 are -3, -2, 6, -1 and 0: their squares sum to 50, their cubes to 180 and
// their fourth powers to 1394.
func TestStatistics(t *testing.T) {
	for s, want := range [Statistics]float64{4, 4, 10, 1, 9, 2.4, 1394.0 / 5 / 100, 180.0 / 5 / math.Pow(10, 1.5)} {
		if got := Statistic(s).Of([Window]float64{1, 2, 10, 3, 4}); math.Abs(got-want) > 1e-5 {
			t.Errorf("%v is %g, want %g", Statistic(s), got, want)
		}
	}
	for _, s := range []Statistic{Kurtosis, Skewness} {
		if got := s.Of([Window]float64{0, 0, 1e-12, 0, 0}); !(math.Abs(got) < 1e-9) {
			t.Errorf("the %v of rounding errors is %g", s, got)
		}
	}
}

func TestSignals(t *testing.T) {
	r := &gait.Recording{Device: &schema.Device{Cells: []schema.Cell{{AP: 0.1}, {AP: 0.5, Lateral: 0.2}, {AP: 0.9, Lateral: -0.4}}}}
	r.Feet[gait.Left] = &gait.Foot{Times: []int64{0, 1}, Cells: [][]float64{{100, 0}, {200, 0}, {100, 0}}, Force: []float64{400, 0}}
	var signals [][]float64
	for _, sum := range Sums(r, gait.Left, false) {
		signals = append(signals, append([]float64(nil), sum...))
	}
	Normalize(signals, 800)
	for i, want := range []float64{0.5, 0.5, 0, 0.125, 0.25, 0.125, 0.125, 0.25, 0.125} {
		if !floats.EqualApprox(signals[i], []float64{want, 0}, 1e-12) {
			t.Errorf("%s is %v, want %g and then 0", SignalName(i), signals[i], want)
		}
	}
	if n := len(Sums(r, gait.Left, true)); n != Portable {
		t.Errorf("%d portable signals", n)
	}
}
