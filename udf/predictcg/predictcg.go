// Package predictcg is the function that gives the body's centre of gravity from insoles (Moon et al. 2022).
package predictcg

import (
	"math"
	"slices"

	"github.com/footfall-gait/footfall/internal/gait/cg"
	"github.com/footfall-gait/footfall/internal/gait/speed"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Function is predict_cg.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:       cg.Function,
		Summary:    "Centre of gravity through each gait cycle",
		Version:    2,
		Inputs:     []string{schema.Insole, speed.Function},
		Attributes: cg.Attributes,
		Options:    cg.Options,
		Models:     cg.Function,
		Columns: []udf.Column{
			{Name: "ap", Type: udf.Float, Unit: "m", Help: "advance since the cycle's right heel strike"},
			{Name: "ml", Type: udf.Float, Unit: "m", Help: "to the wearer's right, about the cycle's mean"},
			{Name: "vertical", Type: udf.Float, Unit: "m", Help: "up, about the cycle's mean"},
			{Name: "cycle", Type: udf.Float, Unit: "%", Help: "0 to 100, from one right heel strike to the next"},
			cg.ModelColumn,
			learn.InRange,
		},
	},
	Bind: func(o udf.Options) (udf.Call, error) { return cg.Bind(o, rows) },
}

// rows has one for each sample that lies in a cycle.
func rows(e cg.Estimate) schema.Batch {
	var times []int64
	var percent, distances []float64
	var axes [len(cg.Axes)][]float64
	for i, c := range e.Cycles {
		from, to := c.Rows(e.Clock)
		times = append(times, e.Clock[from:to]...)
		for _, t := range e.Clock[from:to] {
			frame := c.Frame(t)
			percent, distances = append(percent, 100*frame/cg.Frames), append(distances, e.Distances[i])
			for axis, curve := range e.Paths[i] {
				position := math.NaN()
				if curve != nil {
					position = cg.At(curve, frame)
				}
				axes[axis] = append(axes[axis], position)
			}
		}
	}
	var columns []schema.Column
	for axis, values := range axes {
		columns = append(columns, schema.Floats(cg.Axes[axis], values))
	}
	return schema.NewBatch("", nil, times, append(columns, schema.Floats("cycle", percent), learn.InRangeColumn(distances),
		schema.Strings(cg.ModelColumn.Name, slices.Repeat([]string{e.Model}, len(times))))...)
}
