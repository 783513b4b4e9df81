// Package copwl is the function that tells walking from standing by the waveform length of the centre of pressure
// (Park et al. 2021).
package copwl

import (
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/classify"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

const (
	name = "cop_wl"
	auto = "auto"
)

// Function is cop_wl.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:       name,
		Summary:    "Walking, standing or unloaded, from the waveform length of the centre of pressure",
		Version:    2,
		Inputs:     []string{schema.Insole},
		Attributes: gait.Attributes,
		Models:     name,
		Options: slices.Concat([]udf.Option{
			{Name: "method", Default: auto, Choices: []string{auto, "threshold", "tam"},
				Help: "threshold goes by the waveform length, tam by the force on each foot, auto by a model if one applies and else as threshold"},
			{Name: "model", Help: "a trained network; without it, the device's default model unless method, window or threshold is changed"},
			{Name: "window", Default: gait.DefaultWindow.String(), Help: "width of the waveform length's window"},
			{Name: "threshold", Default: strconv.Itoa(gait.DefaultThreshold), Help: "waveform length in deg/s from which the wearer is walking"},
			gait.WeightOption,
		}, gait.SignalOptions),
		Columns: []udf.Column{
			{Name: "gradient", Type: udf.Float, Unit: "deg", Help: "angle of the line between the feet's centres of pressure; positive when the right is ahead"},
			{Name: "rate", Type: udf.Float, Unit: "deg/s", Help: "change of the gradient"},
			{Name: "wl", Type: udf.Float, Unit: "deg/s", Help: "mean absolute rate over the window"},
			{Name: "state", Type: udf.String, Help: "walking, standing or unloaded"},
			{Name: "walking", Type: udf.Integer, Help: "1 where the state is walking, else 0"},
			learn.InRange,
		},
	},
	Bind: bind,
}

func bind(o udf.Options) (call udf.Call, err error) {
	rule := gait.Rule{TAM: o["method"] == "tam"}
	if rule.Window, err = o.Duration("window", 20*time.Millisecond, 10*time.Second); err != nil {
		return call, err
	}
	if rule.Threshold, err = o.Float("threshold", 0.001, 10000); err != nil {
		return call, err
	}
	byRule := o["method"] != auto || rule != gait.Rule{Window: gait.DefaultWindow, Threshold: gait.DefaultThreshold}
	if byRule && o["model"] != "" {
		return call, errors.New("a model decides by itself: leave out the options method, window and threshold")
	}
	margin := max(rule.Margin(), gait.WaveformMargin(classify.LongestWindow)+classify.RangeWindow)
	return gait.Bind(o, margin, func(r *gait.Recording, in *udf.Input) (*udf.Output, error) {
		if in.Model != nil && !byRule {
			return byModel(r, in)
		}
		return output(r, r.Waveform(rule.Window, dsp.Centred), r.States(rule)), nil
	})
}

func output(r *gait.Recording, w gait.Waveform, states []gait.State, more ...schema.Column) *udf.Output {
	clock := r.Clock()
	for _, f := range r.Feet {
		if along, _ := f.Locates(); !along {
			unknown := dsp.Missing(len(clock))
			w = gait.Waveform{Gradient: unknown, Rate: unknown, Length: unknown}
		}
	}
	names, walking, known := make([]string, len(states)), make([]int64, len(states)), make([]bool, len(states))
	for i, state := range states {
		names[i], known[i] = state.String(), state != gait.Unknown
		if state == gait.Walking {
			walking[i] = 1
		}
	}
	columns := []schema.Column{
		schema.Floats("gradient", w.Gradient), schema.Floats("rate", w.Rate), schema.Floats("wl", w.Length),
		schema.Strings("state", names), schema.Ints("walking", walking, known),
	}
	return &udf.Output{Batches: []schema.Batch{schema.NewBatch("", nil, clock, append(columns, more...)...)}}
}
