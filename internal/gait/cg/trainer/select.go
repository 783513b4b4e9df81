package trainer

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/internal/gait/cg"
	"github.com/footfall-gait/footfall/internal/gait/moon"
	"github.com/footfall-gait/footfall/internal/learn/selection"
	"github.com/footfall-gait/footfall/models"
)

// Validation picks the number of features between these. The paper found 10 to 15.
const fewestFeatures, mostFeatures = 10, 40

// selectFeatures returns the parts of a network, with the features that a value of the setting "selection" picks.
func selectFeatures(method string, fitOn, validateOn []example) []cg.Part {
	candidates := cg.Features(0, len(fitOn[0].Feet[0]), moon.Statistics)
	every := &cg.Network{Parts: []cg.Part{{Features: candidates}}}
	switch method {
	case selectNone:
		return every.Parts
	case selectPhaseMI:
		every.Parts = slices.Repeat(every.Parts, cg.Phases)
	}
	firstAxis := cg.AP
	if len(knowing(cg.AP, fitOn)) < len(fitOn) || len(knowing(cg.AP, validateOn)) < len(validateOn) {
		firstAxis = cg.ML
	}
	parts := make([]cg.Part, len(every.Parts))
	for part := range parts {
		x, y := inputs(every, fitOn, part), truths(every, fitOn, part, firstAxis)
		scaleX, scaleY := models.FitScaler(x), models.FitScaler(y)
		fitted := selection.NewMoments(scaleX.Apply(x), scaleY.Apply(y))
		held := selection.NewMoments(scaleX.Apply(inputs(every, validateOn, part)), scaleY.Apply(truths(every, validateOn, part, firstAxis)))
		var ranking []int
		switch method {
		case selectRFE:
			ranking = selection.Eliminate(fitted)
		case selectElastic:
			ranking = selection.ElasticNet(fitted, mostFeatures)
		default:
			ranking = selection.Rank(selection.Information(x, y))
		}
		for _, column := range selection.Keep(ranking, fitted, held, fewestFeatures, mostFeatures) {
			parts[part].Features = append(parts[part].Features, candidates[column])
		}
	}
	return parts
}

// truths returns the axes from firstAxis on, in the rows of inputs.
func truths(n *cg.Network, all []example, part, firstAxis int) *mat.Dense {
	var values []float64
	for _, e := range all {
		for k, to := n.Span(e.Cycle, part); k < to; k++ {
			for _, curve := range e.truth[firstAxis:] {
				values = append(values, curve[k])
			}
		}
	}
	width := len(cg.Axes) - firstAxis
	return mat.NewDense(len(values)/width, width, values)
}
