// Package gaitphase is the function that gives foot contacts and the four gait phases of Moon et al. (2022).
package gaitphase

import (
	"math"
	"slices"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/classify"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

const name = "gait_phase"

// Function is gait_phase.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:       name,
		Summary:    "Foot contacts, gait phase and percent of the cycle",
		Version:    2,
		Inputs:     []string{schema.Insole},
		Attributes: gait.Attributes,
		Models:     name,
		Options: slices.Concat([]udf.Option{{
			Name: "model", Choices: []string{"rule"},
			Help: "a trained SVM for the phase, or rule to take it from the contacts; without it, the device's default model",
		}}, gait.ContactOptions, gait.SignalOptions),
		Columns: []udf.Column{
			{Name: "phase", Type: udf.Integer, Help: "1 from right heel strike, 2 from its mid-stance, 3 from left heel strike, 4 from its mid-stance"},
			{Name: "cycle", Type: udf.Float, Unit: "%", Help: "0 to 100, from one right heel strike to the next"},
			{Name: "left_contact", Type: udf.Integer, Help: "1 while the left foot is on the ground, else 0"},
			{Name: "right_contact", Type: udf.Integer, Help: "1 while the right foot is on the ground, else 0"},
			learn.InRange,
		},
	},
	Bind: func(o udf.Options) (udf.Call, error) {
		return gait.Bind(o, max(gait.PhaseMargin, classify.PhaseMargin()+classify.RangeWindow), func(r *gait.Recording, in *udf.Input) (*udf.Output, error) {
			phase, percent := r.Phases()
			if in.Model == nil {
				return output(r, phase, percent), nil
			}
			phase, distances, err := byModel(r, in)
			if err != nil {
				return nil, err
			}
			return output(r, phase, percent, learn.InRangeColumn(distances)), nil
		})
	},
}

// output takes a phase, or 0, and a percent for each time of the recording's Clock.
func output(r *gait.Recording, phase []int64, percent []float64, more ...schema.Column) *udf.Output {
	hasPhase := make([]bool, len(phase))
	for i, p := range phase {
		hasPhase[i] = p != 0
	}
	columns := []schema.Column{
		schema.Ints("phase", phase, hasPhase), schema.Floats("cycle", percent),
		contactColumn(r.Clock(), r.Feet[gait.Left]), contactColumn(r.Clock(), r.Feet[gait.Right]),
	}
	return &udf.Output{Batches: []schema.Batch{schema.NewBatch("", nil, r.Clock(), append(columns, more...)...)}}
}

func contactColumn(clock []int64, f *gait.Foot) schema.Column {
	contact, known := make([]int64, len(clock)), make([]bool, len(clock))
	dsp.Fill(contact, clock, f.OnGround(), 1)
	for i, force := range f.OnClock(f.Force) {
		known[i] = !math.IsNaN(force)
	}
	return schema.Ints(f.Side.String()+"_contact", contact, known)
}
