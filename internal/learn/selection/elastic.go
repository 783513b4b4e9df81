package selection

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	lassoShare = 0.5
	// The penalty falls by pathFactor at each of pathSteps, from the least one that leaves every weight zero.
	pathFactor = 0.85
	pathSteps  = 45

	tolerance = 1e-6
	maxSweeps = 1000
)

// ElasticNet ranks the first `most` columns or more by the order in which they get a weight as the penalty falls.
// The ranking leaves out those that never do.
func ElasticNet(m *Moments, most int) (ranking []int) {
	inputs, outputs := m.xy.Dims()
	weights := mat.NewDense(inputs, outputs, nil)
	penalty := floats.Max(rowNorms(&m.xy)) / lassoShare
	for step := 0; step < pathSteps && len(ranking) < most; step++ {
		penalty *= pathFactor
		m.descend(weights, penalty)
		norms := rowNorms(weights)
		for _, column := range Rank(norms) {
			if norms[column] > 0 && !slices.Contains(ranking, column) {
				ranking = append(ranking, column)
			}
		}
	}
	return ranking
}

// descend moves the weights, a row at a time, to the minimum of
//
//	mean‖y − x·w‖²/2 + penalty·(lassoShare·Σ‖row of w‖ + (1 − lassoShare)·‖w‖²/2)
func (m *Moments) descend(weights *mat.Dense, penalty float64) {
	inputs, outputs := weights.Dims()
	// slack is each column's mean product with the residual.
	var slack mat.Dense
	slack.Mul(&m.xx, weights)
	slack.Sub(&m.xy, &slack)
	pull, change := make([]float64, outputs), make([]float64, outputs)
	for sweep, moved := 0, math.Inf(1); sweep < maxSweeps && moved > tolerance; sweep++ {
		moved = 0
		for j := range inputs {
			row, own := weights.RawRowView(j), m.xx.At(j, j)
			floats.AddScaledTo(pull, slack.RawRowView(j), own, row)
			shrink := 0.0
			if norm := floats.Norm(pull, 2); norm > penalty*lassoShare {
				shrink = (1 - penalty*lassoShare/norm) / (own + penalty*(1-lassoShare))
			}
			floats.Scale(shrink, pull)
			size := floats.Norm(floats.SubTo(change, pull, row), 2)
			if size == 0 {
				continue
			}
			moved = max(moved, size)
			copy(row, pull)
			for i := range inputs {
				floats.AddScaled(slack.RawRowView(i), -m.xx.At(i, j), change)
			}
		}
	}
}
