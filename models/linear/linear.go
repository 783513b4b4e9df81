// Package linear fits linear regressions: ridge, and least squares with stepwise selection.
package linear

import (
	"errors"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/models"
)

// A Model is y = x·Weightᵀ + Bias, as PyTorch's Linear.
type Model struct {
	// Weight has a row for each output and a column for each input.
	Weight *mat.Dense
	Bias   []float64
}

// Predict returns a row of outputs for each row of x.
func (m *Model) Predict(x mat.Matrix) *mat.Dense {
	var y mat.Dense
	y.Mul(x, m.Weight.T())
	for i := range y.RawMatrix().Rows {
		floats.Add(y.RawRowView(i), m.Bias)
	}
	return &y
}

// Tensors returns the model as "weight" and "bias".
func (m *Model) Tensors() models.Tensors {
	outputs, inputs := m.Weight.Dims()
	return models.Tensors{
		"weight": {Shape: []int{outputs, inputs}, F64: mat.DenseCopyOf(m.Weight).RawMatrix().Data},
		"bias":   {Shape: []int{outputs}, F64: m.Bias},
	}
}

// Load reads what Tensors wrote, for a model of the given size.
func Load(t models.Tensors, inputs, outputs int) (*Model, error) {
	weight, errWeight := t.Float64("weight", outputs, inputs)
	bias, errBias := t.Float64("bias", outputs)
	if err := errors.Join(errWeight, errBias); err != nil {
		return nil, err
	}
	return &Model{mat.NewDense(outputs, inputs, weight), bias}, nil
}

// unscaled turns weights for standardised inputs and centred outputs into a model of the raw ones.
func unscaled(weight *mat.Dense, inputs models.Scaler, outputMean []float64) *Model {
	m := &Model{weight, make([]float64, len(outputMean))}
	for i := range m.Bias {
		row := weight.RawRowView(i)
		floats.Div(row, inputs.Scale)
		m.Bias[i] = outputMean[i] - floats.Dot(row, inputs.Mean)
	}
	return m
}

// centred returns y less its columns' means, and those means.
func centred(y mat.Matrix) (*mat.Dense, []float64) {
	s := models.FitScaler(y)
	for j := range s.Scale {
		s.Scale[j] = 1
	}
	return s.Apply(y), s.Mean
}
