package grf

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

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
)

// ridgeStep is the number of points between those that ridge looks at.
const ridgeStep = 10

// A Model is a trained model, ready to predict. It is safe for concurrent use.
type Model struct {
	// Set is the set of features, and Features their names.
	Set      string
	Features []string
	// StanceTime is the range of the training, in seconds.
	StanceTime [2]float64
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
	for i, movement := range movements {
		var part [3]regressor
		for axis := range Axes {
			if part[axis], err = loadRegressor(file.Card.Method, file.Tensors.Sub(Prefix(i, axis)), len(m.Features)); err != nil {
				return nil, fmt.Errorf("under %s: %w", Prefix(i, axis), err)
			}
		}
		m.parts[movement] = part
	}
	return m, nil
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
			return fit.Predict(mat.NewDense(1, len(row), row)).RawMatrix().Data, deviations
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

// Predict returns each axis of a stance at its Points, in N/kg and in the foot's own axes. The model must know the
// movement. The deviations are nil for a method without them, and must not be changed.
func (m *Model) Predict(s Stance, movement string) (mean, sd [3][]float64) {
	part, _ := m.part(movement)
	for axis, predict := range part {
		mean[axis], sd[axis] = predict(s.X)
		for i := range mean[axis] {
			mean[axis][i] *= Mirror(s.Side, axis)
		}
	}
	return mean, sd
}
