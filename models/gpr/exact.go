package gpr

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var errSingular = errors.New("the covariance matrix is singular: the noise is too small for these rows")

// Exact fits all rows at a cost of n³, and returns the log marginal likelihood too.
func Exact(d Data, h Hyper) (m *Model, logLikelihood float64, err error) {
	p, err := solve(d, h)
	if err != nil {
		return nil, 0, err
	}
	var inverse mat.TriDense
	if err := inverse.InverseTri(p.factor.RawU()); err != nil {
		return nil, 0, errSingular
	}
	var weights mat.VecDense
	var whitener mat.Dense
	weights.ScaleVec(h.Signal*h.Signal, p.alpha)
	whitener.Scale(h.Signal*h.Signal, inverse.T())
	return h.model(h.basis(d.X, upTo(len(d.Y))), p.constant, &weights, &whitener), p.logLikelihood, nil
}

// A posterior is the solution of K·alpha = y − constant, where the constant is the generalised least-squares one.
type posterior struct {
	// correlation is the kernel without its variances.
	correlation             *mat.SymDense
	factor                  mat.Cholesky
	alpha                   *mat.VecDense
	constant, logLikelihood float64
}

func solve(d Data, h Hyper) (*posterior, error) {
	n := len(d.Y)
	z := h.scaled(d.X, upTo(n))
	p := &posterior{correlation: mat.NewSymDense(n, nil), alpha: new(mat.VecDense)}
	covariance := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			c := correlation(z[i], z[j])
			p.correlation.SetSym(i, j, c)
			covariance.SetSym(i, j, c*h.Signal*h.Signal)
		}
		covariance.SetSym(i, i, covariance.At(i, i)+h.Noise*h.Noise)
	}
	y := mat.NewVecDense(n, d.Y)
	var ofOnes mat.VecDense
	if !p.factor.Factorize(covariance) || p.factor.SolveVecTo(p.alpha, y) != nil ||
		p.factor.SolveVecTo(&ofOnes, mat.NewVecDense(n, slices.Repeat([]float64{1}, n))) != nil {
		return nil, errSingular
	}
	p.constant = mat.Sum(p.alpha) / mat.Sum(&ofOnes)
	p.alpha.AddScaledVec(p.alpha, -p.constant, &ofOnes)
	// alpha sums to zero, so the constant drops out of (y − constant)·alpha.
	p.logLikelihood = -(mat.Dot(y, p.alpha) + p.factor.LogDet() + float64(n)*math.Log(2*math.Pi)) / 2
	return p, nil
}

// scaled returns the given rows of x, divided by the length scales.
func (h Hyper) scaled(x *mat.Dense, rows []int) [][]float64 {
	z := make([][]float64, len(rows))
	for i, row := range rows {
		z[i] = floats.DivTo(make([]float64, len(h.Lengths)), x.RawRowView(row), h.Lengths)
	}
	return z
}

func correlation(a, b []float64) float64 {
	var square float64
	for i, v := range a {
		square += (v - b[i]) * (v - b[i])
	}
	return math.Exp(-square / 2)
}

func upTo(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

func (d Data) subset(rows []int) Data {
	_, inputs := d.X.Dims()
	sub := Data{X: mat.NewDense(len(rows), inputs, nil)}
	for i, row := range rows {
		sub.X.SetRow(i, d.X.RawRowView(row))
		sub.Y = append(sub.Y, d.Y[row])
	}
	return sub
}
