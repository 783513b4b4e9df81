package train

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/models/score"
)

// curves are what the HTML page draws of one variant and target, at curvePoints.
type curves struct {
	// mean is over all test steps, with left feet mirrored; typical is the step with the median error.
	mean, typical Curve
}

// A Curve is what was measured and predicted, at even points of a step.
type Curve struct {
	Truth, Predicted []float64
	// SD is the deviation of the predictions about their mean, or the model's own for one step. It may be nil.
	SD []float64
}

func newCurves(outcomes []outcome, target int) curves {
	if len(outcomes) == 0 {
		return curves{}
	}
	var truths, predictions [][]float64
	errs := make([]float64, len(outcomes))
	for i, o := range outcomes {
		side := math.Copysign(1, scaleOf(o.Step, target))
		truths = append(truths, stretch(o.Truth[target], curvePoints, side))
		predictions = append(predictions, stretch(o.Values[target], curvePoints, side))
		errs[i] = score.Regress(o.Truth[target], o.Values[target], 0).PercentRMSE
	}
	median := medianIndex(errs)
	c := curves{typical: Curve{Truth: truths[median], Predicted: predictions[median]}}
	if sd := outcomes[median].SD; sd != nil && sd[target] != nil {
		c.typical.SD = stretch(sd[target], curvePoints, 1)
	}
	c.mean.Truth, _ = meanAndSD(truths)
	c.mean.Predicted, c.mean.SD = meanAndSD(predictions)
	return c
}

// typicalClasses returns the stretch with the median error, with classes counted from 1.
func typicalClasses(outcomes []outcome) curves {
	errs := make([]float64, len(outcomes))
	for i, o := range outcomes {
		errs[i] = score.Regress(o.Truth[0], o.Values[0], 0).PercentRMSE
	}
	o := outcomes[medianIndex(errs)]
	c := Curve{Truth: slices.Clone(o.Truth[0]), Predicted: slices.Clone(o.Values[0])}
	floats.AddConst(1, c.Truth)
	floats.AddConst(1, c.Predicted)
	return curves{typical: c}
}

// medianIndex returns where the median of the values that are not NaN is, or 0 if there are none.
func medianIndex(values []float64) int {
	sorted := slices.DeleteFunc(slices.Sorted(slices.Values(values)), math.IsNaN)
	if len(sorted) == 0 {
		return 0
	}
	return slices.Index(values, sorted[len(sorted)/2])
}

// Curves calls draw with a result's mean and typical curve of each target. A classifier has no mean.
func (r *Report) Curves(result *Result, draw func(target string, mean, typical Curve)) {
	for i, c := range result.curves {
		if c.typical.Truth != nil && r.Classes != nil {
			draw("class", c.mean, c.typical)
		} else if c.typical.Truth != nil {
			draw(r.withUnit(r.scored()[i]), c.mean, c.typical)
		}
	}
}
