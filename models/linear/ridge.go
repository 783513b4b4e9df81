package linear

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/models"
)

// Ridge returns one model for each penalty λ > 0, which minimises ‖y − z·wᵀ − b‖² + λ‖w‖², where z is x with its
// columns standardised. Further penalties cost little.
func Ridge(x, y mat.Matrix, penalties ...float64) ([]*Model, error) {
	return RidgeScaled(x, y, models.FitScaler(x).Scale, penalties...)
}

// RidgeScaled is Ridge with the divisor of each column given, for columns that should share one.
func RidgeScaled(x, y mat.Matrix, scale []float64, penalties ...float64) ([]*Model, error) {
	scaler := models.Scaler{Mean: models.FitScaler(x).Mean, Scale: scale}
	z := scaler.Apply(x)
	target, mean := centred(y)

	// With fewer rows than columns, the dual form wᵀ = zᵀ(zzᵀ + λI)⁻¹y solves the smaller system.
	rows, columns := z.Dims()
	dual := rows < columns
	var gram mat.SymDense
	right := target
	if dual {
		gram.SymOuterK(1, z)
	} else {
		gram.SymOuterK(1, z.T())
		right = new(mat.Dense)
		right.Mul(z.T(), target)
	}

	fits := make([]*Model, len(penalties))
	n := gram.SymmetricDim()
	system := mat.NewSymDense(n, nil)
	for i, penalty := range penalties {
		system.CopySym(&gram)
		for j := range n {
			system.SetSym(j, j, gram.At(j, j)+penalty)
		}
		var factor mat.Cholesky
		var solution, weight mat.Dense
		if !factor.Factorize(system) || factor.SolveTo(&solution, right) != nil {
			return nil, fmt.Errorf("ridge regression with penalty %g has no stable solution", penalty)
		}
		if dual {
			weight.Mul(solution.T(), z)
		} else {
			weight.CloneFrom(solution.T())
		}
		fits[i] = unscaled(&weight, scaler, mean)
	}
	return fits, nil
}
