// Package calibrate is the function that gives each cell's force in newtons.
package calibrate

import (
	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Function is calibrate.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:        "calibrate",
		Summary:     "Force on each cell and on the whole foot, in newtons",
		Version:     2,
		Inputs:      []string{schema.Insole},
		Attributes:  gait.Attributes,
		Options:     gait.SignalOptions,
		Tags:        []udf.Tag{{Name: schema.TagFoot, Values: []string{schema.Left, schema.Right}}},
		Columns:     []udf.Column{{Name: "force", Type: udf.Float, Unit: "N", Help: "sum of p1…pN; missing where any of them is"}},
		CellColumns: true,
	},
	Bind: func(o udf.Options) (udf.Call, error) { return gait.Bind(o, 0, compute) },
}

func compute(r *gait.Recording, _ *udf.Input) (*udf.Output, error) {
	var out udf.Output
	names := r.Device.Fields()
	for _, f := range r.Feet {
		if len(f.Times) == 0 {
			continue
		}
		var columns []schema.Column
		for i, signal := range f.Fields() {
			if !f.Ignored[i%len(f.Ignored)] {
				columns = append(columns, schema.Floats(names[i], signal))
			}
		}
		columns = append(columns, schema.Floats("force", f.Force))
		out.Batches = append(out.Batches, schema.NewBatch("", f.Side.Tags(), f.Times, columns...))
	}
	return &out, nil
}
