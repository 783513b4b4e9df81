// Package predictcop is the function that gives the centre of pressure from IMUs alone (Wu et al. 2020).
package predictcop

import (
	"context"
	"errors"
	"fmt"
	"math"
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
		Version:    2,
		Inputs:     []string{schema.IMU},
		Attributes: []string{schema.Height},
		Options:    []udf.Option{{Name: "model", Help: "a trained model; by default the one chosen with `footfall models use`"}},
		Models:     imucop.Function,
		Tags:       []udf.Tag{{Name: schema.TagFoot, Values: []string{schema.Left, schema.Right}}},
		Columns: []udf.Column{
			{Name: "ap", Type: udf.Float, Unit: "m", Help: "forward from the back of the heel"},
			{Name: "ml", Type: udf.Float, Unit: "m", Help: "to the wearer's right of the foot's midline"},
			{Name: "model", Type: udf.String, Help: "the model as name@hash"},
			learn.InRange,
		},
	},
	Bind: func(udf.Options) (udf.Call, error) { return udf.Call{Margin: imucop.Margin, Run: run}, nil },
}

// No centre of pressure lies further from the heel or the midline than this, in metres.
const longestFoot, widestFoot = 0.4, 0.1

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
		out.Batches = append(out.Batches, rows(m, e, signal, side, in.Model.ID))
	}
	return out, nil
}

// rows has one for each of the signal's own samples that lies in a stance.
func rows(m *imucop.Model, e imucop.Estimate, s *imucop.Signal, side gait.Side, model string) schema.Batch {
	var times []int64
	var distances []float64
	for _, stance := range m.Stances(e, s, side) {
		from, to := stance.Rows(s.Clock)
		times = append(times, s.Clock[from:to]...)
		distances = append(distances, slices.Repeat([]float64{m.Range.Distance(m.Shape(s, side, stance))}, to-from)...)
	}
	ap, ml := dsp.Resample(e.Times, e.AP, times), dsp.Resample(e.Times, e.ML, times)
	for i := range times {
		if ap[i] < -widestFoot || ap[i] > longestFoot || math.Abs(ml[i]) > widestFoot {
			ap[i], ml[i], distances[i] = math.NaN(), math.NaN(), learn.Far
		}
	}
	return schema.NewBatch("", side.Tags(), times, schema.Floats("ap", ap), schema.Floats("ml", ml),
		schema.Strings("model", slices.Repeat([]string{model}, len(times))), learn.InRangeColumn(distances))
}
