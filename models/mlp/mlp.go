// Package mlp is a binary classifier with one hidden layer, on standardised inputs:
//
//	p = sigmoid(output·tanh(hidden·x + b) + c)
package mlp

import (
	"errors"
	"maps"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
	"github.com/footfall-gait/footfall/models"
)

// batchRows is the size of a batch, in training and in prediction.
const batchRows = 256

// A Model is a trained network.
type Model struct {
	scaler models.Scaler
	layers
}

// layers are views of one slice, so that an optimiser can treat all parameters alike.
type layers struct {
	all                    []float32
	hidden, output         kernel.Matrix
	hiddenBias, outputBias []float32
}

func newLayers(inputs, nodes int) layers {
	all := make([]float32, nodes*(inputs+2)+1)
	rest := all[nodes*inputs:]
	return layers{
		all: all, hidden: kernel.Dense(nodes, inputs, all[:nodes*inputs]), output: kernel.Dense(1, nodes, rest[:nodes]),
		hiddenBias: rest[nodes : 2*nodes], outputBias: rest[2*nodes:],
	}
}

// A pass holds the values of one batch.
type pass struct {
	x, nodes, p    kernel.Matrix
	hidden, output kernel.Packed
}

func (m *Model) newPass() *pass {
	return &pass{
		x: kernel.NewMatrix(batchRows, m.hidden.Cols), nodes: kernel.NewMatrix(batchRows, m.hidden.Rows),
		p: kernel.NewMatrix(batchRows, 1),
	}
}

// forward returns the probabilities of n rows, of which row gives each.
func (m *Model) forward(s *pass, n int, row func(i int) []float64) []float32 {
	for i := range n {
		scaled := s.x.Row(i)
		for j, v := range row(i) {
			scaled[j] = float32((v - m.scaler.Mean[j]) / m.scaler.Scale[j])
		}
	}
	s.hidden.SetTransposed(m.hidden)
	s.output.SetTransposed(m.output)
	nodes, p := s.nodes.Data[:n*s.nodes.Cols], s.p.Data[:n]
	kernel.Mul(s.nodes.RowRange(0, n), s.x.RowRange(0, n), &s.hidden, m.hiddenBias)
	kernel.Tanh(nodes, nodes)
	kernel.Mul(s.p.RowRange(0, n), s.nodes.RowRange(0, n), &s.output, m.outputBias)
	kernel.Sigmoid(p, p)
	return p
}

// Predict fills p with the probability that each row of x is positive.
func (m *Model) Predict(p []float64, x *mat.Dense) {
	s := m.newPass()
	for first := 0; first < len(p); first += batchRows {
		row := func(i int) []float64 { return x.RawRowView(first + i) }
		for i, v := range m.forward(s, min(batchRows, len(p)-first), row) {
			p[first+i] = float64(v)
		}
	}
}

// Importances returns each input's share by Garson's (1991) rule, and they sum to 1: every hidden node divides the
// size of its output weight among the inputs, in proportion to the sizes of their weights.
func (m *Model) Importances() []float64 {
	shares, sizes := make([]float64, m.hidden.Cols), make([]float64, m.hidden.Cols)
	for node, out := range m.output.Row(0) {
		for j, w := range m.hidden.Row(node) {
			sizes[j] = math.Abs(float64(w))
		}
		if sum := floats.Sum(sizes); sum > 0 {
			floats.AddScaled(shares, math.Abs(float64(out))/sum, sizes)
		}
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return shares
}

// tensors shares memory with the layers. The names are those of PyTorch Linear modules called hidden and output.
func (l layers) tensors() models.Tensors {
	nodes, inputs := l.hidden.Rows, l.hidden.Cols
	return models.Tensors{
		"hidden.weight": {Shape: []int{nodes, inputs}, F32: l.hidden.Data},
		"hidden.bias":   {Shape: []int{nodes}, F32: l.hiddenBias},
		"output.weight": {Shape: []int{1, nodes}, F32: l.output.Data},
		"output.bias":   {Shape: []int{1}, F32: l.outputBias},
	}
}

// Tensors returns the "weight" and "bias" of the layers "hidden" and "output", and the inputs' "mean" and "scale".
func (m *Model) Tensors() models.Tensors {
	t := m.tensors()
	maps.Copy(t, m.scaler.Tensors())
	return t
}

// Load reads what Tensors wrote, for the given number of inputs.
func Load(t models.Tensors, inputs int) (*Model, error) {
	scaler, err := models.LoadScaler(t, inputs)
	m := &Model{scaler, newLayers(inputs, max(1, t.Dim("hidden.bias", 0)))}
	for name, own := range m.tensors() {
		values, errValues := t.Float32(name, own.Shape...)
		copy(own.F32, values)
		err = errors.Join(err, errValues)
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}
