package cg

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/lstm"
)

// farthest bounds a standardised input, so that one odd cell cannot drive the network where it has never been.
const farthest = 6

// A Network predicts a path frame by frame with a Bi-LSTM.
type Network struct {
	// Parts holds one entry for each phase, or one for the whole cycle.
	Parts []Part
	// Base is set for a residual network, which also sees the physics and learns only what Base leaves.
	Base *Base
	// Outputs has a column for each of the last axes: without a reference for AP, it has two.
	Outputs models.Scaler
	LSTM    *lstm.Network
}

// A Part is the input of one branch.
type Part struct {
	Features []Feature
	Scaler   models.Scaler
}

// A Base is the first guess Mean + KineticShare × the kinetic estimate. Mean holds Frames values for each axis.
type Base struct {
	Mean         []float64
	KineticShare [3]float64
}

// Path returns the guess for a cycle, in leg lengths.
func (b *Base) Path(c Cycle) (p Path) {
	for axis, kinetic := range c.Kinetic() {
		p[axis] = slices.Clone(b.Mean[axis*Frames:][:Frames])
		for k, v := range kinetic {
			p[axis][k] += b.KineticShare[axis] * v
		}
	}
	return p
}

// Span returns the frames of a cycle that a part takes.
func (n *Network) Span(c Cycle, part int) (from, to int) {
	if len(n.Parts) == 1 {
		return 0, Frames
	}
	return c.Starts[part], c.Starts[part+1]
}

// Width returns the number of a part's inputs.
func (n *Network) Width(part int) int {
	if n.Base != nil {
		return len(n.Parts[part].Features) + len(physicsNames)
	}
	return len(n.Parts[part].Features)
}

// AppendInputs appends a part's frames of a cycle, unscaled and row-major.
func (n *Network) AppendInputs(values []float64, c Cycle, part int) []float64 {
	var kinetic Path
	if n.Base != nil {
		kinetic = c.Kinetic()
	}
	pace := c.Pace()
	for k, to := n.Span(c, part); k < to; k++ {
		for _, f := range n.Parts[part].Features {
			values = append(values, c.Value(f, k))
		}
		if n.Base != nil {
			values = append(values, physics(kinetic, pace, k)...)
		}
	}
	return values
}

// Sequence returns a cycle as the LSTM takes it.
func (n *Network) Sequence(c Cycle) (s lstm.Sequence) {
	for part, p := range n.Parts {
		values := n.AppendInputs(nil, c, part)
		scaled := make([]float32, len(values))
		for i, v := range values {
			j := i % len(p.Scaler.Mean)
			scaled[i] = float32(min(max((v-p.Scaler.Mean[j])/p.Scaler.Scale[j], -farthest), farthest))
		}
		s.Parts = append(s.Parts, scaled)
	}
	return s
}

// Predict returns a path in leg lengths for each cycle.
func (n *Network) Predict(ctx context.Context, cycles []Cycle) ([]Path, error) {
	sequences := make([]lstm.Sequence, len(cycles))
	for i, c := range cycles {
		sequences[i] = n.Sequence(c)
	}
	outputs, err := n.LSTM.Predict(ctx, sequences)
	paths, width := make([]Path, len(outputs)), len(n.Outputs.Mean)
	for i, y := range outputs {
		var base Path
		if n.Base != nil {
			base = n.Base.Path(cycles[i])
		}
		for j := range width {
			axis, curve := len(Axes)-width+j, make([]float64, Frames)
			copy(curve, base[axis])
			for k := range curve {
				curve[k] += n.Outputs.Mean[j] + n.Outputs.Scale[j]*float64(y[k*width+j])
			}
			paths[i][axis] = curve
		}
	}
	return paths, err
}

func (n *Network) features() (all []Feature) {
	for _, p := range n.Parts {
		all = append(all, p.Features...)
	}
	return all
}

// partPrefix starts the names of a part's features on a card.
func partPrefix(part, parts int) string {
	if parts == 1 {
		return ""
	}
	return fmt.Sprintf("phase%d:", part+1)
}

// Save writes the tensors and the card's features.
func (n *Network) Save(file *models.Model) {
	var more []string
	if n.Base != nil {
		more = physicsNames
		file.Tensors["base"] = models.Tensor{Shape: []int{len(Axes), Frames}, F64: n.Base.Mean}
		file.Tensors[shareTensor] = vector(n.Base.KineticShare[:])
	}
	for part, p := range n.Parts {
		file.Card.Features = append(file.Card.Features, names(p.Features, partPrefix(part, len(n.Parts)), more...)...)
		file.Tensors.Add(fmt.Sprint("inputs.", part), p.Scaler.Tensors())
	}
	file.Tensors.Add("outputs", n.Outputs.Tensors())
	file.Tensors.Add("network", n.LSTM.Tensors())
}

func loadNetwork(file *models.Model) (*Network, error) {
	net, err := lstm.Load(file.Tensors.Sub("network"))
	if err != nil {
		return nil, err
	}
	shape := net.Shape()
	if len(shape.Inputs) != 1 && len(shape.Inputs) != Phases || shape.Outputs != len(Axes) && shape.Outputs != len(Axes)-1 {
		return nil, fmt.Errorf("the network has %d branches and %d outputs; it needs 1 or 4, and 2 or 3", len(shape.Inputs), shape.Outputs)
	}
	n := &Network{LSTM: net, Parts: make([]Part, len(shape.Inputs))}
	if n.Outputs, err = models.LoadScaler(file.Tensors.Sub("outputs"), shape.Outputs); err != nil {
		return nil, err
	}
	if file.Card.Method == MethodResidual {
		mean, errMean := file.Tensors.Float64("base", len(Axes), Frames)
		shares, errShares := file.Tensors.Float64(shareTensor, len(Axes))
		if err := errors.Join(errMean, errShares); err != nil {
			return nil, err
		}
		n.Base = &Base{mean, [3]float64(shares)}
	}
	for part, width := range shape.Inputs {
		if err := n.loadPart(file, part, width); err != nil {
			return nil, err
		}
	}
	return n, nil
}

func (n *Network) loadPart(file *models.Model, part, width int) (err error) {
	var own []string
	for _, name := range file.Card.Features {
		if rest, ok := strings.CutPrefix(name, partPrefix(part, len(n.Parts))); ok && !slices.Contains(physicsNames, name) {
			own = append(own, rest)
		}
	}
	p := &n.Parts[part]
	if p.Features, err = parseFeatures(own); err != nil {
		return err
	}
	if n.Width(part) != width {
		return fmt.Errorf("branch %d of the network takes %d inputs, but the card names %d", part, width, n.Width(part))
	}
	p.Scaler, err = models.LoadScaler(file.Tensors.Sub(fmt.Sprint("inputs.", part)), width)
	return err
}
