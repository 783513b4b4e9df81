package predictgrf

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/grf"
	"github.com/footfall-gait/footfall/internal/gait/speed"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

func predict(ctx context.Context, in *udf.Input, settings gait.Settings, paces speed.Rows) (*udf.Output, error) {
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
	walk, err := grf.NewWalk(in, settings, model.Set, paces)
	if err != nil {
		return nil, err
	}
	r := walk.Plain
	if !slices.Equal(model.Features, grf.Features(model.Set, r.Device)) {
		return nil, fmt.Errorf("model %s was trained when device %s had other cells", in.Model.ID, r.Device.Name)
	}
	out := &udf.Output{}
	for _, foot := range r.Feet {
		stances, incomplete := walk.Stances(foot.Side, model.Set)
		if incomplete > 0 {
			r.Warn("predict_grf leaves out the stances in which a sample of a foot that the model reads is missing")
		}
		rows := newRows(foot)
		for _, s := range stances {
			if err := ctx.Err(); err != nil {
				return nil, err
			} else if !near(in, s.Span) {
				continue
			}
			p := model.Predict(s, movement)
			for axis := range grf.Axes {
				rows.fill(rows.mean[axis], s.Span, p.Mean[axis], mass)
				rows.fill(rows.sd[axis], s.Span, p.SD[axis], mass)
			}
			if rows.judge(s.Span, p.Distance); p.Distance > 1 && s.End > in.Start && s.Start < in.End {
				r.Warn("model %s extrapolates where in_range is 0: those stances are unlike its training's, which lasted %.2f to %.2f s",
					in.Model.ID, model.StanceTime[0], model.StanceTime[1])
			}
			if model.Residual.UsesToeOut() && math.IsNaN(s.ToeOut) {
				r.Warn("the subject has no toe_out_%s, so model %s takes that of its training, and ml_sd is too narrow", s.Side, in.Model.ID)
			}
		}
		out.Batches = append(out.Batches, rows.batch(in.Model.ID))
	}
	out.Warnings = append(warnings, r.Warnings...)
	return out, nil
}

// near reports whether a stance, or a swing beside it, can have rows in the chunk.
func near(in *udf.Input, stance dsp.Span) bool {
	return dsp.Spans{stance}.Overlap(gait.Widen(in, gait.LongestSwing)) > 0
}

// rows are one foot's results, at the times at which it has a force.
type rows struct {
	side     gait.Side
	times    []int64
	swings   dsp.Spans
	mean, sd [3][]float64
	// distances are those of learn.Range.
	distances []float64
}

// newRows starts with zero force in the swings, and nothing elsewhere.
func newRows(foot *gait.Foot) rows {
	r := rows{side: foot.Side, swings: foot.Swings()}
	r.times, _ = dsp.Present(foot.Times, foot.Force)
	r.distances = dsp.Missing(len(r.times))
	for axis := range grf.Axes {
		r.mean[axis], r.sd[axis] = dsp.Missing(len(r.times)), dsp.Missing(len(r.times))
		dsp.Fill(r.mean[axis], r.times, r.swings, 0)
	}
	return r
}

// judge gives a stance its distance, and also the swing after it. So does the swing before it, unless that has one.
func (r rows) judge(stance dsp.Span, distance float64) {
	for _, swing := range r.swings.Overlapping(dsp.Span{Start: stance.Start - 1, End: stance.End + 1}) {
		if from, to := swing.Rows(r.times); from < to && math.IsNaN(r.distances[from]) {
			dsp.Fill(r.distances, r.times, dsp.Spans{swing}, distance)
		}
	}
	dsp.Fill(r.distances, r.times, dsp.Spans{stance}, distance)
}

// fill interpolates a curve, if there is one, at the rows of its stance, and multiplies it by a factor.
func (r rows) fill(column []float64, stance dsp.Span, curve []float64, factor float64) {
	if curve == nil {
		return
	}
	from, to := stance.Rows(r.times)
	for i := from; i < to; i++ {
		whole, part := math.Modf((grf.Points - 1) * float64(r.times[i]-stance.Start) / float64(stance.Duration()))
		column[i] = factor * ((1-part)*curve[int(whole)] + part*curve[int(whole)+1])
	}
}

// batch returns the rows that have a force, or say why they have none.
func (r rows) batch(model string) schema.Batch {
	var indexes []int
	var times []int64
	for i, t := range r.times {
		if !math.IsNaN(r.mean[2][i]) || !math.IsNaN(r.distances[i]) {
			indexes, times = append(indexes, i), append(times, t)
		}
	}
	kept := func(column []float64) []float64 {
		out := make([]float64, len(indexes))
		for k, i := range indexes {
			out[k] = column[i]
		}
		return out
	}
	columns := []schema.Column{schema.Strings("model", slices.Repeat([]string{model}, len(times))), learn.InRangeColumn(kept(r.distances))}
	for axis, name := range grf.Axes {
		if r.mean[axis] != nil {
			columns = append(columns, schema.Floats(name, kept(r.mean[axis])))
		}
		if r.sd[axis] != nil {
			columns = append(columns, schema.Floats(name+"_sd", kept(r.sd[axis])))
		}
	}
	return schema.NewBatch("", r.side.Tags(), times, columns...)
}
