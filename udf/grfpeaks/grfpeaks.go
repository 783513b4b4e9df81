// Package grfpeaks is the function that sums up predict_grf in one row a stance.
package grfpeaks

import (
	"context"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/grf"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/predictgrf"
	"github.com/footfall-gait/footfall/udf/strides"
)

// Function is grf_peaks.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:       "grf_peaks",
		Summary:    "Peak braking, propulsion and vertical force: a row at each heel strike",
		Version:    2,
		Inputs:     []string{strides.Function.Name, predictgrf.Function.Name},
		Attributes: predictgrf.Function.Attributes,
		Options:    predictgrf.Function.Options,
		Models:     predictgrf.Function.Models,
		Tags:       predictgrf.Function.Tags,
		Columns: []udf.Column{
			{Name: "braking", Type: udf.Float, Unit: "N", Help: "greatest backward force in the stance"},
			{Name: "propulsion", Type: udf.Float, Unit: "N", Help: "greatest forward force in the stance"},
			{Name: "peak_vertical", Type: udf.Float, Unit: "N", Help: "greatest upward force in the stance"},
			{Name: "steady", Type: udf.Integer, Help: "0 for starts, stops, turns and odd strides, as in strides; else 1"},
			{Name: "model", Type: udf.String, Help: "as in predict_grf"},
			learn.InRange,
		},
	},
	Bind: bind,
}

func bind(o udf.Options) (udf.Call, error) {
	force, err := predictgrf.Function.Bind(o)
	run := func(ctx context.Context, in *udf.Input) (*udf.Output, error) {
		stances, err := strides.Rows(ctx, in, o, 0)
		if err != nil {
			return nil, err
		}
		// The chunk's last stance ends in the next chunk.
		forces, err := gait.Linked(ctx, in, predictgrf.Function, o, grf.LongestStance)
		if err != nil {
			return nil, err
		}
		out := &udf.Output{Warnings: forces.Warnings}
		for _, side := range gait.Sides {
			foot, force := side.Of(stances).Between(in.Start, in.End), side.Of(forces.Batches)
			if foot.Floats("stance_time") != nil && force.Len() > 0 {
				out.Batches = append(out.Batches, peaks(side, foot, force))
			}
		}
		return out, nil
	}
	// A stance would do for the engine's rows. A Go program that gives samples needs the links' margins too.
	return udf.Call{Margin: force.Margin + grf.LongestStance, Run: run}, err
}

// peaks has a row for each of a foot's strides whose stance has rows of predict_grf throughout.
func peaks(side gait.Side, foot, force schema.Batch) schema.Batch {
	var times, steady []int64
	var braking, propulsion, vertical, distances []float64
	var models []string
	seconds, isSteady, anything := foot.Floats("stance_time"), foot.Floats("steady"), make([]float64, force.Len())
	for i, strike := range foot.Times() {
		if !(seconds[i] <= grf.LongestStance.Seconds()) {
			continue
		}
		span := dsp.Span{Start: strike, End: strike + int64(seconds[i]*float64(time.Second))}
		stance := force.Between(span.Start, span.End)
		if _, complete := grf.Curve(force.Times(), anything, span); !complete || stance.Len() == 0 {
			continue
		}
		column := func(name string) []float64 {
			if values := stance.Floats(name); values != nil {
				return values
			}
			return dsp.Missing(1)
		}
		ap, inRange := column("ap"), column(learn.InRange.Name)
		distances = append(distances, learn.DistanceOf(inRange[len(inRange)/2]))
		times, steady = append(times, strike), append(steady, int64(isSteady[i]))
		braking, propulsion = append(braking, -slices.Min(ap)), append(propulsion, slices.Max(ap))
		vertical = append(vertical, slices.Max(column("vertical")))
		models = append(models, stance.Column("model").(*array.String).Value(0))
	}
	return schema.NewBatch("", side.Tags(), times, schema.Floats("braking", braking), schema.Floats("propulsion", propulsion),
		schema.Floats("peak_vertical", vertical), schema.Ints("steady", steady, nil), schema.Strings("model", models), learn.InRangeColumn(distances))
}
