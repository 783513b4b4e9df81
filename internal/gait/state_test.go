package gait_test

import (
	"math/rand/v2"
	"testing"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
)

func TestATrailingWaveformUsesNoLaterSample(t *testing.T) {
	lengths := func(until int64) []float64 {
		r, err := gait.Load(udftest.Edit(gaittest.SteadyWalk(t).Input(), func(r *udftest.Row) bool { return r.Time < until }), gait.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		return r.Waveform(gait.DefaultWindow, dsp.Trailing).Length
	}
	testenv.Near(t, "wl", lengths(10*gaittest.Second), 1e-9, lengths(20 * gaittest.Second)[:1000]...)
}

func TestTheThresholdIsWhereTheHistogramsCross(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	draw := func(n int, mean float64) []float64 {
		values := []float64{gaittest.NaN}
		for range n {
			values = append(values, mean+5*random.NormFloat64())
		}
		return values
	}
	// Normal densities of one width cross midway, however many samples each has.
	standing, walking := draw(5000, 20), draw(20000, 40)
	got, err := gait.FitThreshold(standing, walking)
	if testenv.Near(t, "threshold", []float64{got}, 1, 30); err != nil {
		t.Error(err)
	}
	if got, _ := gait.FitThreshold([]float64{1, 2}, []float64{10, 30}); got != 6 {
		t.Errorf("got %v between classes that do not overlap, want 6", got)
	}
	for _, bad := range [][2][]float64{{walking, standing}, {nil, walking}, {{1, 1}, {1, 1}}} {
		if got, err := gait.FitThreshold(bad[0], bad[1]); err == nil {
			t.Errorf("got %v, want an error", got)
		}
	}
}
