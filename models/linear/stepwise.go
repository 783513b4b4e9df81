package linear

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/footfall-gait/footfall/models"
)

// An input enters below the first p-value of its partial F test, and leaves above the second.
const (
	pEnter  = 0.05
	pRemove = 0.10
)

// collinear is the share of a sum of squares under which nothing is left of it but rounding.
const collinear = 1e-9

// Stepwise fits each column of y by least squares on the inputs that bidirectional stepwise selection keeps.
// The weights of the others are zero.
func Stepwise(x, y mat.Matrix) *Model {
	scaler := models.FitScaler(x)
	target, mean := centred(y)
	rows, inputs := x.Dims()
	var both mat.Dense
	both.Augment(scaler.Apply(x), target)
	var products mat.SymDense
	products.SymOuterK(1, both.T())

	weight := mat.NewDense(len(mean), inputs, nil)
	for output := range mean {
		s := selection{table: mat.DenseCopyOf(&products), in: make([]bool, inputs), y: inputs + output, rows: rows}
		s.total = s.table.At(s.y, s.y)
		// pEnter < pRemove rules out cycles; the bound is for rounding.
		for range 4 * inputs {
			if !s.step() {
				break
			}
		}
		for j, in := range s.in {
			if in {
				weight.Set(output, j, s.table.At(j, s.y))
			}
		}
	}
	return unscaled(weight, scaler, mean)
}

// A selection holds the cross products of inputs and outputs, swept on the inputs that are in the model. Column y then
// has their coefficients, and the residual sum of squares on the diagonal.
type selection struct {
	table      *mat.Dense
	in         []bool
	y          int
	rows, size int
	total      float64
}

// step removes the weakest input or else adds the strongest, and reports whether either passed its test.
func (s *selection) step() bool {
	weakest, loss, strongest, gain := -1, math.Inf(1), -1, 0.0
	for j, in := range s.in {
		pivot := s.table.At(j, j)
		change := s.table.At(j, s.y) * s.table.At(j, s.y) / pivot
		switch {
		case in && change < loss:
			weakest, loss = j, change
		case !in && pivot > collinear*float64(s.rows) && change > gain:
			strongest, gain = j, change
		}
	}
	residual, freedom := s.table.At(s.y, s.y), s.rows-s.size-1
	switch {
	case weakest >= 0 && s.pValue(loss, residual, freedom) > pRemove:
		s.sweep(weakest)
		s.size--
	case strongest >= 0 && freedom > 1 && s.pValue(gain, residual-gain, freedom-1) < pEnter:
		s.sweep(strongest)
		s.size++
	default:
		return false
	}
	return true
}

func (s *selection) pValue(change, residual float64, freedom int) float64 {
	f := change / max(residual, collinear*s.total) * float64(freedom)
	return distuv.F{D1: 1, D2: float64(freedom)}.Survival(f)
}

// sweep moves input k into the model or out of it (Goodnight 1979).
func (s *selection) sweep(k int) {
	pivotRow := s.table.RawRowView(k)
	pivot := pivotRow[k]
	for j := range pivotRow {
		pivotRow[j] /= pivot
	}
	for i := range pivotRow {
		if i == k {
			continue
		}
		row := s.table.RawRowView(i)
		factor := row[k]
		for j, v := range pivotRow {
			row[j] -= factor * v
		}
		row[k] = -factor / pivot
	}
	pivotRow[k] = 1 / pivot
	s.in[k] = !s.in[k]
}
