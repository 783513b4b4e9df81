package stats_test

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

// The expected values are SciPy's, from oracle/aggregates.py.
func TestSpreadEqualsSciPys(t *testing.T) {
	var vectors struct {
		Cases []struct {
			Name       string
			X          []float64
			RobustSD   float64 `json:"robust_sd"`
			Aggregates map[string]float64
		}
	}
	data, err := os.ReadFile("testdata/aggregates.json")
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(data, &vectors); err != nil || len(vectors.Cases) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	for _, c := range vectors.Cases {
		x := append([]float64{math.NaN()}, c.X...)
		trimmed, share := stats.TrimmedCV(x)
		c.Aggregates["robust_sd"] = c.RobustSD
		for name, got := range map[string]float64{
			"cv": stats.CV(x), "robust_sd": stats.RobustSD(x), "robust_cv": stats.RobustCV(x), "ci95": stats.CI95(x),
			"trimmed_cv": trimmed, "trimmed_percent": 100 * share,
		} {
			if want := c.Aggregates[name]; !(math.Abs(got-want) <= 1e-9) {
				t.Errorf("%s of %s is %v, want %v", name, c.Name, got, want)
			}
		}
		if !slices.Equal(x[1:], c.X) {
			t.Errorf("the values of %s were changed", c.Name)
		}
	}
}

func TestSpreadIsUndefinedWithoutTwoValuesOrAroundZero(t *testing.T) {
	for _, x := range [][]float64{nil, {1}, {1, math.NaN()}} {
		trimmed, share := stats.TrimmedCV(x)
		for i, got := range []float64{stats.CV(x), stats.RobustSD(x), stats.RobustCV(x), stats.CI95(x), trimmed, share} {
			if !math.IsNaN(got) {
				t.Errorf("statistic %d of %v is %v, want NaN", i, x, got)
			}
		}
	}
	if x := []float64{-1, 0, 1}; !math.IsNaN(stats.CV(x)) || !math.IsNaN(stats.RobustCV(x)) {
		t.Errorf("the CVs of %v are %v and %v, want NaN", x, stats.CV(x), stats.RobustCV(x))
	}
}

func TestTrimmedCVKeepsTheVariabilityOfCoarseTimes(t *testing.T) {
	for _, jitter := range []float64{0, 1e-15, 1e-4} {
		strides := slices.Concat(slices.Repeat([]float64{1}, 60), slices.Repeat([]float64{0.98, 1.02}, 18))
		for i := range strides {
			strides[i] += jitter * float64(i%3-1)
		}
		cv, share := stats.TrimmedCV(append(strides, 1.5, 1.6, 2, 0.5))
		if want := stats.CV(strides); cv != want || share != 0.04 {
			t.Errorf("with a jitter of %v: got %v without a share of %v, want %v and 0.04", jitter, cv, share, want)
		}
	}
	if cv, share := stats.TrimmedCV([]float64{2, 2, 2}); cv != 0 || share != 0 {
		t.Errorf("equal values give %v and %v, want 0 and 0", cv, share)
	}
}
