// Package statetrainer registers the trainer of cop_wl.
package statetrainer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/classify"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/mlp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

const (
	network          = "mlp"
	hiddenNodes      = 20
	shapesPerStretch = 60
	// stretchLength is the time that a fold by step holds whole.
	stretchLength = int64(10 * time.Second)
)

var classes = []string{gait.Standing.String(), gait.Walking.String()}

func init() {
	learn.Register(&learn.Trainer{
		Function: "cop_wl",
		Input:    schema.Insole,
		Labels:   learn.Intervals,
		Needs:    "--labels, a table with the columns recording, start, end and label (walking or standing)",
		Classes:  classes,
		Methods: []learn.Method{
			{Name: network, Help: "a causal network with 20 hidden nodes"},
			{Name: "threshold", Help: "the default threshold on the waveform length", Baseline: true},
			{Name: "tam", Help: "the force on each foot", Baseline: true},
		},
		Settings: []learn.Setting{
			{Option: udf.Option{Name: "features", Default: "device", Choices: []string{"device", "portable"},
				Help: "the inputs are the same, but only a portable model may run on other insoles"}},
			{Option: udf.Option{Name: "window", Default: gait.DefaultWindow.String(), Help: "width of the waveform length's window"}},
		},
		Steps:   steps,
		Fit:     fit,
		Predict: predict,
	})
}

// A stretch is the Data of a step: some samples of a recording.
type stretch struct {
	from, to int
	inputs   classify.Inputs
	// byRule is what a baseline says of the whole recording.
	byRule []gait.State
}

func steps(rec *learn.Recording, v learn.Variant) ([]learn.Step, error) {
	r, err := gait.Load(&rec.Input, gait.Settings{})
	if err != nil {
		return nil, err
	}
	if _, known := r.Weight(); !known {
		return nil, learn.NoMass
	}
	var whole stretch
	if v.Method == network {
		window, err := classify.Window(v.Settings)
		if err != nil {
			return nil, err
		}
		whole.inputs = classify.NewInputs(r, window)
	} else {
		whole.byRule = r.States(gait.Rule{TAM: v.Method == "tam"})
	}
	clock := r.Clock()
	truth := dsp.Missing(len(clock))
	for _, interval := range rec.Intervals {
		if class := slices.Index(classes, interval.Label); class >= 0 {
			dsp.Fill(truth, clock, dsp.Spans{interval.Span}, float64(class))
		}
	}
	var out []learn.Step
	for s := whole; s.to < len(clock); {
		s.from, s.to = dsp.Span{Start: clock[s.to], End: clock[s.to] + stretchLength}.Rows(clock)
		if labelled, _ := dsp.Present(clock[s.from:s.to], truth[s.from:s.to]); len(labelled) > 0 {
			out = append(out, learn.Step{Start: clock[s.from], Truth: [][]float64{truth[s.from:s.to]}, Data: s})
		}
	}
	if len(out) == 0 {
		return nil, learn.Skip("none of its samples is labelled walking or standing; check the labels' times")
	}
	return out, nil
}

func fit(ctx context.Context, job learn.Job) (*models.Model, error) {
	m := job.Model()
	if job.Method != network {
		return m, nil
	}
	var x []float64
	var walking []bool
	row := make([]float64, len(classify.StateFeatures))
	for _, step := range job.Steps {
		s := step.Data.(stretch)
		for i, class := range step.Truth[0] {
			if class >= 0 && s.inputs.Row(row, s.from+i) {
				x, walking = append(x, row...), append(walking, class == 1)
			}
		}
	}
	if !slices.Contains(walking, true) || !slices.Contains(walking, false) {
		return nil, errors.New("the training needs both walking and standing, with samples of both feet")
	}
	fitted, err := mlp.Fit(ctx, mat.NewDense(len(walking), len(row), x), walking, hiddenNodes, job.Seed)
	if err != nil {
		return nil, err
	}
	m.Tensors, m.Card.Features = fitted.Tensors(), classify.StateFeatures
	learn.FitRange(job.Steps, job.Seed, shapes).Save(m.Tensors)
	for j, share := range fitted.Importances() {
		m.Card.Details["importance of "+classify.StateFeatures[j]] = fmt.Sprintf("%.3f", share)
	}
	return m, nil
}

func shapes(step learn.Step) (all []learn.Shape) {
	s, row := step.Data.(stretch), make([]float64, len(classify.StateFeatures))
	for i := 0; i < len(step.Truth[0]); i += 1 + len(step.Truth[0])/shapesPerStretch {
		if step.Truth[0][i] >= 0 && s.inputs.Row(row, s.from+i) {
			all = append(all, classify.Shape(row, 1))
		}
	}
	return all
}

func predict(file *models.Model, steps []learn.Step) ([]learn.Prediction, error) {
	judge := byRule
	if file.Card.Method == network {
		model, err := classify.LoadStateModel(file)
		if err != nil {
			return nil, err
		}
		judge = func(s stretch) []float64 { return model.Predict(s.inputs, s.from, s.to) }
	}
	predictions := make([]learn.Prediction, len(steps))
	for i, step := range steps {
		predictions[i].Values = [][]float64{judge(step.Data.(stretch))}
	}
	return predictions, nil
}

func byRule(s stretch) []float64 {
	values := dsp.Missing(s.to - s.from)
	for i, state := range s.byRule[s.from:s.to] {
		if class := slices.Index(classes, state.String()); class >= 0 {
			values[i] = float64(class)
		}
	}
	return values
}
