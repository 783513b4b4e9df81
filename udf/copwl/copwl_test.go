package copwl_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/copwl"
)

func TestStatesOfSimulatedWalkers(t *testing.T) {
	sat := false
	for seed, kind := range simulate.Kinds {
		walk := gaittest.Simulated(t, kind, simulate.Config{Seed: uint64(seed), Duration: 150 * time.Second})
		sat = sat || slices.ContainsFunc(walk.States, func(s simulate.Interval) bool { return s.State == simulate.Unloaded })
		in := walk.Input()
		for _, method := range []string{"threshold", "tam"} {
			s := udftest.Run(t, copwl.Function, udf.Options{"method": method}, in).Series[""]
			gaittest.Within(t, string(kind)+" "+method, gaittest.Share(s, func(i int) bool { return s.Text["state"][i] == walk.StateAt(s.Times[i]) }), 0.97, 1)
		}
	}
	if !sat {
		t.Error("nobody sat down")
	}
}

func TestWaveformOfAKnownSway(t *testing.T) {
	// The right foot's load rocks between its cells once a second. The feet are 0.382 m apart, and 5% of the 800 N on
	// both rests at the middle of each.
	var rows [][]float64
	for i := range 600 {
		rock := 200 * math.Sin(2*math.Pi*float64(i)/100)
		rows = append(rows, []float64{200, 200, 200 - rock, 200 + rock})
	}
	widest := math.Atan(0.075*400/440/0.382) * 180 / math.Pi
	s := udftest.Run(t, copwl.Function, udf.Options{"window": "1s"}, gaittest.Table(gaittest.HeelAndToe("N"), rows...)).Series[""]
	testenv.Near(t, "gradient", []float64{s.Numbers["gradient"][225], s.Numbers["gradient"][275]}, 1e-9, widest, -widest)
	// Averaging over 80 ms, twice, takes 2% off a wave of 1 Hz.
	gaittest.Within(t, "rate", s.Numbers["rate"][300]/(2*math.Pi*widest), 0.97, 1)
	gaittest.Within(t, "wl", s.Numbers["wl"][300]/(4*widest), 0.97, 0.99)
}

func TestWaveformLengthDoesNotDependOnRateOrGain(t *testing.T) {
	mean := func(rate, gain float64) float64 {
		in := gaittest.Simulated(t, simulate.Old, simulate.Config{Duration: 12 * time.Second, Rate: rate, Protocol: simulate.Continuous}).Input()
		return stat.Mean(udftest.Run(t, copwl.Function, nil, gaittest.Scaled(in, gain, gain)).Series[""].Numbers["wl"], nil)
	}
	usual := mean(100, 1)
	gaittest.Within(t, "at 50 Hz", mean(50, 1)/usual, 0.98, 1.02)
	gaittest.Within(t, "at 800 Hz", mean(800, 1)/usual, 0.98, 1.02)
	gaittest.Within(t, "with weak cells", mean(100, 0.7)/usual, 0.999, 1.001)
}
