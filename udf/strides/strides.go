// Package strides is the function that gives a row of measures at each heel strike.
package strides

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/speed"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Function is strides.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:       "strides",
		Summary:    "Timing, length, speed, loading and pressure path of the stride that starts at each heel strike",
		Version:    2,
		Inputs:     []string{schema.Insole, schema.IMU},
		FootIMU:    true,
		Attributes: append([]string{schema.MeasuredSpeed}, gait.Attributes...),
		Models:     speed.Function,
		Options: slices.Concat(gait.ContactOptions, gait.SignalOptions, []udf.Option{speed.Option, {
			Name: "model", Choices: []string{speed.BuiltinName},
			Help: "a trained model of stride length, or physionet for the built-in one; without it, the device's default model",
		}}),
		Tags:    []udf.Tag{{Name: schema.TagFoot, Values: []string{schema.Left, schema.Right}}},
		Columns: columns(),
	},
	Bind: bind,
}

func bind(o udf.Options) (udf.Call, error) {
	settings, err := gait.ParseSettings(o)
	run := func(_ context.Context, in *udf.Input) (*udf.Output, error) {
		return compute(in, settings, o[speed.Option.Name])
	}
	return udf.Call{Margin: Margin(settings), Run: run}, err
}

// A row is what the measures are taken from.
type row struct {
	gait.Stride
	stance
	travel
}

// measures are the float columns.
var measures = []struct {
	name, unit, help string
	of               func(row) float64
}{
	{"stride_time", "s", "to this foot's next heel strike", func(r row) float64 { return seconds(r.Next-r.Strike, r.HasNext) }},
	{"step_time", "s", "since the other foot's heel strike", func(r row) float64 { return seconds(r.Strike-r.Previous, r.HasPrevious) }},
	{"stance_time", "s", "to toe-off", func(r row) float64 { return seconds(r.Off-r.Strike, r.HasOff) }},
	{"swing_time", "s", "from toe-off to the next heel strike", func(r row) float64 { return seconds(r.Next-r.Off, r.HasNext) }},
	{"double_support_time", "s", "both periods of the stride with both feet down",
		func(r row) float64 { return seconds(int64(r.DoubleSupport), r.HasDoubleSupport && !r.Blind) }},
	{"cadence", "steps/min", "120 / stride_time", func(r row) float64 { return 120 / seconds(r.Next-r.Strike, r.HasNext) }},
	{"peak_force", "N", "greatest force in the stance", func(r row) float64 { return r.peak }},
	{"impulse", "N·s", "integral of the force over the stance", func(r row) float64 { return r.impulse }},
	{"loading_rate", "N/s", "mean slope from 20% to 80% of the peak in the first half of the stance",
		func(r row) float64 { return r.loadingRate }},
	{"cop_length", "m", "length of the path of the centre of pressure", func(r row) float64 { return r.copLength }},
	{"cop_width", "m", "range of that path across the foot", func(r row) float64 { return r.copWidth }},
	{"stride_length", "m", "how far the foot goes until its next heel strike", func(r row) float64 { return r.length }},
	{"speed", "m/s", "stride_length over stride_time", func(r row) float64 { return r.length / seconds(r.Next-r.Strike, r.HasNext) }},
	{"turn", "deg", "change of the foot's heading in the stride, to the left; needs a foot IMU", func(r row) float64 { return r.Turn }},
	{"veer", "deg", "change in the direction of travel since the stride before, to the left; needs a foot IMU", func(r row) float64 { return r.Veer }},
	{"lift", "m", "how much higher the foot stands after the stride; needs a foot IMU", func(r row) float64 { return r.Lift }},
	{"strike_angle", "deg", "how far the toes point up at this heel strike; needs a foot IMU", func(r row) float64 { return r.StrikeAngle }},
}

func seconds(nanoseconds int64, known bool) float64 {
	if !known {
		return math.NaN()
	}
	return time.Duration(nanoseconds).Seconds()
}

func columns() []udf.Column {
	var columns []udf.Column
	for _, m := range measures {
		columns = append(columns, udf.Column{Name: m.name, Type: udf.Float, Unit: m.unit, Help: m.help})
	}
	return append(columns,
		udf.Column{Name: "steady", Type: udf.Integer, Help: "1 in a walk, but for its starts, stops, turns, gaps and steps out of order; else 0"},
		udf.Column{Name: "kind", Type: udf.String, Help: "walk, run, stairs or other; an insole cannot tell stairs"},
		udf.Column{Name: "doubt", Type: udf.String, Help: "why kind or the times are uncertain: one_foot, low_rate, clock, one_cell, forefoot or flat; else none"},
		udf.Column{Name: "source", Type: udf.String, Help: "of stride_length and speed: measured, imu, physionet, or a model as name@hash"},
		learn.InRange)
}

func compute(in *udf.Input, settings gait.Settings, choice string) (*udf.Output, error) {
	r, err := gait.LoadWithIMUs(in, settings)
	if err != nil {
		return nil, err
	}
	from, err := newSources(r, in, choice)
	if err != nil {
		return nil, err
	}
	var out udf.Output
	for side, strides := range r.Strides() {
		strides = slices.DeleteFunc(strides, func(s gait.Stride) bool { return s.Strike < in.Start || s.Strike >= in.End })
		if len(strides) > 0 {
			out.Batches = append(out.Batches, batch(r, r.Feet[side], strides, from))
		}
	}
	out.Warnings = r.Warnings
	return &out, nil
}

func batch(r *gait.Recording, f *gait.Foot, strides []gait.Stride, from sources) schema.Batch {
	times, steady, rows := make([]int64, len(strides)), make([]int64, len(strides)), make([]row, len(strides))
	kinds, doubts := make([]string, len(strides)), make([]string, len(strides))
	origins, distances, cop := make([]string, len(strides)), make([]float64, len(strides)), f.COP(0)
	for i, s := range strides {
		times[i], rows[i] = s.Strike, row{s, measureStance(f, cop, s), from.travel(r, f.Side, s)}
		origins[i], distances[i] = rows[i].source, rows[i].distance
		kinds[i], doubts[i] = string(s.Kind), string(s.Doubt)
		if s.Steady {
			steady[i] = 1
		}
	}
	var columns []schema.Column
	for _, m := range measures {
		values := make([]float64, len(rows))
		for i, r := range rows {
			values[i] = m.of(r)
		}
		columns = append(columns, schema.Floats(m.name, values))
	}
	columns = append(columns, schema.Ints("steady", steady, nil), schema.Strings("kind", kinds), schema.Strings("doubt", doubts),
		schema.Strings("source", origins), learn.InRangeColumn(distances))
	return schema.NewBatch("", f.Side.Tags(), times, columns...)
}
