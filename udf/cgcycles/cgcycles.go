// Package cgcycles is the function that sums up predict_cg in one row a gait cycle.
package cgcycles

import (
	"math"
	"slices"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/cg"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/strides"
)

// Function is cg_cycles.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:       "cg_cycles",
		Summary:    "Sway, bounce, stride length and speed: a row for each whole gait cycle",
		Version:    2,
		Inputs:     []string{schema.Insole, strides.Function.Name},
		Attributes: cg.Attributes,
		Options:    cg.Options,
		Models:     cg.Function,
		Columns: []udf.Column{
			{Name: "ml_range", Type: udf.Float, Unit: "m", Help: "peak to valley of the centre of gravity, side to side"},
			{Name: "vertical_range", Type: udf.Float, Unit: "m", Help: "peak to valley of the centre of gravity, up and down"},
			{Name: "stride_length", Type: udf.Float, Unit: "m", Help: "advance over the cycle"},
			{Name: "speed", Type: udf.Float, Unit: "m/s", Help: "stride_length over stride_time"},
			{Name: "stride_time", Type: udf.Float, Unit: "s", Help: "time to the next right heel strike"},
			{Name: "steady", Type: udf.Integer, Help: "0 for starts, stops, turns and odd strides, as in strides; else 1"},
			cg.ModelColumn,
			learn.InRange,
		},
	},
	Bind: func(o udf.Options) (udf.Call, error) { return cg.Bind(o, rows) },
}

// rows takes steady from the right foot's strides.
func rows(e cg.Estimate) schema.Batch {
	right := gait.Right.Of(e.Strides)
	n, isSteady := len(e.Cycles), right.Floats("steady")
	times, steady := make([]int64, n), make([]int64, n)
	ml, vertical, length, speed, duration := dsp.Missing(n), dsp.Missing(n), dsp.Missing(n), dsp.Missing(n), dsp.Missing(n)
	for i, c := range e.Cycles {
		path := e.Paths[i]
		times[i], duration[i] = c.Start, c.Duration().Seconds()
		ml[i], vertical[i] = extent(path[cg.ML]), extent(path[cg.Vertical])
		if path[cg.AP] != nil {
			length[i] = cg.At(path[cg.AP], cg.Frames)
			speed[i] = length[i] / duration[i]
		}
		if row, found := slices.BinarySearch(right.Times(), c.Start); found {
			steady[i] = int64(isSteady[row])
		}
	}
	return schema.NewBatch("", nil, times,
		schema.Floats("ml_range", ml), schema.Floats("vertical_range", vertical),
		schema.Floats("stride_length", length), schema.Floats("speed", speed), schema.Floats("stride_time", duration),
		schema.Ints("steady", steady, nil), learn.InRangeColumn(e.Distances), schema.Strings(cg.ModelColumn.Name, slices.Repeat([]string{e.Model}, n)))
}

func extent(curve []float64) float64 {
	if curve == nil {
		return math.NaN()
	}
	return slices.Max(curve) - slices.Min(curve)
}
