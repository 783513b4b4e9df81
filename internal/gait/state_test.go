package gait_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/copwl"
	"github.com/footfall-gait/footfall/udf/strides"
)

func TestStatesOfSimulatedWalkers(t *testing.T) {
	sat := false
	for seed, kind := range simulate.Kinds {
		walk := simulated(t, kind, simulate.Config{Seed: uint64(seed), Duration: 150 * time.Second})
		sat = sat || slices.ContainsFunc(walk.States, func(s simulate.Interval) bool { return s.State == simulate.Unloaded })
		in := walk.Input()
		for _, method := range []string{"threshold", "tam"} {
			s := udftest.Run(t, copwl.Function, udf.Options{"method": method}, in).Series[""]
			within(t, string(kind)+" "+method, share(s, func(i int) bool { return s.Text["state"][i] == walk.StateAt(s.Times[i]) }), 0.97, 1)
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
	s := udftest.Run(t, copwl.Function, udf.Options{"window": "1s"}, table(heelAndToe("N"), rows...)).Series[""]
	testenv.Near(t, "gradient", []float64{s.Numbers["gradient"][225], s.Numbers["gradient"][275]}, 1e-9, widest, -widest)
	// Averaging over 80 ms, twice, takes 2% off a wave of 1 Hz.
	within(t, "rate", s.Numbers["rate"][300]/(2*math.Pi*widest), 0.97, 1)
	within(t, "wl", s.Numbers["wl"][300]/(4*widest), 0.97, 0.99)
}

func TestWaveformLengthDoesNotDependOnRateOrGain(t *testing.T) {
	mean := func(rate, gain float64) float64 {
		in := simulated(t, simulate.Old, simulate.Config{Duration: 12 * time.Second, Rate: rate, Protocol: simulate.Continuous}).Input()
		return stat.Mean(udftest.Run(t, copwl.Function, nil, scaled(in, gain, gain)).Series[""].Numbers["wl"], nil)
	}
	usual := mean(100, 1)
	within(t, "at 50 Hz", mean(50, 1)/usual, 0.98, 1.02)
	within(t, "at 800 Hz", mean(800, 1)/usual, 0.98, 1.02)
	within(t, "with weak cells", mean(100, 0.7)/usual, 0.999, 1.001)
}

func TestATrailingWaveformUsesNoLaterSample(t *testing.T) {
	lengths := func(until int64) []float64 {
		r, err := gait.Load(udftest.Edit(steadyWalk(t).Input(), func(r *udftest.Row) bool { return r.Time < until }), gait.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		return r.Waveform(gait.DefaultWindow, dsp.Trailing).Length
	}
	testenv.Near(t, "wl", lengths(10*second), 1e-9, lengths(20 * second)[:1000]...)
}

func TestAShoeTakenOffIsUnloaded(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	var rows [][]float64
	for range 1000 {
		rows = append(rows, []float64{9 * random.Float64(), 9 * random.Float64(), 9 * random.Float64(), 9 * random.Float64()})
	}
	in := table(heelAndToe("N"), rows...)
	s := udftest.Run(t, copwl.Function, nil, in).Series[""]
	within(t, "unloaded", share(s, func(i int) bool { return s.Text["state"][i] == "unloaded" && s.Numbers["walking"][i] == 0 }), 1, 1)
	if r := udftest.Run(t, strides.Function, nil, in); len(r.Series) > 0 || len(r.Warnings) > 0 {
		t.Errorf("got strides of %d feet, and %q", len(r.Series), r.Warnings)
	}
}

func TestCellsThatCatchLittleOfTheLoad(t *testing.T) {
	walk := steadyWalk(t)
	in := scaled(walk.Input(), 0.12, 0.12)
	warns(t, udftest.Run(t, strides.Function, nil, in), "'weight=NEWTONS'")
	got := udftest.Run(t, strides.Function, udf.Options{"weight": "85"}, in).Series["left"].Times
	testenv.Near(t, "heel strikes", seconds(got), 1e-3, seconds(udftest.Run(t, strides.Function, nil, walk.Input()).Series["left"].Times)...)
}

func TestTheThresholdIsWhereTheHistogramsCross(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	draw := func(n int, mean float64) []float64 {
		values := []float64{nan}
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
