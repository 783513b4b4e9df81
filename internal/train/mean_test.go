package train

import (
	"slices"
	"testing"

	"github.com/footfall-gait/footfall/internal/learn"
)

func TestMeanCurveIsScaledAndStretched(t *testing.T) {
	fold := learn.Fold{
		Train: []learn.Step{{Truth: [][]float64{{0, 2}}}, {Truth: [][]float64{{0, -4, -8}}, Scale: []float64{-2}}},
		Test:  []learn.Step{{Truth: [][]float64{make([]float64, 3)}, Scale: []float64{10}}},
	}
	if got := predictMean(fold, 1)[0].Values[0]; !slices.Equal(got, []float64{0, 15, 30}) {
		t.Errorf("got %v", got)
	}
}
