// Package rbf evaluates the squared-exponential kernel against fixed points, as one matrix product.
package rbf

import (
	"errors"
	"iter"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
	"github.com/footfall-gait/footfall/models"
)

// BlockRows is how many rows are evaluated at once: few enough that their kernel values stay in the cache.
const BlockRows = 96

// A Basis gives k(x, z) = exp(−‖x − z‖²/2) for each of its points z, after scaling both.
type Basis struct {
	scaler models.Scaler
	points kernel.Matrix
	// packed has each point with a 1 appended, and bias has its −‖z‖²/2, so that a row x with −‖x‖²/2 appended
	// gives the exponent.
	packed  *kernel.Packed
	bias    []float32
	inverse []float64
}

// New returns the basis of the given rows of x. The scaler's Scale holds the length scales.
func New(scaler models.Scaler, x *mat.Dense, rows []int) *Basis {
	points := kernel.NewMatrix(len(rows), len(scaler.Mean))
	for i, row := range rows {
		for j, v := range x.RawRowView(row) {
			points.Row(i)[j] = float32((v - scaler.Mean[j]) * (1 / scaler.Scale[j]))
		}
	}
	return fromScaled(scaler, points)
}

func fromScaled(scaler models.Scaler, points kernel.Matrix) *Basis {
	b := &Basis{scaler: scaler, points: points, bias: make([]float32, points.Rows)}
	for _, scale := range scaler.Scale {
		b.inverse = append(b.inverse, 1/scale)
	}
	extended := kernel.NewMatrix(points.Rows, points.Cols+1)
	for i := range points.Rows {
		var square float64
		for j, v := range points.Row(i) {
			extended.Row(i)[j] = v
			square += float64(v) * float64(v)
		}
		extended.Row(i)[points.Cols], b.bias[i] = 1, float32(-square/2)
	}
	b.packed = kernel.PackTransposed(extended)
	return b
}

// Len returns the number of points.
func (b *Basis) Len() int { return b.points.Rows }

// Blocks yields the first row of each block of x, and the block's kernel values: a column for each point.
// The values are overwritten by the next block.
func (b *Basis) Blocks(x *mat.Dense) iter.Seq2[int, kernel.Matrix] {
	return func(yield func(int, kernel.Matrix) bool) {
		rows, inputs := x.Dims()
		if inputs != b.points.Cols {
			panic(mat.ErrShape)
		}
		scaled := kernel.NewMatrix(min(rows, BlockRows), inputs+1)
		values := kernel.NewMatrix(scaled.Rows, b.Len())
		for first := 0; first < rows; first += BlockRows {
			n := min(BlockRows, rows-first)
			for i := range n {
				b.scale(scaled.Row(i), x.RawRowView(first+i))
			}
			kernel.Mul(values.RowRange(0, n), scaled.RowRange(0, n), b.packed, b.bias)
			kernel.Exp(values.Data[:n*b.Len()], values.Data[:n*b.Len()])
			if !yield(first, values.RowRange(0, n)) {
				return
			}
		}
	}
}

func (b *Basis) scale(dst []float32, x []float64) {
	mean, inverse := b.scaler.Mean[:len(x)], b.inverse[:len(x)]
	var square float64
	for j, v := range x {
		v = (v - mean[j]) * inverse[j]
		dst[j] = float32(v)
		square += v * v
	}
	dst[len(x)] = float32(-square / 2)
}

// Tensors returns the basis as "points", which are scaled, "mean" and "scale".
func (b *Basis) Tensors() models.Tensors {
	t := b.scaler.Tensors()
	t["points"] = models.Tensor{Shape: []int{b.points.Rows, b.points.Cols}, F32: b.points.Data}
	return t
}

// Load reads what Tensors wrote, for the given number of inputs.
func Load(t models.Tensors, inputs int) (*Basis, error) {
	n := t.Dim("points", 0)
	points, errPoints := t.Float32("points", n, inputs)
	scaler, errScaler := models.LoadScaler(t, inputs)
	if err := errors.Join(errPoints, errScaler); err != nil {
		return nil, err
	}
	return fromScaled(scaler, kernel.Dense(n, inputs, points)), nil
}
