package cg

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/gait/moon"
	"github.com/footfall-gait/footfall/internal/learn"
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
	// Range is nil in a model of release 1.
	Range *learn.Range
}

const (
	legTensor        = "leg_by_height"
	strideTimeTensor = "stride_times"
	// A model without a range is trusted with cycles this many times shorter or longer than any that it saw.
	strideTimeSlack = 1.15
	// No centre of gravity sways or bounces by over widestSway in a cycle, or advances by over longestAdvance, in leg lengths.
	widestSway     = 0.5
	longestAdvance = 5
)

// Save writes a trained model's tensors and the card's features.
func (m Model) Save(file *models.Model) {
	m.Predictor.Save(file)
	m.Range.Save(file.Tensors)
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
	if m.Range, err = learn.LoadRange(file.Tensors); err != nil {
		return m, err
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

// Shape is what the model's range judges of a cycle: the force and centre of pressure of each foot, and the cells if it
// reads any.
func (m Model) Shape(c Cycle) learn.Shape {
	shape := learn.Shape{Signals: [][]float64{{c.Pace()}}, Sizes: []float64{c.Duration().Seconds(), c.Speed, c.Midstance, learn.Trait(c.Rolls)}}
	for _, foot := range c.Feet {
		if m.signals() == moon.Portable {
			foot = foot[:moon.Portable]
		}
		for _, signal := range foot {
			var frames []float64
			for k := 5; k < Frames; k += 10 {
				frames = append(frames, signal[k])
			}
			shape.Signals = append(shape.Signals, frames)
		}
	}
	return shape
}

// Predict returns each cycle's path in metres, and its distance from the model's range. Outside that range, the path
// passes over to the physics.
func (m Model) Predict(ctx context.Context, cycles []Cycle) (paths []Path, distances []float64, err error) {
	cycles, needed := slices.Clone(cycles), m.signals()
	for i, c := range cycles {
		if len(c.Feet[0]) < needed {
			return nil, nil, fmt.Errorf("the model reads %s, which this device does not have", moon.SignalName(needed-1))
		}
		if m.Predictor != nil && !c.LegMeasured {
			cycles[i].Leg = m.LegByHeight * c.Height
		}
	}
	if paths = make([]Path, len(cycles)); m.Predictor != nil {
		if paths, err = m.Predictor.Predict(ctx, cycles); err != nil {
			return nil, nil, err
		}
	}
	distances = make([]float64, len(cycles))
	for i, c := range cycles {
		paths[i], distances[i] = m.guard(paths[i], c)
		for _, curve := range paths[i] {
			floats.Scale(c.Leg, curve)
		}
	}
	return paths, distances, nil
}

// guard holds what the predictor made of a cycle against the model's range and against what is known.
func (m Model) guard(p Path, c Cycle) (_ Path, distance float64) {
	p.Anchor()
	if m.Predictor != nil && m.Range == nil {
		seconds := c.Duration().Seconds()
		switch {
		case !p.possible():
			return Path{}, learn.Far
		case seconds*strideTimeSlack < m.StrideTimes[0] || seconds/strideTimeSlack > m.StrideTimes[1]:
			return p, learn.Far
		}
		return p, math.NaN()
	}
	known := c.Kinetic()
	if known.Anchor(); c.Length > 0 {
		known[AP] = floats.Span(make([]float64, Frames+1), 0, c.Length/c.Leg)[:Frames]
	}
	if !known.possible() {
		return Path{}, learn.Far
	} else if m.Predictor == nil {
		return known, learn.Verdict(c.Length > 0 && !c.Source.Doubted)
	}
	if distance = m.Range.Distance(m.Shape(c)); !p.possible() {
		distance = max(distance, learn.Far)
	}
	for axis := range p {
		if p[axis] == nil || known[axis] == nil && distance > 1 {
			p[axis] = known[axis]
		} else {
			learn.FallBack(p[axis], known[axis], distance)
		}
	}
	if c.Source.Known && known[AP] != nil {
		floats.Scale(At(known[AP], Frames)/At(p[AP], Frames), p[AP])
	}
	return p, distance
}

// possible reports whether a body could take a path in leg lengths.
func (p Path) possible() bool {
	if p[AP] != nil && !(At(p[AP], Frames) > 0 && At(p[AP], Frames) <= longestAdvance) {
		return false
	}
	return !slices.ContainsFunc(p[ML:], func(curve []float64) bool { return !(slices.Max(curve)-slices.Min(curve) <= widestSway) })
}
