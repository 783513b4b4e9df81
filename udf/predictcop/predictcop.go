// Package predictcop is the function that gives the centre of pressure from IMUs alone (Wu et al. 2020).
package predictcop

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/imucop"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Function is predict_cop.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:       imucop.Function,
		Summary:    "Centre of pressure in each stance, from IMUs and a trained model",
		Version:    1,
		Inputs:     []string{schema.IMU},
		Attributes: []string{schema.Height},
		Options:    []udf.Option{{Name: "model", Help: "a trained model; by default the one chosen with `footfall models use`"}},
		Models:     imucop.Function,
		Tags:       []udf.Tag{{Name: schema.TagFoot, Values: []string{schema.Left, schema.Right}}},
		Columns: []udf.Column{
			{Name: "ap", Type: udf.Float, Unit: "m", Help: "forward from the back of the heel"},
			{Name: "ml", Type: udf.Float, Unit: "m", Help: "to the wearer's right of the foot's midline"},
			{Name: "model", Type: udf.String, Help: "the model as name@hash"},
		},
	},
	Bind: func(udf.Options) (udf.Call, error) { return udf.Call{Margin: imucop.Margin, Run: run}, nil },
}

var cache = learn.Cache[*imucop.Model]{Function: imucop.Function, Load: imucop.Load}

func run(ctx context.Context, in *udf.Input) (*udf.Output, error) {
	if in.Model == nil {
		return nil, errors.New("there is no model: record IMUs and insoles together, then run `footfall train predict_cop --name NAME`")
	}
	m, warnings, err := cache.Get(in)
	if err != nil {
		return nil, err
	}
	out := &udf.Output{Warnings: warnings}
	height, known := in.Subject.Numbers[schema.Height]
	if !known && m.ByHeight {
		height = schema.DefaultHeight
		out.Warnings = append(out.Warnings,
			fmt.Sprintf("the subject's height is unknown, so positions assume %.2f m; `footfall subjects import` sets it", height))
	}
	for _, side := range gait.Sides {
		if m.Feet[side] == nil {
			continue
		}
		// A sensor may be silent for one chunk only, so its absence cannot be an error.
		signal, err := imucop.Resample(in.Batches, m.Feet[side].Sites, m.Step)
		if err != nil {
			out.Warnings = append(out.Warnings, fmt.Sprintf("the %s foot has no result where %v", side, err))
			continue
		}
		e, err := m.Predict(ctx, signal, side, gait.Widen(in, imucop.StanceReach), height)
		if err != nil {
			return nil, err
		}
		out.Batches = append(out.Batches, rows(e, m.Stances(e, signal, side), signal.Clock, side, in.Model.ID))
	}
	return out, nil
}

// rows has one for each time of the clock that lies in a stance.
func rows(e imucop.Estimate, stances dsp.Spans, clock []int64, side gait.Side, model string) schema.Batch {
	var times []int64
	for _, stance := range stances {
		from, to := stance.Rows(clock)
		times = append(times, clock[from:to]...)
	}
	return schema.NewBatch("", side.Tags(), times,
		schema.Floats("ap", dsp.Resample(e.Times, e.AP, times)), schema.Floats("ml", dsp.Resample(e.Times, e.ML, times)),
		schema.Strings("model", slices.Repeat([]string{model}, len(times))))
}
