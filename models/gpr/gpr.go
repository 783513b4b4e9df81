// Package gpr is Gaussian process regression with a constant basis and a squared-exponential kernel:
//
//	cov(y, y′) = Signal²·exp(−Σ((x − x′)/Length)²/2) + Noise²·[same row]
package gpr

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/internal/rbf"
)

// Data are the rows to fit, without NaNs.
type Data struct {
	X *mat.Dense
	Y []float64
}

// Hyper holds the hyperparameters, in the units of the data.
type Hyper struct {
	// Lengths has one length scale for each input.
	Lengths       []float64
	Signal, Noise float64
	// Scatter, unless it is zero, stands for Noise in the deviation of a prediction.
	Scatter float64
}

// panelWidth is the step in which products skip the zeros of the triangular whitener.
const panelWidth = 64

// A Model predicts from k, the kernel values of a row against its points:
//
//	mean = constant + weights·k,  sd² = variance + noise − ‖whitener·k‖²
type Model struct {
	basis                     *rbf.Basis
	weights                   []float32
	whitener                  kernel.Matrix
	constant, variance, noise float64

	panels []panel
}

// A panel is some rows of the whitener, without the columns in which all of them are zero.
type panel struct {
	packed        *kernel.Packed
	rows, columns int
}

// pack appends the weights to the whitener as one more row, which spares the mean a product of its own. The panels
// count from the end, so that the one that is not full is the shortest.
func (m *Model) pack() *Model {
	n := m.basis.Len()
	all := kernel.Dense(n+1, n, slices.Concat(m.whitener.Data, m.weights))
	for to := n + 1; to > 0; to -= panelWidth {
		part := all.RowRange(max(to-panelWidth, 0), to).ColRange(0, min(to, n))
		m.panels = append(m.panels, panel{kernel.PackTransposed(part), part.Rows, part.Cols})
	}
	return m
}

// Predict fills mean and sd for each row of x. The deviation is that of a new observation.
func (m *Model) Predict(mean, sd []float64, x *mat.Dense) {
	scratch := kernel.NewMatrix(rbf.BlockRows, panelWidth)
	for first, k := range m.basis.Blocks(x) {
		var explained [rbf.BlockRows]float64
		for p, panel := range m.panels {
			products := scratch.RowRange(0, k.Rows).ColRange(0, panel.rows)
			kernel.Mul(products, k.ColRange(0, panel.columns), panel.packed, nil)
			for i := range k.Rows {
				row := products.Row(i)
				if last := len(row) - 1; p == 0 {
					mean[first+i], row = m.constant+float64(row[last]), row[:last]
				}
				explained[i] += float64(sumOfSquares(row))
			}
		}
		for i := range k.Rows {
			sd[first+i] = math.Sqrt(max(m.variance-explained[i], 0) + m.noise)
		}
	}
}

// sumOfSquares keeps four sums, so that the additions need not wait for each other.
func sumOfSquares(v []float32) float32 {
	var a, b, c, d float32
	for ; len(v) >= 4; v = v[4:] {
		a, b, c, d = a+v[0]*v[0], b+v[1]*v[1], c+v[2]*v[2], d+v[3]*v[3]
	}
	for _, x := range v {
		a += x * x
	}
	return a + b + c + d
}

// Tensors returns the model under the names in its formulas, with "points", "mean" and "scale" for the kernel.
func (m *Model) Tensors() models.Tensors {
	t, n := m.basis.Tensors(), m.basis.Len()
	t["weights"] = models.Tensor{Shape: []int{n}, F32: m.weights}
	t["whitener"] = models.Tensor{Shape: []int{n, n}, F32: m.whitener.Data}
	for name, value := range m.scalars() {
		t[name] = models.Tensor{Shape: []int{1}, F64: []float64{*value}}
	}
	return t
}

func (m *Model) scalars() map[string]*float64 {
	return map[string]*float64{"constant": &m.constant, "variance": &m.variance, "noise": &m.noise}
}

// Load reads what Tensors wrote, for the given number of inputs.
func Load(t models.Tensors, inputs int) (*Model, error) {
	basis, err := rbf.Load(t, inputs)
	if err != nil {
		return nil, err
	}
	n := basis.Len()
	weights, errWeights := t.Float32("weights", n)
	whitener, errWhitener := t.Float32("whitener", n, n)
	if err := errors.Join(errWeights, errWhitener); err != nil {
		return nil, err
	}
	m := &Model{basis: basis, weights: weights, whitener: kernel.Dense(n, n, whitener)}
	for name, value := range m.scalars() {
		values, err := t.Float64(name, 1)
		if err != nil {
			return nil, err
		}
		*value = values[0]
	}
	return m.pack(), nil
}

func (h Hyper) basis(x *mat.Dense, rows []int) *rbf.Basis {
	return rbf.New(models.Scaler{Mean: models.FitScaler(x).Mean, Scale: h.Lengths}, x, rows)
}

// model takes a lower-triangular whitener.
func (h Hyper) model(basis *rbf.Basis, constant float64, weights mat.Vector, whitener mat.Matrix) *Model {
	return (&Model{
		basis: basis, weights: single(weights).Data, whitener: single(whitener),
		constant: constant, variance: h.Signal * h.Signal, noise: math.Pow(cmp.Or(h.Scatter, h.Noise), 2),
	}).pack()
}

func single(a mat.Matrix) kernel.Matrix {
	out := kernel.NewMatrix(a.Dims())
	for i := range out.Rows {
		for j := range out.Cols {
			out.Row(i)[j] = float32(a.At(i, j))
		}
	}
	return out
}
