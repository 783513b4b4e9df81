package models

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// A Scaler standardises columns: (x − Mean) / Scale.
type Scaler struct {
	Mean, Scale []float64
}

// FitScaler returns each column's mean and population standard deviation. A constant column gets the scale 1.
func FitScaler(x mat.Matrix) Scaler {
	rows, columns := x.Dims()
	s := Scaler{make([]float64, columns), make([]float64, columns)}
	column := make([]float64, rows)
	for j := range columns {
		s.Mean[j], s.Scale[j] = stat.PopMeanStdDev(mat.Col(column, j, x), nil)
		if !(s.Scale[j] > 1e-12*(1+math.Abs(s.Mean[j]))) {
			s.Scale[j] = 1
		}
	}
	return s
}

// Apply returns a standardised copy of x.
func (s Scaler) Apply(x mat.Matrix) *mat.Dense {
	out := mat.DenseCopyOf(x)
	for i := range out.RawMatrix().Rows {
		row := out.RawRowView(i)
		for j, v := range row {
			row[j] = (v - s.Mean[j]) / s.Scale[j]
		}
	}
	return out
}

// Tensors returns the scaler as "mean" and "scale".
func (s Scaler) Tensors() Tensors {
	shape := []int{len(s.Mean)}
	return Tensors{"mean": {Shape: shape, F64: s.Mean}, "scale": {Shape: shape, F64: s.Scale}}
}

// LoadScaler reads what Tensors wrote, for the given number of columns.
func LoadScaler(t Tensors, columns int) (Scaler, error) {
	mean, errMean := t.Float64("mean", columns)
	scale, errScale := t.Float64("scale", columns)
	if slices.Contains(scale, 0) {
		errScale = errors.New(`tensor "scale" holds a zero`)
	}
	return Scaler{mean, scale}, errors.Join(errMean, errScale)
}
