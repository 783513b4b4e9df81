// Package svm is a support vector classifier with the kernel exp(−γ‖x − x′‖²) on standardised inputs. Each pair of
// classes has a machine, and the machines vote.
package svm

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/internal/rbf"
)

// A Model votes with decision = weights·k + bias, where k holds a row's kernel values against the support vectors.
// The pairs are in the order (0,1), (0,2), …, (1,2), …, and a positive decision is for the first of the two.
type Model struct {
	classes int
	basis   *rbf.Basis
	weights kernel.Matrix
	bias    []float32
	packed  *kernel.Packed
}

// pairs lists the machines of the given number of classes.
func pairs(classes int) [][2]int {
	var all [][2]int
	for a := range classes {
		for b := a + 1; b < classes; b++ {
			all = append(all, [2]int{a, b})
		}
	}
	return all
}

// Predict fills labels with the class of each row of x. A tie goes to the lower class.
func (m *Model) Predict(labels []int, x *mat.Dense) {
	machines, votes := pairs(m.classes), make([]int, m.classes)
	decisions := kernel.NewMatrix(rbf.BlockRows, len(machines))
	for first, k := range m.basis.Blocks(x) {
		kernel.Mul(decisions.RowRange(0, k.Rows), k, m.packed, m.bias)
		for i := range k.Rows {
			clear(votes)
			for p, decision := range decisions.Row(i) {
				if decision > 0 {
					votes[machines[p][0]]++
				} else {
					votes[machines[p][1]]++
				}
			}
			labels[first+i] = slices.Index(votes, slices.Max(votes))
		}
	}
}

// Tensors returns the model as "weights" and "bias", with "points", "mean" and "scale" for the kernel.
func (m *Model) Tensors() models.Tensors {
	t := m.basis.Tensors()
	t["weights"] = models.Tensor{Shape: []int{m.weights.Rows, m.weights.Cols}, F32: m.weights.Data}
	t["bias"] = models.Tensor{Shape: []int{len(m.bias)}, F32: m.bias}
	return t
}

// Load reads what Tensors wrote, for a model of the given size.
func Load(t models.Tensors, inputs, classes int) (*Model, error) {
	basis, err := rbf.Load(t, inputs)
	if err != nil {
		return nil, err
	}
	machines := len(pairs(classes))
	values, errWeights := t.Float32("weights", machines, basis.Len())
	bias, errBias := t.Float32("bias", machines)
	if err := errors.Join(errWeights, errBias); err != nil {
		return nil, err
	}
	weights := kernel.Dense(machines, basis.Len(), values)
	return &Model{classes, basis, weights, bias, kernel.PackTransposed(weights)}, nil
}

func checkLabels(labels []int, classes int) error {
	for class := range max(classes, 2) {
		if !slices.Contains(labels, class) {
			return fmt.Errorf("no training row is of class %d of %d", class+1, classes)
		}
	}
	return nil
}
