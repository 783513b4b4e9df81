package cg

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/gait/moon"
	"github.com/footfall-gait/footfall/models"
)

// The methods that are trained.
const (
	MethodRidge    = "ridge"
	MethodBiLSTM   = "bilstm"
	MethodResidual = "residual"
)

// A Predictor is a method's weights.
type Predictor interface {
	// Predict returns a new path in leg lengths for each cycle.
	Predict(context.Context, []Cycle) ([]Path, error)
	// Save writes the tensors and the card's features.
	Save(*models.Model)
	features() []Feature
}

// A Model turns cycles into paths. Its zero value is Kinetic. It is safe for concurrent use.
type Model struct {
	Predictor Predictor
	// LegByHeight gives a wearer whose leg was not measured the proportions of those that the model learnt from:
	// laboratories measure a leg in different ways.
	LegByHeight float64
	// StrideTimes are the shortest and the longest cycle that it learnt from, in seconds.
	StrideTimes [2]float64
}

const (
	legTensor        = "leg_by_height"
	strideTimeTensor = "stride_times"
	// A model is trusted with cycles this many times shorter or longer than any that it saw.
	strideTimeSlack = 1.15
)

// Save writes a trained model's tensors and the card's features.
func (m Model) Save(file *models.Model) {
	m.Predictor.Save(file)
	file.Tensors[legTensor] = vector([]float64{m.LegByHeight})
	file.Tensors[strideTimeTensor] = vector(m.StrideTimes[:])
}

func vector(values []float64) models.Tensor {
	return models.Tensor{Shape: []int{len(values)}, F64: values}
}

// Load reads what Save wrote.
func Load(file *models.Model) (m Model, err error) {
	ratio, errRatio := file.Tensors.Float64(legTensor, 1)
	times, errTimes := file.Tensors.Float64(strideTimeTensor, 2)
	if err := errors.Join(errRatio, errTimes); err != nil {
		return m, err
	}
	if m.LegByHeight, m.StrideTimes = ratio[0], [2]float64(times); !(m.LegByHeight > 0) {
		return m, fmt.Errorf("tensor %q must be above 0", legTensor)
	}
	switch file.Card.Method {
	case MethodRidge:
		m.Predictor, err = loadRidge(file)
	case MethodBiLSTM, MethodResidual:
		m.Predictor, err = loadNetwork(file)
	default:
		err = fmt.Errorf("predict_cg has no method %q", file.Card.Method)
	}
	return m, err
}

// signals returns how many of each foot's signals the model needs.
func (m Model) signals() int {
	n := moon.Portable
	if m.Predictor != nil {
		for _, f := range m.Predictor.features() {
			n = max(n, f.Signal+1)
		}
	}
	return n
}

// unfamiliar reports whether a cycle is part of steady walking at a pace that a trained model never saw.
func (m Model) unfamiliar(c Cycle) bool {
	seconds := c.Duration().Seconds()
	return m.Predictor != nil && c.Steady && (seconds*strideTimeSlack < m.StrideTimes[0] || seconds/strideTimeSlack > m.StrideTimes[1])
}

// Predict returns each cycle's path in metres.
func (m Model) Predict(ctx context.Context, cycles []Cycle) ([]Path, error) {
	cycles, needed := slices.Clone(cycles), m.signals()
	for i, c := range cycles {
		if len(c.Feet[0]) < needed {
			return nil, fmt.Errorf("the model reads %s, which this device does not have", moon.SignalName(needed-1))
		}
		if m.Predictor != nil && !c.LegMeasured {
			cycles[i].Leg = m.LegByHeight * c.Height
		}
	}
	paths, err := m.predict(ctx, cycles)
	for i, p := range paths {
		for _, curve := range p {
			floats.Scale(cycles[i].Leg, curve)
		}
		p.Anchor()
	}
	return paths, err
}

func (m Model) predict(ctx context.Context, cycles []Cycle) ([]Path, error) {
	if m.Predictor != nil {
		return m.Predictor.Predict(ctx, cycles)
	}
	paths := make([]Path, len(cycles))
	for i, c := range cycles {
		paths[i] = c.Kinetic()
	}
	return paths, nil
}
