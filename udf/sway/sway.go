// Package sway is the function that measures balance in windows of quiet standing.
package sway

import (
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/balance"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Function is sway.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:       "sway",
		Summary:    "Size and speed of sway: a row at the start of each window of quiet standing",
		Version:    1,
		Inputs:     []string{schema.Insole},
		Attributes: append([]string{balance.StanceWidth}, gait.Attributes...),
		Options: slices.Concat([]udf.Option{
			{Name: "window", Default: balance.Length.String(), Help: "length of a window, from 5s to 10m"},
			{Name: "lowpass", Default: strconv.Itoa(balance.Cutoff), Help: "cutoff in Hz of a zero-phase fourth-order Butterworth filter on the path; 0 for none"},
			{Name: balance.StanceWidth, Help: "metres between the feet's midlines, in place of the tag or attribute of that name"},
			gait.WeightOption,
		}, slices.DeleteFunc(slices.Clone(gait.SignalOptions), func(o udf.Option) bool { return o.Name != "ignore" })),
		Columns: columns(),
	},
	Bind: bind,
}

// slowestRate, in Hz, still follows sway.
const slowestRate = 5

// A row is what the measures are taken from.
type row struct {
	balance.Path
	window dsp.Span
	apart  float64
}

// measures are the float columns.
var measures = []struct {
	name, unit, help string
	of               func(row) float64
}{
	{"stand_time", "s", "length of the window", func(r row) float64 { return r.window.Duration().Seconds() }},
	{"ap_rms", "m", "root mean square of the centre of pressure about its mean, fore and aft", func(r row) float64 { return stat.PopStdDev(r.AP, nil) }},
	{"ml_rms", "m", "the same from side to side", func(r row) float64 { return stat.PopStdDev(r.ML, nil) }},
	{"velocity", "m/s", "length of its path over the time", func(r row) float64 { return r.Velocity(r.AP, r.ML) }},
	{"ap_velocity", "m/s", "the same fore and aft", func(r row) float64 { return r.Velocity(r.AP) }},
	{"ml_velocity", "m/s", "the same from side to side", func(r row) float64 { return r.Velocity(r.ML) }},
	{"area", "m²", "of the 95% prediction ellipse", func(r row) float64 { return r.Ellipse().Area() }},
	{"frequency", "Hz", "mean frequency of the power in both directions", row.Frequency},
	{"left_share", "", "the left foot's part of the load, from 0 to 1", func(r row) float64 { return r.LeftShare }},
	{"sample_rate", "Hz", "samples a second; velocities at different rates may not agree", row.Rate},
	{"feet_apart", "m", "the stance width that was used", func(r row) float64 { return r.apart }},
}

func columns() (columns []udf.Column) {
	for _, m := range measures {
		columns = append(columns, udf.Column{Name: m.name, Type: udf.Float, Unit: m.unit, Help: m.help})
	}
	return append(columns, udf.Column{Name: "width_assumed", Type: udf.Integer, Help: "1 if feet_apart is a guess from height, for lack of stance_width; else 0"})
}

func bind(o udf.Options) (udf.Call, error) {
	length, err := o.Duration("window", 5*time.Second, 10*time.Minute)
	if err != nil {
		return udf.Call{}, err
	}
	settings, err := gait.ParseSettings(o)
	if err != nil {
		return udf.Call{}, err
	}
	given := math.NaN()
	if o[balance.StanceWidth] != "" {
		if given, err = o.Float(balance.StanceWidth, balance.Narrowest, balance.Widest); err != nil {
			return udf.Call{}, err
		}
	}
	// The filter is for the path, not for the cells.
	return gait.Bind(udf.Options{"weight": o["weight"], "ignore": o["ignore"]}, balance.Margin(length), func(r *gait.Recording, in *udf.Input) (*udf.Output, error) {
		if dsp.Step(r.Clock()) > int64(time.Second/slowestRate) {
			r.Warn("under %d samples a second are too few to follow sway: check the unit of the times", slowestRate)
			return &udf.Output{}, nil
		}
		windows := slices.DeleteFunc(balance.Windows(r, length), func(w dsp.Span) bool { return w.Start < in.Start || w.Start >= in.End })
		if len(windows) == 0 {
			return &udf.Output{}, nil
		}
		apart, assumed := given, false
		if math.IsNaN(given) {
			apart, assumed = balance.FeetApart(in, r)
		}
		var rows []row
		for i, p := range balance.Paths(r, windows, apart, settings.Lowpass) {
			// A load that never moves is a stuck stream or a dead weight.
			if p.Velocity(p.ML) > 1e-9 || p.Velocity(p.AP) > 1e-9 {
				rows = append(rows, row{p, windows[i], apart})
			}
		}
		return &udf.Output{Batches: []schema.Batch{batch(rows, assumed)}}, nil
	})
}

func batch(rows []row, assumed bool) schema.Batch {
	times, flags := make([]int64, len(rows)), make([]int64, len(rows))
	for i, r := range rows {
		if times[i] = r.window.Start; assumed {
			flags[i] = 1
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
	return schema.NewBatch("", nil, times, append(columns, schema.Ints("width_assumed", flags, nil))...)
}
