package grf

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/gpr"
	"github.com/footfall-gait/footfall/models/linear"
)

// The methods.
const (
	GPR   = "gpr"
	MLR   = "mlr"
	Ridge = "ridge"
)

// TagMovement picks the part of a model that has one for each movement.
const TagMovement = "movement"

// The names under which a model keeps what is not a fit.
const (
	// MovementsDetail lists the movements as a JSON array. A model for all movements has none.
	MovementsDetail = "movements"
	// StanceTimeTensor holds the shortest and the longest stance of the training, in seconds.
	StanceTimeTensor = "stance_time"
	// CurveTensor holds, beside a GPR's weights, the curve whose residuals it predicts.
	CurveTensor = "curve"
	// RidgeSDTensor holds, beside a ridge's weights, the deviation of its error at each point.
	RidgeSDTensor = "sd"
	// CorrectionTensor holds, for each axis, the mean of what the physics leaves, and ToeOutTensor the mean toe-out in radians.
	CorrectionTensor = "correction"
	ToeOutTensor     = "toe_out"
)

const (
	// ridgeStep is the number of points between those that ridge looks at.
	ridgeStep = 10
	// stanceTimeSlack is the factor by which a stance may pass the StanceTime of a model that has no range.
	stanceTimeSlack = 1.1
	// widestBand is the factor by which a deviation grows at most.
	widestBand = 4
	// foreignBand is the factor by which it grows on a device that the model was not trained on.
	foreignBand = 1.5
)

// A Model is a trained model, ready to predict. It is safe for concurrent use.
type Model struct {
	// Set is the set of features, and Features their names.
	Set      string
	Features []string
	// StanceTime is the range of the training, in seconds.
	StanceTime [2]float64
	Residual   Residual
	// known is nil, and correction too, in a model of release 1.
	known      *learn.Range
	correction []float64
	devices    []string
	// parts are by movement, or else there is one for "".
	parts map[string][3]regressor
}

// A regressor returns one axis of a stance in N/kg, with a deviation if the method has one.
type regressor func(x *mat.Dense) (mean, sd []float64)

// Prefix returns what the names of one fit's tensors start with.
func Prefix(movement, axis int) string { return strconv.Itoa(movement) + "." + Axes[axis] }

// Load checks a model's weights against its card.
func Load(file *models.Model) (*Model, error) {
	m := &Model{Set: file.Card.Settings["features"], Features: file.Card.Features, parts: map[string][3]regressor{}}
	movements := []string{""}
	if text, ok := file.Card.Details[MovementsDetail]; ok {
		if err := json.Unmarshal([]byte(text), &movements); err != nil {
			return nil, fmt.Errorf("its list of movements cannot be read: %w", err)
		}
	}
	stanceTime, err := file.Tensors.Float64(StanceTimeTensor, 2)
	if err != nil {
		return nil, err
	}
	m.StanceTime = [2]float64(stanceTime)
	if err := m.loadPhysics(file); err != nil {
		return nil, err
	}
	for i, movement := range movements {
		var part [3]regressor
		for axis := range Axes {
			if part[axis], err = loadRegressor(file.Card.Method, file.Tensors.Sub(Prefix(i, axis)), len(file.Card.Features)); err != nil {
				return nil, fmt.Errorf("under %s: %w", Prefix(i, axis), err)
			}
		}
		m.parts[movement] = part
	}
	return m, nil
}

func (m *Model) loadPhysics(file *models.Model) (err error) {
	if i := slices.Index(m.Features, PhysicsFeatures[0]); i >= 0 {
		m.Features, m.Residual.Features = m.Features[:i], len(m.Features)-i
		if m.Residual.Features > len(PhysicsFeatures) {
			return errors.New("its features are unknown to this version of Footfall")
		}
	}
	if m.known, err = learn.LoadRange(file.Tensors); m.known == nil {
		return err
	}
	toeOut, errToeOut := file.Tensors.Float64(ToeOutTensor, 1)
	m.correction, err = file.Tensors.Float64(CorrectionTensor, len(Axes), Points)
	if err := errors.Join(err, errToeOut); err != nil {
		return err
	}
	m.Residual.ToeOut, m.devices = toeOut[0], file.Card.Devices
	return nil
}

func loadRegressor(method string, t models.Tensors, features int) (regressor, error) {
	switch method {
	case GPR:
		fit, err := gpr.Load(t, features)
		curve, errCurve := t.Float64(CurveTensor, Points)
		return func(x *mat.Dense) (mean, sd []float64) {
			mean, sd = make([]float64, Points), make([]float64, Points)
			fit.Predict(mean, sd, x)
			floats.Add(mean, curve)
			return mean, sd
		}, errors.Join(err, errCurve)
	case MLR:
		fit, err := linear.Load(t, features, 1)
		return func(x *mat.Dense) (mean, sd []float64) { return fit.Predict(x).RawMatrix().Data, nil }, err
	case Ridge:
		fit, err := linear.Load(t, features*(Points/ridgeStep+1), Points)
		deviations, errSD := t.Float64(RidgeSDTensor, Points)
		return func(x *mat.Dense) (mean, sd []float64) {
			row := WholeStance(x)
			return fit.Predict(mat.NewDense(1, len(row), row)).RawMatrix().Data, slices.Clone(deviations)
		}, errors.Join(err, errSD)
	}
	return nil, fmt.Errorf("method %q is unknown to this version of Footfall", method)
}

// WholeStance returns ridge's input: the features at every tenth point, in one row.
func WholeStance(x *mat.Dense) []float64 {
	var row []float64
	for point := 0; point < Points; point += ridgeStep {
		row = append(row, x.RawRowView(point)...)
	}
	return row
}

func (m *Model) part(movement string) ([3]regressor, bool) {
	if part, forAll := m.parts[""]; forAll {
		return part, true
	}
	part, ok := m.parts[movement]
	return part, ok
}

// Knows reports whether the model can predict a movement.
func (m *Model) Knows(movement string) bool {
	_, ok := m.part(movement)
	return ok
}

// A Prediction holds each axis of a stance at its Points, in N/kg and in the foot's own axes.
type Prediction struct {
	// Mean is nil where the force would be impossible, and SD also for a method without one.
	Mean, SD [3][]float64
	// Distance is that of learn.Range.
	Distance float64
}

// Predict needs a movement that the model knows. Outside the model's range, the result passes over to the physics,
// and its band widens.
func (m *Model) Predict(s Stance, movement string) Prediction {
	part, _ := m.part(movement)
	x, base := m.Residual.Split(s)
	p := Prediction{Distance: m.known.Distance(s.Shape(m.Features))}
	for axis, predict := range part {
		if p.Mean[axis], p.SD[axis] = predict(x); m.Residual.Features > 0 {
			floats.Add(p.Mean[axis], base[axis])
		}
	}
	// What the fit made of one insole's signals misleads on another's, so there only its mean is added.
	if _, pooled := m.parts[""]; pooled && len(m.devices) > 0 && !slices.Contains(m.devices, s.device) {
		for axis := range Axes {
			floats.AddTo(p.Mean[axis], base[axis], m.correction[axis*Points:][:Points])
			floats.Scale(foreignBand, p.SD[axis])
		}
	}
	seconds := s.Duration().Seconds()
	switch {
	case m.known == nil && !s.possible(p.Mean):
		return Prediction{Distance: learn.Far}
	case m.known != nil:
		if !s.possible(p.Mean) {
			p.Distance = max(p.Distance, learn.Far)
		}
		floats.Add(base[1], m.correction[Points:2*Points])
		for axis := range Axes {
			learn.FallBack(p.Mean[axis], base[axis], p.Distance)
			floats.Scale(min(max(p.Distance, 1), widestBand), p.SD[axis])
		}
	case seconds < m.StanceTime[0]/stanceTimeSlack || seconds > m.StanceTime[1]*stanceTimeSlack:
		p.Distance = learn.Far
	}
	floats.Scale(Mirror(s.Side, 1), p.Mean[1])
	for i, upward := range p.Mean[2] {
		p.Mean[2][i] = max(upward, 0) // the ground cannot pull
	}
	return p
}
