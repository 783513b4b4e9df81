package plausible

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/schema"
)

const mass = 70

// judged returns the doubts about a simulated series of six seconds, which must not depend on how it is cut into batches.
func judged(t *testing.T, measurement string, hz float64, fields map[string]func(seconds float64) float64) []Doubt {
	t.Helper()
	times := make([]int64, int(6*hz))
	for i := range times {
		times[i] = int64(1e9 * float64(i) / hz)
	}
	var columns []schema.Column
	for name, signal := range fields {
		values := make([]float64, len(times))
		for i, at := range times {
			values[i] = signal(float64(at) / 1e9)
		}
		columns = append(columns, schema.Floats(name, values))
	}
	tags, device := schema.Tags{schema.TagFoot: schema.Left}, &schema.Device{Unit: "N", Cells: make([]schema.Cell, len(fields))}
	b, whole, cut := schema.NewBatch(measurement, tags, times, columns...), NewSeries(measurement, tags, device), NewSeries(measurement, tags, device)
	whole.Add(b)
	for from := int64(0); from < 6e9; from += 2e8 {
		cut.Add(b.Between(from, from+2e8))
	}
	doubts := Judge([]*Series{whole}, mass)
	if other := Judge([]*Series{cut}, mass); !slices.EqualFunc(doubts, other, func(a, b Doubt) bool { return a.Text == b.Text }) {
		t.Errorf("whole it gives %v, but in batches %v", doubts, other)
	}
	return doubts
}

// steps returns half sines of a peak in body weights, which last for a share of each stride.
func steps(peak, stride, share float64) func(float64) float64 {
	return func(seconds float64) float64 {
		return peak * mass * schema.Gravity * math.Sin(math.Pi*min(math.Mod(seconds, stride)/stride/share, 1))
	}
}

func wave(middle, size, hz float64) func(float64) float64 {
	return func(seconds float64) float64 { return middle + size*math.Sin(2*math.Pi*hz*seconds) }
}

type signals = map[string]func(float64) float64

func TestOtherGaitsAndSensorsRaiseNoDoubt(t *testing.T) {
	rounded := func(seconds float64) float64 { return 5 * math.Round(steps(1.1, 1.1, 0.6)(seconds)/5) }
	for name, c := range map[string]struct {
		measurement string
		hz          float64
		fields      signals
	}{
		"a sprint on an insole":       {schema.Insole, 100, signals{"p1": steps(4, 0.45, 0.22)}},
		"a run on a plate":            {schema.GRF, 1000, signals{"vertical": steps(2.8, 0.7, 0.35)}},
		"a shuffle at 10 Hz":          {schema.Insole, 10, signals{"p1": steps(1, 2.5, 0.75)}},
		"standing on one of two":      {schema.GRF, 100, signals{"vertical": wave(340, 4, 0.3)}},
		"a coarse converter":          {schema.GRF, 1000, signals{"vertical": rounded}},
		"a cell that is not zeroed":   {schema.Insole, 100, signals{"p1": func(s float64) float64 { return steps(1.1, 1.1, 0.6)(s) - 30 }}},
		"a displacement about zero":   {schema.CG, 100, signals{"vertical": wave(0, 0.02, 2)}},
		"a displacement from its low": {schema.CG, 100, signals{"vertical": wave(0.02, 0.02, 2)}},
		"a toddler":                   {schema.CG, 100, signals{"vertical": wave(0.45, 0.01, 2)}},
		"a sensor at rest":            {schema.IMU, 100, signals{"ax": wave(0, 0.1, 3), "ay": wave(0, 0, 0), "az": wave(9.8, 0.1, 2), "gx": wave(0, 0.2, 1), "gy": wave(0, 0, 0), "gz": wave(0, 0, 0)}},
	} {
		if doubts := judged(t, c.measurement, c.hz, c.fields); doubts != nil {
			t.Errorf("%s: %v", name, doubts)
		}
	}
}

func TestFaultsOfSensorsAreNamed(t *testing.T) {
	walk := steps(1.1, 1.1, 0.6)
	glitch := func(newtons float64) func(float64) float64 {
		return func(seconds float64) float64 {
			if seconds == 2.5 {
				return newtons
			}
			return walk(seconds)
		}
	}
	for want, c := range map[string]struct {
		measurement string
		fields      signals
	}{
		"83886 N, 2.50 s after its first, is 120 body weights": {schema.Insole, signals{"p1": glitch(83886)}},
		"-83886 N":                      {schema.GRF, signals{"vertical": glitch(-83886)}},
		"N above its neighbours":        {schema.Insole, signals{"p1": glitch(4095)}},
		"p2 is stuck":                   {schema.Insole, signals{"p1": walk, "p2": wave(250, 0, 0)}},
		"stuck at 700 N":                {schema.GRF, signals{"vertical": func(s float64) float64 { return min(walk(s), 700) }}},
		"too much for the subject's 70": {schema.Insole, signals{"p1": steps(4.9, 1.1, 0.6)}},
	} {
		if doubts := judged(t, c.measurement, 100, c.fields); len(doubts) != 1 || !strings.Contains(doubts[0].Text, want) || doubts[0].Impossible {
			t.Errorf("got %v, want a warning with %q", doubts, want)
		}
	}
}
