package gpr

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
)

const (
	temperFolds  = 5
	temperPoints = 128
	// The noise doubles this many times. By the last, little but the constant is left of the fit.
	temperSteps = 12
)

// Temper adapts hyperparameters to rows that come in groups, numbered from 0, such as the people they were measured on.
// The likelihood takes such rows for independent, so it trusts them too much. Temper returns the candidate that
// predicts held-out groups best once its Noise is raised as far as helps, and sets Scatter so that the predicted
// variance there equals the squared error. With one group it returns the first candidate as it is.
func Temper(ctx context.Context, d Data, groups []int, candidates []Hyper, seed uint64) (Hyper, error) {
	var rows [temperFolds][]int
	for row, group := range groups {
		rows[group%temperFolds] = append(rows[group%temperFolds], row)
	}
	var folds []Data
	for _, fold := range rows {
		if len(fold) > 0 {
			folds = append(folds, d.subset(fold))
		}
	}
	best, least := candidates[0], math.Inf(1)
	if len(folds) < 2 {
		return best, nil
	}
	for _, h := range candidates {
		tempered, squares, err := temper(ctx, d, folds, h, seed)
		if err != nil {
			return h, err
		}
		if squares < least {
			best, least = tempered, squares
		}
	}
	return best, nil
}

// temper also returns the sum of the squared errors on the held-out parts of d.
func temper(ctx context.Context, d Data, parts []Data, h Hyper, seed uint64) (Hyper, float64, error) {
	f, err := newFeatures(d, h, temperPoints, seed)
	if err != nil {
		return h, 0, err
	}
	folds := make([]*mat.SymDense, len(parts))
	for i, part := range parts {
		if folds[i], err = f.crossProducts(ctx, part); err != nil {
			return h, 0, err
		}
	}
	best, least := h, math.Inf(1)
	var systems []*mat.Cholesky
	for step := range temperSteps {
		noise := math.Ldexp(h.Noise, step)
		squares, fits, err := heldOut(folds, noise*noise/(h.Signal*h.Signal))
		if err != nil {
			return h, 0, err
		}
		if squares < least {
			best.Noise, least, systems = noise, squares, fits
		}
	}
	// The fit's own variance at the held-out rows sums to Noise²·tr(system⁻¹·products).
	unexplained := least
	for i, system := range systems {
		var solved mat.Dense
		if system.SolveTo(&solved, folds[i].SliceSym(0, system.SymmetricDim())) != nil {
			return h, 0, errSingular
		}
		unexplained -= best.Noise * best.Noise * solved.Trace()
	}
	best.Scatter = max(h.Noise, math.Sqrt(max(unexplained, 0)/float64(len(d.Y))))
	return best, least, nil
}

// heldOut returns the sum of squared errors of each fold under a fit of the others, and the systems of those fits.
func heldOut(folds []*mat.SymDense, penalty float64) (squares float64, systems []*mat.Cholesky, err error) {
	for _, test := range folds {
		others := mat.NewSymDense(test.SymmetricDim(), nil)
		for _, fold := range folds {
			if fold != test {
				others.AddSym(others, fold)
			}
		}
		solution, system, err := ridge(others, penalty)
		if err != nil {
			return 0, nil, err
		}
		// A row of the cross products' matrix times (solution, −1) is its error.
		v := mat.NewVecDense(solution.Len()+1, append(solution.RawVector().Data, -1))
		squares, systems = squares+mat.Inner(v, test, v), append(systems, system)
	}
	return squares, systems, nil
}
