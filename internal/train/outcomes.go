package train

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/learn"
)

// An Agreement compares a number that people publish, such as a peak, with the reference's (Bland and Altman).
type Agreement struct {
	Name string `json:"name"`
	Unit string `json:"unit"`
	// N counts the pairs: the mean of each trial, or each step where there are under three trials.
	N int `json:"n"`
	// Bias is the mean of prediction less reference, and Low and High its 95% limits of agreement.
	Bias float64 `json:"bias"`
	Low  float64 `json:"low"`
	High float64 `json:"high"`
	RMSE float64 `json:"rmse"`
	// Slope is that of prediction on reference: under 1, differences between people shrink. It and R are absent where
	// they are not defined.
	Slope *float64 `json:"slope,omitempty"`
	R     *float64 `json:"r,omitempty"`
}

const leastPairs = 3

func agreements(t *learn.Trainer, outcomes []outcome) (all []Agreement) {
	for _, published := range t.Outcomes {
		var truth, predicted []float64
		for _, unit := range []learn.Unit{learn.ByTrial, learn.ByStep} {
			if len(truth) < leastPairs {
				truth, predicted = pairs(published, outcomes, unit)
			}
		}
		if len(truth) < leastPairs {
			continue
		}
		misses := floats.SubTo(make([]float64, len(truth)), predicted, truth)
		bias, sd := stat.MeanStdDev(misses, nil)
		_, slope := stat.LinearRegression(truth, predicted, nil, false)
		all = append(all, Agreement{
			Name: published.Name, Unit: published.Unit, N: len(truth), Bias: bias, Low: bias - 1.96*sd, High: bias + 1.96*sd,
			RMSE: floats.Norm(misses, 2) / math.Sqrt(float64(len(misses))), Slope: defined(slope), R: defined(stat.Correlation(truth, predicted, nil)),
		})
	}
	return all
}

func pairs(published learn.Outcome, outcomes []outcome, unit learn.Unit) (truth, predicted []float64) {
	byGroup := samples{}
	for _, o := range outcomes {
		i := published.Target
		if len(o.Values) == 0 || len(o.Values[i]) == 0 {
			continue
		}
		var measured, made []float64
		for k, v := range o.Truth[i] {
			if !math.IsNaN(v + o.Values[i][k]) {
				measured, made = append(measured, v), append(made, o.Values[i][k])
			}
		}
		if len(measured) > 0 && (len(measured) == len(o.Truth[i]) || published.Partial) {
			byGroup.add(unit.Key(o.Step), "truth", published.Of(measured, o.Step))
			byGroup.add(unit.Key(o.Step), "predicted", published.Of(made, o.Step))
		}
	}
	for _, group := range slices.Sorted(maps.Keys(byGroup)) {
		truth, predicted = append(truth, stat.Mean(byGroup[group]["truth"], nil)), append(predicted, stat.Mean(byGroup[group]["predicted"], nil))
	}
	return truth, predicted
}

func defined(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

func (r *Report) agreementTable() Table {
	t := Table{
		Title:  "What people publish, against the reference",
		Header: []string{"outcome", "method", "pairs", "bias", "95% limits of agreement", "RMSE", "slope", "r"},
	}
	format := func(v *float64) string {
		if v == nil {
			return "-"
		}
		return fmt.Sprintf("%.2f", *v)
	}
	for _, published := range r.outcomes {
		for _, result := range r.Results {
			for _, a := range result.Outcomes {
				if a.Name == published.Name {
					t.Rows = append(t.Rows, []string{a.Name + " (" + a.Unit + ")", result.Label, fmt.Sprint(a.N), fmt.Sprintf("%+.3g", a.Bias),
						fmt.Sprintf("%+.3g to %+.3g", a.Low, a.High), fmt.Sprintf("%.3g", a.RMSE), format(a.Slope), format(a.R)})
				}
			}
		}
	}
	return t
}
