package train

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/learn"
)

func resultOf(method string, ap, ml []float64) *Result {
	r := &Result{Label: method, Method: method, errorOf: map[string]map[string]float64{"ap": {}, "ml": {}}}
	for i := range ap {
		r.errorOf["ap"][strconv.Itoa(i)], r.errorOf["ml"][strconv.Itoa(i)] = ap[i], ml[i]
		r.Error += ap[i] + ml[i]
	}
	return r
}

func TestATieGoesToTheSafeMethod(t *testing.T) {
	r, ml := &run{methods: []learn.Method{{Name: "ridge"}, {Name: "gpr", Safe: true}}}, []float64{20, 30, 10, 20}
	safe := candidate{result: resultOf("gpr", []float64{7, 8, 6, 9}, ml)}
	for want, ap := range map[string][]float64{"gpr": {5, 9, 6, 9}, "ridge": {6, 7, 5, 8.5}} {
		if got := r.choose([]candidate{{result: resultOf("ridge", ap, ml)}, safe}).result.Method; got != want {
			t.Errorf("against %v, %s is chosen", ap, got)
		}
	}
	report := &Report{targets: []learn.Target{{Name: "ap"}, {Name: "ml"}},
		Results: []*Result{resultOf(learn.MeanMethod, []float64{10, 12, 9, 11}, []float64{23, 28, 10, 20})}}
	if got := report.unlearnt(safe.result); !slices.Equal(got, []string{"ml"}) {
		t.Errorf("no better than the mean curve: %v", got)
	}
}

// Peaks of 1, 2 and 3 come out as 2, 2.5 and 3: the misses are 1, 0.5 and 0.
func TestAgreementWorkedOutOnPaper(t *testing.T) {
	var outcomes []outcome
	for i, peak := range []float64{1, 2, 3} {
		outcomes = append(outcomes, outcome{
			Step:       learn.Step{Trial: strconv.Itoa(i), Truth: [][]float64{{0, peak}}},
			Prediction: learn.Prediction{Values: [][]float64{{0, 1.5 + peak/2}}},
		})
	}
	a := agreements(&learn.Trainer{Outcomes: []learn.Outcome{{Name: "range", Of: learn.Extent}}}, outcomes)[0]
	got, want := []float64{a.Bias, a.Low, a.High, a.RMSE, *a.Slope, *a.R}, []float64{0.5, -0.48, 1.48, math.Sqrt(1.25 / 3), 0.5, 1}
	if !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
}
