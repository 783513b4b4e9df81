package cg

import (
	"context"
	"slices"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/moon"
	"github.com/footfall-gait/footfall/internal/gait/speed"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/strides"
)

// Function is the function whose models these are.
const Function = "predict_cg"

// Options are those of the functions that Bind serves.
var Options = slices.Concat([]udf.Option{{
	Name: "model", Choices: []string{Kinetic},
	Help: "a trained model, or kinetic; by default the device's model, or kinetic if it has none",
}, speed.Option}, gait.ContactOptions, gait.SignalOptions)

// Attributes are those of the subject that they read.
var Attributes = append([]string{schema.LegLength}, strides.Function.Attributes...)

// ModelColumn is the column that says what made a row.
var ModelColumn = udf.Column{Name: "model", Type: udf.String, Help: "the model as name@hash, or kinetic"}

// reach is how far from a chunk the strides lie that its cycles go by.
const reach = gait.LongestStride + speed.NearReach

var cache = learn.Cache[Model]{Function: Function, Load: Load}

// An Estimate is the cycles that touch a chunk, and their paths in metres.
type Estimate struct {
	// Clock holds the times of the recording's samples.
	Clock  []int64
	Cycles []Cycle
	Paths  []Path
	// Distances are the cycles' from the model's range.
	Distances []float64
	Strides   speed.Rows
	// Model is the value of ModelColumn.
	Model string
}

// Bind makes the call of a function that turns an Estimate into rows.
func Bind(o udf.Options, rows func(Estimate) schema.Batch) (udf.Call, error) {
	settings, err := gait.ParseSettings(o)
	run := func(ctx context.Context, in *udf.Input) (*udf.Output, error) {
		r, err := gait.Load(in, settings)
		if err != nil {
			return nil, err
		}
		linked, err := strides.Rows(ctx, in, o, reach)
		if err != nil {
			return nil, err
		}
		e, err := estimate(ctx, r, in, linked)
		if err != nil {
			return nil, err
		}
		return &udf.Output{Batches: []schema.Batch{rows(e)}, Warnings: r.Warnings}, nil
	}
	return udf.Call{Margin: max(Margin+settings.Margin(), reach+strides.Margin(settings)), Run: run}, err
}

func estimate(ctx context.Context, r *gait.Recording, in *udf.Input, linked speed.Rows) (e Estimate, err error) {
	var model Model
	e = Estimate{Clock: r.Clock(), Model: Kinetic, Strides: linked}
	if in.Model != nil {
		var warnings []string
		if model, warnings, err = cache.Get(in); err != nil {
			return e, err
		}
		e.Model, r.Warnings = in.Model.ID, append(r.Warnings, warnings...)
	}
	e.Cycles = Cycles(r, in.Subject, linked, dsp.Span{Start: in.Start, End: in.End}, model.signals() == moon.Portable)
	if len(e.Cycles) == 0 {
		for _, f := range r.Feet {
			if len(f.Contacts()) == 0 && len(r.Feet[f.Side.Other()].Contacts()) > 1 {
				r.Warn("the centre of gravity needs both feet, and the %s one bears no weight or has no samples", f.Side)
			}
		}
	}
	e.Paths, e.Distances, err = model.Predict(ctx, e.Cycles)
	for i, distance := range e.Distances {
		if distance > 1 && e.Cycles[i].Steady && in.Model != nil {
			r.Warn("model %s learnt strides of %.2f to %.2f s, and those with in_range 0 are unlike them", e.Model, model.StrideTimes[0], model.StrideTimes[1])
		}
	}
	return e, err
}
