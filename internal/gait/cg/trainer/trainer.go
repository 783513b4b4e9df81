// Package trainer trains the models of predict_cg.
package trainer

import (
	"context"
	"math"

	"github.com/footfall-gait/footfall/internal/gait/cg"
	"github.com/footfall-gait/footfall/internal/gait/speed"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// The values of the setting "selection": Moon's four comparisons, and then the paper's own method.
const (
	selectNone    = "none"
	selectRFE     = "rfe"
	selectMI      = "mi"
	selectElastic = "elastic-net"
	selectPhaseMI = "phase-mi"
)

var (
	selections = []string{selectNone, selectRFE, selectMI, selectElastic, selectPhaseMI}
	networks   = []string{cg.MethodBiLSTM, cg.MethodResidual}
)

func init() { learn.Register(trainer) }

var trainer = &learn.Trainer{
	Function:   cg.Function,
	Input:      schema.Insole,
	References: []string{schema.CG},
	Reads:      speed.Function,
	Needs:      "walks on two insoles, with cg under the same subject and recording and on the same clock",
	Targets:    []learn.Target{{Name: "ap", Unit: "m"}, {Name: "ml", Unit: "m"}, {Name: "vertical", Unit: "m"}},
	Outcomes: []learn.Outcome{
		{Name: "stride_length", Unit: "m", Of: func(ap []float64, _ learn.Step) float64 { return cg.At(ap, cg.Frames) }},
		{Name: "speed", Unit: "m/s", Of: func(ap []float64, s learn.Step) float64 {
			return cg.At(ap, cg.Frames) / s.Data.(cg.Cycle).Duration().Seconds()
		}},
		{Name: "ml_range", Unit: "m", Target: cg.ML, Of: learn.Extent},
		{Name: "vertical_range", Unit: "m", Target: cg.Vertical, Of: learn.Extent},
	},
	Methods: []learn.Method{
		{Name: cg.MethodRidge, Help: "ridge regression on the whole cycle, plus a share of the kinetic estimate"},
		{Name: cg.MethodBiLSTM, Help: "Moon's protocol: features chosen for each phase, and a Bi-LSTM for each that feeds a common one"},
		{Name: cg.MethodResidual, Help: "a Bi-LSTM that is given the physics, and learns what the mean curve and the kinetic estimate leave"},
		{Name: cg.Kinetic, Help: "the built-in estimate from physics alone", Baseline: true},
	},
	Settings: []learn.Setting{
		{Option: udf.Option{Name: "features", Default: "cells", Choices: []string{"cells", "portable"},
			Help: "portable uses only each foot's force and centre of pressure, so that the model runs on other insoles"}},
		{Option: udf.Option{Name: "mirror", Default: "yes", Choices: []string{"yes", "no"},
			Help: "also train on each cycle with left and right exchanged"}},
		{Option: udf.Option{Name: "selection", Default: selectPhaseMI, Choices: selections,
			Help: "how features are chosen; all but phase-mi take the cycle whole"}, Methods: []string{cg.MethodBiLSTM}},
		{Option: udf.Option{Name: "augment", Default: "yes", Choices: []string{"yes", "no"},
			Help: "also train on a jittered, a time-warped and a pooled copy of each cycle"}, Methods: networks},
		{Option: udf.Option{Name: "epochs", Default: "1000", Help: "the most epochs; training stops when validation no longer improves"},
			Methods: networks},
	},
	Compare: func([]*learn.Recording) map[string][]string { return map[string][]string{"selection": selections} },
	Steps:   steps,
	Fit:     fit,
	Predict: predict,
}

func fit(ctx context.Context, job learn.Job) (*models.Model, error) {
	file := job.Model()
	if job.Method == cg.Kinetic {
		return file, nil
	}
	model := describe(job.Steps)
	var err error
	if job.Method == cg.MethodRidge {
		model.Predictor, err = fitRidge(ctx, job, file.Card.Details)
	} else {
		model.Predictor, err = fitNetwork(ctx, job, file.Card.Details)
	}
	if model.Predictor == nil {
		return nil, err
	}
	model.Range = learn.FitRange(job.Steps, job.Seed, func(s learn.Step) []learn.Shape { return []learn.Shape{model.Shape(s.Data.(cg.Cycle))} })
	model.Save(file)
	return file, err
}

// describe returns a model with what it should remember of the people and their walks, but no predictor.
func describe(steps []learn.Step) cg.Model {
	m := cg.Model{LegByHeight: cg.LegByHeight, StrideTimes: [2]float64{math.Inf(1), 0}}
	var legs, heights float64
	for _, s := range steps {
		c := s.Data.(cg.Cycle)
		m.StrideTimes = [2]float64{min(m.StrideTimes[0], c.Duration().Seconds()), max(m.StrideTimes[1], c.Duration().Seconds())}
		if c.Height > 0 {
			legs, heights = legs+c.Leg, heights+c.Height
			m.LegByHeight = legs / heights
		}
	}
	return m
}

func predict(file *models.Model, steps []learn.Step) (predictions []learn.Prediction, err error) {
	var model cg.Model
	if file.Card.Method != cg.Kinetic {
		if model, err = cg.Load(file); err != nil {
			return nil, err
		}
	}
	cycles := make([]cg.Cycle, len(steps))
	for i, s := range steps {
		cycles[i] = s.Data.(cg.Cycle)
	}
	paths, distances, err := model.Predict(context.Background(), cycles)
	for i, p := range paths {
		predictions = append(predictions, learn.Prediction{Values: p[:], Scores: learn.RangeScore(distances[i])})
	}
	return predictions, err
}
