package predictgrf

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/grf"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A chunk is extrapolated if most of its stances are outside the training's by more than this factor in duration.
const stanceTimeSlack = 1.1

func predict(ctx context.Context, in *udf.Input, settings gait.Settings) (*udf.Output, error) {
	model, warnings, err := cache.Get(in)
	if err != nil {
		return nil, err
	}
	mass, movement := in.Subject.Numbers[schema.Mass], in.Tags[grf.TagMovement]
	switch {
	case !(mass > 0):
		return &udf.Output{Warnings: []string{
			"predict_grf gives no rows: a model needs the subject's mass, which `footfall subjects import` sets"}}, nil
	case !model.Knows(movement):
		return &udf.Output{Warnings: []string{
			fmt.Sprintf("predict_grf gives no rows: model %s was not trained on the movement %q", in.Model.ID, movement)}}, nil
	}
	settings.Scale = grf.Scale(model.Set)
	r, err := gait.Load(in, settings)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(model.Features, grf.Features(model.Set, r.Device)) {
		return nil, fmt.Errorf("model %s was trained when device %s had other cells", in.Model.ID, r.Device.Name)
	}
	out := &udf.Output{}
	for _, foot := range r.Feet {
		stances, incomplete := grf.Stances(r, foot.Side, model.Set, mass)
		if incomplete > 0 {
			r.Warn("predict_grf leaves out the stances in which a sample of a foot that the model reads is missing")
		}
		stances = slices.DeleteFunc(stances, func(s grf.Stance) bool { return s.End <= in.Start || s.Start >= in.End })
		if extrapolates(model, stances) {
			r.Warn("model %s extrapolates: it was trained on stances of %.2f to %.2f s, and most here are outside that",
				in.Model.ID, model.StanceTime[0], model.StanceTime[1])
		}
		rows := newRows(foot)
		for _, s := range stances {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			mean, sd := model.Predict(s, movement)
			for axis := range grf.Axes {
				rows.fill(rows.mean[axis], s.Span, mean[axis], mass)
				rows.fill(rows.sd[axis], s.Span, sd[axis], mass)
			}
		}
		out.Batches = append(out.Batches, rows.batch(in.Model.ID))
	}
	out.Warnings = append(warnings, r.Warnings...)
	return out, nil
}

func extrapolates(model *grf.Model, stances []grf.Stance) bool {
	outside := 0
	for _, s := range stances {
		if t := s.Duration().Seconds(); t < model.StanceTime[0]/stanceTimeSlack || t > model.StanceTime[1]*stanceTimeSlack {
			outside++
		}
	}
	return 2*outside > len(stances)
}

// rows are one foot's results, at the times at which it has a force.
type rows struct {
	side     gait.Side
	times    []int64
	mean, sd [3][]float64
}

// newRows starts with zero force in the swings, and nothing elsewhere.
func newRows(foot *gait.Foot) rows {
	r := rows{side: foot.Side}
	r.times, _ = dsp.Present(foot.Times, foot.Force)
	for axis := range grf.Axes {
		r.mean[axis], r.sd[axis] = dsp.Missing(len(r.times)), dsp.Missing(len(r.times))
		dsp.Fill(r.mean[axis], r.times, foot.Swings(), 0)
	}
	return r
}

// fill interpolates a curve in N/kg, if there is one, at the rows of its stance.
func (r rows) fill(column []float64, stance dsp.Span, curve []float64, mass float64) {
	if curve == nil {
		return
	}
	from, to := stance.Rows(r.times)
	for i := from; i < to; i++ {
		whole, part := math.Modf((grf.Points - 1) * float64(r.times[i]-stance.Start) / float64(stance.Duration()))
		column[i] = mass * ((1-part)*curve[int(whole)] + part*curve[int(whole)+1])
	}
}

// batch returns the rows that have a result.
func (r rows) batch(model string) schema.Batch {
	times, _ := dsp.Present(r.times, r.mean[0])
	kept := func(column []float64) []float64 {
		out := make([]float64, 0, len(times))
		for i, v := range column {
			if !math.IsNaN(r.mean[0][i]) {
				out = append(out, v)
			}
		}
		return out
	}
	columns := []schema.Column{schema.Strings("model", slices.Repeat([]string{model}, len(times)))}
	for axis, name := range grf.Axes {
		columns = append(columns, schema.Floats(name, kept(r.mean[axis])), schema.Floats(name+"_sd", kept(r.sd[axis])))
	}
	return schema.NewBatch("", r.side.Tags(), times, columns...)
}
