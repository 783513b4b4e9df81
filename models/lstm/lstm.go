// Package lstm runs and trains stacks of LSTM and Bi-LSTM layers in float32.
//
// A sequence is cut in time into one or more parts. Each part passes through its own branch of layers; the branches'
// outputs are joined in time, and pass through the trunk and a linear head. Results never depend on the number of
// threads, and a sequence's prediction never depends on the others beside it.
package lstm

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
)

// A Shape is a network's architecture.
type Shape struct {
	// Inputs holds the width of each part.
	Inputs []int
	// Branch and Trunk hold the units of each layer, in one direction. Without a Branch, all parts are equally wide.
	Branch, Trunk []int
	Bidirectional bool
	Outputs       int
}

// A Sequence is one input, and for training its answer.
type Sequence struct {
	// Parts holds the frames of each part, row-major. Their lengths may differ from one sequence to the next.
	Parts [][]float32
	// Warmup is the number of first frames that give no output. All but one makes a network many-to-one.
	Warmup int
	// Target holds the outputs after the warm-up, row-major. NaN is unknown, and left out of the loss.
	Target []float32
}

// A Network may predict from several goroutines at once, except while Fit runs.
type Network struct {
	shape    Shape
	branches [][]layer
	trunk    []layer
	head     *affine
	// affines lists all of the above, whose weights lie in weights.
	affines []*affine
	weights []float32
}

// A layer has one affine for each direction, forward first.
type layer []*affine

// An affine maps a frame, and the last output of its own units if it has any, to the sums of gates or outputs.
// Its weights have a row for each input, then for each unit, then for the bias.
type affine struct {
	name, suffix        string
	inputs, units, sums int
	offset              int
	reverse             bool

	input, state kernel.Packed
	// Only training packs the transposes.
	inputBack, stateBack kernel.Packed
	bias                 []float32
}

// New returns a network with random weights, drawn as PyTorch draws them.
func New(shape Shape, seed uint64) (*Network, error) {
	n, err := build(shape)
	if err != nil {
		return nil, err
	}
	r := rand.New(rand.NewPCG(seed, 0))
	for _, a := range n.affines {
		fan := a.units
		if a == n.head {
			fan = a.inputs
		}
		w := a.in(n.weights).Data
		for i := range w {
			w[i] = float32((2*r.Float64() - 1) / math.Sqrt(float64(fan)))
		}
	}
	n.pack()
	return n, nil
}

// Shape returns the network's architecture. The caller must not change it.
func (n *Network) Shape() Shape { return n.shape }

func (s Shape) validate() error {
	switch {
	case len(s.Inputs) == 0 || len(s.Trunk) == 0:
		return errors.New("a network needs an input and a trunk layer")
	case slices.Min(slices.Concat(s.Inputs, s.Branch, s.Trunk, []int{s.Outputs})) < 1:
		return errors.New("every width of a network must be at least 1")
	case len(s.Branch) == 0 && slices.Min(s.Inputs) != slices.Max(s.Inputs):
		return errors.New("parts of different widths need branch layers")
	}
	return nil
}

// build returns a network whose weights are zero and not yet packed.
func build(shape Shape) (*Network, error) {
	if err := shape.validate(); err != nil {
		return nil, err
	}
	n, size := &Network{shape: shape}, 0
	add := func(a *affine) *affine {
		a.offset = size
		size += wholeLines(a.rows() * a.sums)
		n.affines = append(n.affines, a)
		return a
	}
	stack := func(name string, width int, units []int) ([]layer, int) {
		layers := make([]layer, len(units))
		for i, u := range units {
			name := fmt.Sprintf("%s.%d", name, i)
			layers[i] = layer{add(&affine{name: name, inputs: width, units: u, sums: 4 * u})}
			if shape.Bidirectional {
				layers[i] = append(layers[i],
					add(&affine{name: name, suffix: reverseSuffix, reverse: true, inputs: width, units: u, sums: 4 * u}))
			}
			width = layers[i].width()
		}
		return layers, width
	}
	var width int
	n.branches = make([][]layer, len(shape.Inputs))
	for p, inputs := range shape.Inputs {
		n.branches[p], width = stack(branchName(p), inputs, shape.Branch)
	}
	n.trunk, width = stack(trunkName, width, shape.Trunk)
	n.head = add(&affine{name: headName, inputs: width, sums: shape.Outputs})
	n.weights = kernel.Aligned(size)
	return n, nil
}

func (l layer) width() int { return len(l) * l[0].units }

func (a *affine) rows() int { return a.inputs + a.units + 1 }

// in returns a's share of the network's weights, or of anything laid out like them.
func (a *affine) in(all []float32) kernel.Matrix {
	return kernel.Dense(a.rows(), a.sums, all[a.offset:])
}

func (n *Network) pack() {
	for _, a := range n.affines {
		a.pack(n.weights)
	}
}

func (a *affine) pack(weights []float32) {
	w := a.in(weights)
	a.input.Set(w.RowRange(0, a.inputs))
	a.state.Set(w.RowRange(a.inputs, a.inputs+a.units))
	a.bias = w.Row(w.Rows - 1)
}

func (a *affine) packBack(weights []float32) {
	w := a.in(weights)
	a.inputBack.SetTransposed(w.RowRange(0, a.inputs))
	a.stateBack.SetTransposed(w.RowRange(a.inputs, a.inputs+a.units))
}

// frames returns the length of a sequence that check has passed.
func (n *Network) frames(s Sequence) int {
	total := 0
	for p, part := range s.Parts {
		total += len(part) / n.shape.Inputs[p]
	}
	return total
}

func (n *Network) check(sequences []Sequence, needTarget bool) error {
	for i, s := range sequences {
		if len(s.Parts) != len(n.shape.Inputs) {
			return fmt.Errorf("sequence %d has %d parts; the network takes %d", i+1, len(s.Parts), len(n.shape.Inputs))
		}
		for p, part := range s.Parts {
			if width := n.shape.Inputs[p]; len(part)%width != 0 {
				return fmt.Errorf("sequence %d: %d values are not whole frames of %d inputs", i+1, len(part), width)
			}
		}
		frames := n.frames(s)
		if s.Warmup < 0 || s.Warmup >= frames {
			return fmt.Errorf("sequence %d has %d frames, and so no output after a warm-up of %d", i+1, frames, s.Warmup)
		}
		if want := (frames - s.Warmup) * n.shape.Outputs; needTarget && len(s.Target) != want {
			return fmt.Errorf("sequence %d has %d target values, not %d", i+1, len(s.Target), want)
		}
	}
	return nil
}
