package lstm

import (
	"fmt"
	"slices"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
	"github.com/footfall-gait/footfall/models"
)

const (
	trunkName     = "trunk"
	headName      = "head"
	reverseSuffix = "_reverse"
)

func branchName(part int) string { return fmt.Sprint("branches.", part) }

// A slot is one of PyTorch's tensors, and the rows of an affine that hold its transpose.
type slot struct {
	name  string
	rows  kernel.Matrix
	shape []int
	// spare marks PyTorch's second bias: it is added to the first when read, and written as zeros.
	spare bool
}

func (n *Network) slots() []slot {
	var all []slot
	for _, a := range n.affines {
		w := a.in(n.weights)
		input, state, bias := w.RowRange(0, a.inputs), w.RowRange(a.inputs, w.Rows-1), w.RowRange(w.Rows-1, w.Rows)
		if a == n.head {
			all = append(all,
				slot{name: a.name + ".weight", rows: input, shape: []int{a.sums, a.inputs}},
				slot{name: a.name + ".bias", rows: bias, shape: []int{a.sums}})
			continue
		}
		all = append(all,
			slot{name: a.name + ".weight_ih_l0" + a.suffix, rows: input, shape: []int{a.sums, a.inputs}},
			slot{name: a.name + ".weight_hh_l0" + a.suffix, rows: state, shape: []int{a.sums, a.units}},
			slot{name: a.name + ".bias_ih_l0" + a.suffix, rows: bias, shape: []int{a.sums}},
			slot{name: a.name + ".bias_hh_l0" + a.suffix, rows: bias, shape: []int{a.sums}, spare: true})
	}
	return all
}

// Tensors returns a copy of the weights as the state dict of a PyTorch module with these attributes: branches, a
// ModuleList of ModuleLists of one-layer LSTMs; trunk, a ModuleList of the same; and head, a Linear.
func (n *Network) Tensors() models.Tensors {
	tensors := models.Tensors{}
	for _, s := range n.slots() {
		values := make([]float32, s.rows.Rows*s.rows.Cols)
		for i := 0; i < s.rows.Rows && !s.spare; i++ {
			for j, v := range s.rows.Row(i) {
				values[j*s.rows.Rows+i] = v
			}
		}
		tensors[s.name] = models.Tensor{Shape: s.shape, F32: values}
	}
	return tensors
}

// Load returns the network whose weights are named as Tensors names them. Their shapes give its Shape; without
// branch layers it takes one part.
func Load(tensors models.Tensors) (*Network, error) {
	shape, err := shapeOf(tensors)
	if err != nil {
		return nil, err
	}
	n, err := build(shape)
	if err != nil {
		return nil, err
	}
	slots := n.slots()
	for _, s := range slots {
		values, err := tensors.Float32(s.name, s.shape...)
		if err != nil {
			return nil, err
		}
		for i := range s.rows.Rows {
			for j := range s.rows.Cols {
				s.rows.Row(i)[j] += values[j*s.rows.Rows+i]
			}
		}
	}
	for name := range tensors {
		if !slices.ContainsFunc(slots, func(s slot) bool { return s.name == name }) {
			return nil, fmt.Errorf("tensor %q has no place in the network; each layer must be an LSTM of its own", name)
		}
	}
	n.pack()
	return n, nil
}

// maxUnits bounds the memory that a file's claims can ask for before its tensors are checked.
const maxUnits = 2048

func shapeOf(t models.Tensors) (Shape, error) {
	stack := func(name string) (units []int) {
		for {
			u := t.Dim(fmt.Sprintf("%s.%d.weight_hh_l0", name, len(units)), 1)
			if u == 0 {
				return units
			}
			units = append(units, u)
		}
	}
	inputs := func(name string) int { return t.Dim(name+".0.weight_ih_l0", 1) }
	s := Shape{Branch: stack(branchName(0)), Trunk: stack(trunkName), Outputs: t.Dim(headName+".weight", 0)}
	if len(s.Trunk) == 0 || s.Outputs == 0 {
		return s, fmt.Errorf("an LSTM needs the tensors %s.0.weight_hh_l0 and %s.weight", trunkName, headName)
	}
	if widest := slices.Max(slices.Concat(s.Branch, s.Trunk)); widest > maxUnits {
		return s, fmt.Errorf("a layer has %d units; the limit is %d", widest, maxUnits)
	}
	_, s.Bidirectional = t[trunkName+".0.weight_hh_l0"+reverseSuffix]
	for p := 0; inputs(branchName(p)) > 0; p++ {
		s.Inputs = append(s.Inputs, inputs(branchName(p)))
	}
	if s.Inputs == nil {
		s.Inputs = []int{inputs(trunkName)}
	}
	return s, nil
}
