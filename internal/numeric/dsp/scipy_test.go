package dsp

import (
	"encoding/json"
	"math"
	"os"
	"testing"
)

// scipyVectors are made by oracle/dsp.py.
type scipyVectors struct {
	X, Resampled, Cycle []float64
	Times, At           []int64
	Start, End          int64
	Filters             []struct {
		Band           string
		Order          int
		Cutoff, Rate   float64
		B, A, Filtered []float64
	}
	Entropies []struct {
		M        int
		R, Value float64
	}
}

func readVectors(t *testing.T) (v scipyVectors) {
	text, err := os.ReadFile("testdata/scipy.json")
	if err == nil {
		err = json.Unmarshal(text, &v)
	}
	if err != nil || len(v.Filters) == 0 || len(v.Entropies) == 0 {
		t.Fatalf("no vectors: %v", err)
	}
	return v
}

func near(t testing.TB, name string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", name, len(got), len(want))
	}
	for i := range want {
		if math.IsNaN(got[i]) != math.IsNaN(want[i]) || math.Abs(got[i]-want[i]) > tolerance {
			t.Fatalf("%s[%d] = %v, want %v", name, i, got[i], want[i])
		}
	}
}

func convolve(x []float64, y ...float64) []float64 {
	product := make([]float64, len(x)+len(y)-1)
	for i := range x {
		for j := range y {
			product[i+j] += x[i] * y[j]
		}
	}
	return product
}

func TestFiltersEqualSciPy(t *testing.T) {
	v := readVectors(t)
	for _, c := range v.Filters {
		band := map[string]Band{"low": Low, "high": High}[c.Band]
		f := Butterworth(band, c.Order, c.Cutoff, c.Rate)
		b, a := []float64{1}, []float64{1}
		for _, s := range f {
			b, a = convolve(b, s.B0, s.B1, s.B2), convolve(a, 1, s.A1, s.A2)
		}
		near(t, "butter's b", b[:c.Order+1], c.B, 1e-9)
		near(t, "butter's a", a[:c.Order+1], c.A, 1e-9)
		near(t, "sosfiltfilt", f.ZeroPhase(v.X), c.Filtered, 1e-9)
		step := int64(1e9 / c.Rate)
		near(t, "sosfiltfilt on times", Filtered(Grid(0, int64(len(v.X))*step, step), v.X, band, c.Order, c.Cutoff), c.Filtered, 1e-9)
	}
}

func TestResamplingEqualsSciPy(t *testing.T) {
	v := readVectors(t)
	near(t, "interp1d", Resample(v.Times, v.X, v.At), v.Resampled, 1e-9)
	cycle, complete := Normalize(v.Times, v.X, v.Start, v.End, 101)
	near(t, "cycle", cycle, v.Cycle, 1e-9)
	if _, beyond := Normalize(v.Times, v.X, v.Start, v.Times[len(v.Times)-1]+1, 101); !complete || beyond {
		t.Errorf("complete is %v within the samples and %v beyond them", complete, beyond)
	}
}

func TestApproximateEntropyEqualsItsDefinition(t *testing.T) {
	v := readVectors(t)
	for _, c := range v.Entropies {
		near(t, "entropy", []float64{ApproximateEntropy(v.X, c.M, c.R)}, []float64{c.Value}, 1e-9)
	}
}
