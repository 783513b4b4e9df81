// Package phasetrainer registers the trainer of gait_phase.
package phasetrainer

import (
	"fmt"
	"slices"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/classify"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

const (
	rule = "rule"
	// maxCells bounds the features, of which each cell adds 16.
	maxCells = 128
)

func init() {
	learn.Register(&learn.Trainer{
		Function:   "gait_phase",
		Input:      schema.Insole,
		References: []string{schema.CG},
		Labels:     learn.Events,
		Needs: "a cg recording of the same subject and name, or --labels, a table with the columns recording, time, foot " +
			"and event (heel_strike, and mid_stance or toe_off)",
		Classes: []string{"phase 1", "phase 2", "phase 3", "phase 4"},
		Methods: []learn.Method{
			{Name: "svm", Help: "a support vector machine with an RBF kernel, tuned by grid search"},
			{Name: rule, Help: "the phases from the contacts, as without a model", Baseline: true},
		},
		Settings: []learn.Setting{{Option: udf.Option{Name: "features", Default: "cells", Choices: []string{"cells", "portable"},
			Help: "the paper's candidates, or only those of force and COP, which run on any insole"}}},
		Steps:   steps,
		Fit:     fit,
		Predict: predict,
	})
}

// A step is the Data of a learn.Step.
type step struct {
	times  []int64
	frames *classify.Frames
	// byRule holds the baseline's phases, from 1, or 0 for none.
	byRule []int64
}

func steps(rec *learn.Recording, v learn.Variant) ([]learn.Step, error) {
	r, err := gait.Load(&rec.Input, gait.Settings{})
	if err != nil {
		return nil, err
	}
	if _, known := r.Weight(); !known {
		return nil, learn.NoMass
	}
	if v.Settings["features"] == "cells" && len(r.Device.Cells) > maxCells {
		return nil, fmt.Errorf("device %s has over %d cells: use --features portable", r.Device.Name, maxCells)
	}
	labelled := stepsOfEvents(rec.Events)
	if i := slices.IndexFunc(rec.Batches, func(b schema.Batch) bool { return b.Measurement == schema.CG }); i >= 0 {
		labelled = stepsOfCG(r, rec.Batches[i])
	}
	clock := r.Clock()
	var frames *classify.Frames
	byRule := make([]int64, len(clock))
	if v.Method == rule {
		byRule, _ = r.Phases()
	} else {
		frames = classify.NewFrames(r, v.Settings["features"] == "portable")
	}
	var out []learn.Step
	for _, s := range labelled {
		from, to := s.Rows(clock)
		if from == to {
			continue
		}
		first := [2]float64{gait.Right: 0, gait.Left: 2}[s.Side]
		truth := slices.Repeat([]float64{first}, to-from)
		dsp.Fill(truth, clock[from:to], dsp.Spans{{Start: s.MidStance, End: s.End}}, first+1)
		out = append(out, learn.Step{Start: s.Start, Truth: [][]float64{truth}, Data: step{clock[from:to], frames, byRule[from:to]}})
	}
	if len(out) == 0 {
		return nil, learn.Skip("its events or cg show no whole step within its samples")
	}
	return out, nil
}

func predict(file *models.Model, steps []learn.Step) ([]learn.Prediction, error) {
	judge := byRule
	if file.Card.Method != rule {
		model, err := classify.LoadPhaseModel(file)
		if err != nil {
			return nil, err
		}
		judge = func(s step) ([]float64, error) { return model.Predict(s.frames, s.times) }
	}
	predictions := make([]learn.Prediction, len(steps))
	for i, s := range steps {
		phases, err := judge(s.Data.(step))
		if err != nil {
			return nil, err
		}
		predictions[i].Values = [][]float64{phases}
	}
	return predictions, nil
}

func byRule(s step) ([]float64, error) {
	phases := dsp.Missing(len(s.times))
	for i, phase := range s.byRule {
		if phase > 0 {
			phases[i] = float64(phase - 1)
		}
	}
	return phases, nil
}
