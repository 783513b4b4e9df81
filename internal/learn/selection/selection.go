// Package selection ranks candidate features of a regression, and picks how many to keep.
//
// A ranking lists columns, best first. Every matrix has a row for each case.
package selection

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Moments are the means of the products of standardised inputs x and outputs y: all that a linear fit needs.
type Moments struct {
	xx mat.SymDense
	xy mat.Dense
	yy float64
}

// NewMoments takes x and y as standardised by the training set.
func NewMoments(x, y *mat.Dense) *Moments {
	rows, _ := x.Dims()
	m, share := new(Moments), 1/float64(rows)
	m.xx.SymOuterK(share, x.T())
	m.xy.Mul(x.T(), y)
	m.xy.Scale(share, &m.xy)
	m.yy = math.Pow(mat.Norm(y, 2), 2) * share
	return m
}

// ridgePenalty, for each case, keeps candidates that nearly repeat each other from taking huge weights.
const ridgePenalty = 0.01

func (m *Moments) subset(columns []int) (xx *mat.SymDense, xy *mat.Dense) {
	_, outputs := m.xy.Dims()
	xx, xy = new(mat.SymDense), mat.NewDense(len(columns), outputs, nil)
	xx.SubsetSym(&m.xx, columns)
	for i, column := range columns {
		xy.SetRow(i, m.xy.RawRowView(column))
	}
	return xx, xy
}

// ridge returns a row of weights for each of the columns.
func (m *Moments) ridge(columns []int) *mat.Dense {
	xx, weights := m.subset(columns)
	for i := range columns {
		xx.SetSym(i, i, xx.At(i, i)+ridgePenalty)
	}
	// The penalty makes the system of any finite data positive definite and well conditioned.
	var factor mat.Cholesky
	if !factor.Factorize(xx) || factor.SolveTo(weights, weights) != nil {
		weights.Zero()
	}
	return weights
}

// squaredError returns the mean squared error of weights on some columns, summed over the outputs.
func (m *Moments) squaredError(columns []int, weights *mat.Dense) float64 {
	xx, xy := m.subset(columns)
	var fitted mat.Dense
	fitted.Mul(xx, weights)
	w := weights.RawMatrix().Data
	return m.yy - 2*floats.Dot(w, xy.RawMatrix().Data) + floats.Dot(w, fitted.RawMatrix().Data)
}

// Keep returns the start of a ranking, from least to most columns long, on which a ridge regression fitted to train
// errs least on validation.
func Keep(ranking []int, train, validation *Moments, least, most int) []int {
	best, lowest := min(least, len(ranking)), math.Inf(1)
	for n := best; n <= min(most, len(ranking)); n++ {
		if e := validation.squaredError(ranking[:n], train.ridge(ranking[:n])); e < lowest {
			best, lowest = n, e
		}
	}
	return ranking[:best]
}

// Eliminate ranks by recursive elimination: it fits a ridge regression, drops the tenth of the columns that has the
// smallest weights, and starts again.
func Eliminate(m *Moments) []int {
	ranking := Rank(make([]float64, m.xx.SymmetricDim()))
	for left := len(ranking); left > 1; left -= max(1, left/10) {
		columns := slices.Clone(ranking[:left])
		for i, place := range Rank(rowNorms(m.ridge(columns))) {
			ranking[i] = columns[place]
		}
	}
	return ranking
}

func rowNorms(weights *mat.Dense) []float64 {
	norms := make([]float64, weights.RawMatrix().Rows)
	for i := range norms {
		norms[i] = floats.Norm(weights.RawRowView(i), 2)
	}
	return norms
}

// Rank returns the places of scores, highest first. Equal scores keep their order.
func Rank(scores []float64) []int {
	places := make([]int, len(scores))
	for i := range places {
		places[i] = i
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	return places
}
