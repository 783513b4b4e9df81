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
// The likelihood takes such rows for independent, so it trusts them too much. Temper raises Noise to what predicts
// held-out groups best, and sets Scatter so that the predicted variance there equals the squared error.
func Temper(ctx context.Context, d Data, groups []int, h Hyper, seed uint64) (Hyper, error) {
	f, err := newFeatures(d, h, temperPoints, seed)
	if err != nil {
		return h, err
	}
	var rows [temperFolds][]int
	for row, group := range groups {
		rows[group%temperFolds] = append(rows[group%temperFolds], row)
	}
	var folds []*mat.SymDense
	for _, fold := range rows {
		if len(fold) == 0 {
			continue
		}
		products, err := f.crossProducts(ctx, d.subset(fold))
		if err != nil {
			return h, err
		}
		folds = append(folds, products)
	}
	if len(folds) < 2 {
		return h, nil
	}
	best, least := h, math.Inf(1)
	var systems []*mat.Cholesky
	for step := range temperSteps {
		noise := math.Ldexp(h.Noise, step)
		squares, fits, err := heldOut(folds, math.Pow(noise/h.Signal, 2))
		if err != nil {
			return h, err
		}
		if squares < least {
			best.Noise, least, systems = noise, squares, fits
		}
	}
	// The fit's own variance at the held-out rows sums to Noise²·tr(system⁻¹·products).
	for i, system := range systems {
		var solved mat.Dense
		if system.SolveTo(&solved, folds[i].SliceSym(0, system.SymmetricDim())) != nil {
			return h, errSingular
		}
		least -= best.Noise * best.Noise * solved.Trace()
	}
	best.Scatter = max(h.Noise, math.Sqrt(max(least, 0)/float64(len(d.Y))))
	return best, nil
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
