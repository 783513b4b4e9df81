// Package trainer registers the trainer of predict_grf.
package trainer

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/grf"
	"github.com/footfall-gait/footfall/internal/gait/speed"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/strides"
)

func init() {
	learn.Register(&learn.Trainer{
		Function:   grf.Function,
		Input:      schema.Insole,
		References: []string{schema.GRF},
		Reads:      speed.Function,
		Needs:      "insole and grf recordings of the same subject and name, and the subject's mass",
		Targets:    []learn.Target{{Name: "ap", Unit: "N/kg"}, {Name: "ml", Unit: "N/kg"}, {Name: "vertical", Unit: "N/kg"}},
		Outcomes: []learn.Outcome{
			{Name: "braking", Unit: "N/kg", Of: func(ap []float64, _ learn.Step) float64 { return -slices.Min(ap) }},
			{Name: "propulsion", Unit: "N/kg", Of: peak},
			{Name: "braking_impulse", Unit: "N·s/kg", Of: impulse(-1)},
			{Name: "propulsion_impulse", Unit: "N·s/kg", Of: impulse(1)},
			{Name: "ml_range", Unit: "N/kg", Target: 1, Of: learn.Extent},
			{Name: "peak_vertical", Unit: "N/kg", Target: 2, Of: peak},
		},
		Methods: []learn.Method{
			{Name: grf.GPR, Help: "Gaussian process regression at each point of the stance", Safe: true},
			{Name: grf.Ridge, Help: "ridge regression from the whole stance to the whole curve"},
			{Name: grf.MLR, Help: "multiple linear regression with stepwise selection"},
			{Name: physics, Help: "the built-in estimate, which has no ml", Baseline: true},
		},
		Settings: []learn.Setting{
			{Option: udf.Option{Name: "features", Default: grf.Context, Choices: []string{grf.Context, grf.Cells, grf.Portable},
				Help: "cells is the paper's set, portable runs on any insole, and context is both"}},
			{Option: udf.Option{Name: "movement", Default: "all", Choices: []string{"all", "each"},
				Help: "one model for all movements, or one for each value of the tag movement"}},
			{Option: udf.Option{Name: "noise", Default: "validated", Choices: []string{"validated", "likelihood"},
				Help: "set noise and band by folds of the training's people, or by the likelihood alone as the paper does"},
				Methods: []string{grf.GPR}},
			{Option: udf.Option{Name: "inducing", Default: "256", Help: "most inducing points of the sparse fit"},
				Methods: []string{grf.GPR}},
		},
		Steps:   steps,
		Fit:     fit,
		Predict: predict,
	})
}

const physics = "physics"

func peak(curve []float64, _ learn.Step) float64 { return slices.Max(curve) }

// impulse integrates the part of a curve that has the given sign.
func impulse(sign float64) func([]float64, learn.Step) float64 {
	return func(curve []float64, step learn.Step) (sum float64) {
		for i := 1; i < len(curve); i++ {
			sum += (max(sign*curve[i-1], 0) + max(sign*curve[i], 0)) / 2
		}
		return sum * step.Data.(stance).Duration().Seconds() / float64(len(curve)-1)
	}
}

// plateSlack is the share of a stance by which the plate's contact may start or end apart from the insole's.
const plateSlack = 0.15

// A stance is the Data of a step.
type stance struct {
	grf.Stance
	features []string
	movement string
}

func steps(rec *learn.Recording, v learn.Variant) ([]learn.Step, error) {
	mass, movement, set := rec.Subject.Numbers[schema.Mass], rec.Tags[grf.TagMovement], v.Settings["features"]
	switch {
	case !(mass > 0):
		return nil, learn.NoMass
	case movement == "" && v.Settings["movement"] == "each":
		return nil, learn.Skip("it has no tag movement")
	}
	paces, err := strides.OfTrial(rec)
	if err != nil {
		return nil, err
	}
	set = cmp.Or(set, grf.Cells) // the physics has no setting
	walk, err := grf.NewWalk(&rec.Input, gait.Settings{}, set, paces)
	if err != nil {
		return nil, err
	}
	r := walk.Plain
	var out []learn.Step
	reason := "no whole stance of its insole starts and ends with one of its grf; check their clocks and feet"
	for _, side := range gait.Sides {
		i := slices.IndexFunc(rec.Batches, func(b schema.Batch) bool {
			return b.Measurement == schema.GRF && b.Tags[schema.TagFoot] == side.String()
		})
		if i < 0 {
			continue
		}
		plate, err := newPlate(rec.Batches[i], mass)
		if err != nil {
			return nil, err
		}
		stances, incomplete := walk.Stances(side, set)
		if len(stances) == 0 && incomplete > 0 {
			reason = "a sample is missing in every stance; only --features cells does without the other foot"
		}
		for _, s := range stances {
			if truth := plate.truth(s.Span); truth != nil {
				out = append(out, learn.Step{
					Start: s.Start, Truth: truth, Scale: []float64{1, grf.Mirror(side, 1), 1},
					Data: stance{s, grf.Features(set, r.Device), movement},
				})
			}
		}
	}
	if len(out) == 0 {
		return nil, learn.Skip(strings.Join(append([]string{reason}, r.Warnings...), "; "))
	}
	return out, nil
}

// A plate is the reference force under one foot.
type plate struct {
	times    []int64
	runs     []dsp.Run
	axes     [3][]float64
	contacts []gait.Contact
	mass     float64
}

func newPlate(b schema.Batch, mass float64) (*plate, error) {
	p := &plate{times: b.Times(), mass: mass}
	for axis, name := range grf.Axes {
		values := b.Floats(name)
		if values == nil {
			return nil, learn.Skip("its grf has no field " + name)
		}
		p.axes[axis] = grf.Smooth(p.times, values)
	}
	p.runs = dsp.Runs(p.times, dsp.MaxInterval(p.times))
	p.contacts = gait.FindContacts(p.times, p.axes[2], "", mass*schema.Gravity)
	return p, nil
}

// truth returns a stance's force in N/kg, or nil if the foot missed the plate or a sample is missing.
func (p *plate) truth(stance dsp.Span) [][]float64 {
	slack := int64(plateSlack * float64(stance.Duration()))
	onPlate := slices.ContainsFunc(p.contacts, func(c gait.Contact) bool {
		return max(c.Start-stance.Start, stance.Start-c.Start, c.End-stance.End, stance.End-c.End) <= slack
	})
	run := slices.IndexFunc(p.runs, func(r dsp.Run) bool {
		return p.times[r.From] <= stance.Start+slack && p.times[r.To-1] >= stance.End-slack
	})
	if !onPlate || run < 0 {
		return nil
	}
	// A plate may have rows only during its own contact, so its first and last value stand for what lies outside.
	first, last := p.times[p.runs[run].From], p.times[p.runs[run].To-1]
	at := make([]int64, grf.Points)
	for point := range at {
		at[point] = min(max(stance.Start+int64(stance.Duration())*int64(point)/(grf.Points-1), first), last)
	}
	var curves [][]float64
	for _, signal := range p.axes {
		curve := dsp.Resample(p.times, signal, at)
		if floats.HasNaN(curve) {
			return nil
		}
		floats.Scale(1/p.mass, curve)
		curves = append(curves, curve)
	}
	return curves
}

func predict(file *models.Model, steps []learn.Step) ([]learn.Prediction, error) {
	predictions := make([]learn.Prediction, len(steps))
	if file.Card.Method == physics {
		for i, step := range steps {
			base := step.Data.(stance).Base(0)
			predictions[i].Values = [][]float64{base[0], nil, base[2]}
		}
		return predictions, nil
	}
	model, err := grf.Load(file)
	if err != nil {
		return nil, err
	}
	for i, step := range steps {
		s := step.Data.(stance)
		if !slices.Equal(s.features, model.Features) {
			return nil, errors.New("it was trained when its device had other cells")
		}
		if model.Knows(s.movement) {
			p := model.Predict(s.Stance, s.movement)
			predictions[i] = learn.Prediction{Values: p.Mean[:], SD: p.SD[:], Scores: learn.RangeScore(p.Distance)}
		}
	}
	return predictions, nil
}
