// Package activity is the function that gives the steps, the wear and the time on foot in each minute.
package activity

import (
	"context"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/bout"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/strides"
)

// Function is activity.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:       "activity",
		Summary:    "Steps, wear, walking and standing: a row at the start of each minute with samples",
		Version:    1,
		Inputs:     []string{schema.Insole, schema.IMU, strides.Function.Name},
		FootIMU:    true,
		Attributes: strides.Function.Attributes,
		Options:    slices.Concat(gait.ContactOptions, gait.SignalOptions),
		Columns: []udf.Column{
			{Name: "steps", Type: udf.Integer, Help: "heel strikes in walking bouts"},
			{Name: "bouts", Type: udf.Integer, Help: "walking bouts that start in the minute"},
			{Name: "running_steps", Type: udf.Integer, Help: "heel strikes in running, which steps leaves out"},
			{Name: "recorded", Type: udf.Float, Unit: "s", Help: "time with samples of either foot"},
			{Name: "worn", Type: udf.Float, Unit: "s", Help: "recorded, less the time in which the insoles lie empty and still"},
			{Name: "walking", Type: udf.Float, Unit: "s", Help: "time in walking bouts"},
			{Name: "running", Type: udf.Float, Unit: "s", Help: "time in running"},
			{Name: "standing", Type: udf.Float, Unit: "s", Help: "other time in which the feet carry the wearer; needs an insole"},
			{Name: "still", Type: udf.Float, Unit: "s", Help: "the doubtful part of worn: a load that does not change, or an IMU that does not move, for 30 s"},
		},
	},
	Bind: bind,
}

func bind(o udf.Options) (udf.Call, error) {
	settings, err := gait.ParseSettings(o)
	// Scaling leaves no force where the feet are unloaded, which is where wear is in question.
	unscaled := settings
	unscaled.Scale = ""
	run := func(ctx context.Context, in *udf.Input) (*udf.Output, error) {
		linked, err := gait.Linked(ctx, in, strides.Function, o, bout.Margin)
		if err != nil {
			return nil, err
		}
		r, err := gait.LoadWithIMUs(in, unscaled)
		if err != nil {
			return nil, err
		}
		rows := batch(r, minutes(r, in), bout.Walks(linked.Batches), bout.Runs(linked.Batches))
		return &udf.Output{Batches: []schema.Batch{rows}, Warnings: slices.Concat(linked.Warnings, r.Warnings)}, nil
	}
	// A Go program that gives samples needs the link's margin too.
	return udf.Call{Margin: max(gait.WearMargin+settings.Margin(), bout.Margin+strides.Margin(settings)), Run: run}, err
}

// minutes returns the start of each minute of the chunk that has samples.
func minutes(r *gait.Recording, in *udf.Input) (starts []int64) {
	const minute = int64(time.Minute)
	for _, f := range r.Feet {
		times := f.Times
		if r.ByIMU {
			times = f.IMU.Times
		}
		for i, to := (dsp.Span{Start: in.Start, End: in.End}).Rows(times); i < to; {
			start := times[i] - (times[i]%minute+minute)%minute
			starts = append(starts, start)
			i, _ = slices.BinarySearch(times, start+minute)
		}
	}
	slices.Sort(starts)
	return slices.Compact(starts)
}

func batch(r *gait.Recording, minutes []int64, walks, runs []bout.Bout) schema.Batch {
	count := func(name string, times []int64) schema.Column {
		counts := make([]int64, len(minutes))
		for i, start := range minutes {
			from, to := minuteFrom(start).Rows(times)
			counts[i] = int64(to - from)
		}
		return schema.Ints(name, counts, nil)
	}
	// seconds is the time in some spans and not in others.
	seconds := func(name string, in dsp.Spans, less ...dsp.Spans) schema.Column {
		without := dsp.Union(less...)
		with, values := dsp.Union(in, without), make([]float64, len(minutes))
		for i, start := range minutes {
			values[i] = (with.Overlap(minuteFrom(start)) - without.Overlap(minuteFrom(start))).Seconds()
		}
		return schema.Floats(name, values)
	}
	walking, steps, starts := flatten(walks)
	running, runningSteps, _ := flatten(runs)
	wear := r.Wear()
	recorded := dsp.Union(wear.Recorded, walking, running) // a bout goes on through a short hole
	unrecorded := gaps(recorded)
	standing := seconds("standing", recorded, walking, running, wear.Off, wear.Unloaded)
	if r.ByIMU {
		standing = schema.Floats(standing.Name, dsp.Missing(len(minutes)))
	}
	return schema.NewBatch("", nil, minutes, count("steps", steps), count("bouts", starts), count("running_steps", runningSteps),
		seconds("recorded", recorded), seconds("worn", recorded, wear.Off), seconds("walking", walking), seconds("running", running, walking),
		standing, seconds("still", wear.Still, wear.Off, unrecorded))
}

func minuteFrom(start int64) dsp.Span { return dsp.Span{Start: start, End: start + int64(time.Minute)} }

func flatten(bouts []bout.Bout) (spans dsp.Spans, steps, starts []int64) {
	for _, b := range bouts {
		spans, starts = append(spans, b.Span()), append(starts, b[0].Time)
		for _, s := range b {
			steps = append(steps, s.Time)
		}
	}
	return spans, steps, starts
}

// gaps returns all the time outside the spans.
func gaps(spans dsp.Spans) (outside dsp.Spans) {
	from := int64(schema.MinTime)
	for _, s := range spans {
		outside, from = append(outside, dsp.Span{Start: from, End: s.Start}), s.End
	}
	return append(outside, dsp.Span{Start: from, End: schema.MaxTime})
}
