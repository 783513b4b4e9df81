// Package cop is the function that gives the centre of pressure (Park et al. 2021, equations 1 to 6).
package cop

import (
	"slices"
	"strconv"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Function is cop.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:       "cop",
		Summary:    "Centre of pressure under each foot and under both",
		Version:    2,
		Inputs:     []string{schema.Insole},
		Attributes: gait.Attributes,
		Options: slices.Concat([]udf.Option{
			{Name: "min_force", Default: strconv.Itoa(gait.MinForce), Help: "newtons under which a foot is unloaded and has no position"},
		}, gait.SignalOptions),
		Tags: []udf.Tag{{Name: schema.TagFoot, Values: []string{schema.Left, schema.Right, schema.Both}}},
		Columns: []udf.Column{
			{Name: "force", Type: udf.Float, Unit: "N", Help: "sum of the cells"},
			{Name: "ap", Type: udf.Float, Unit: "m", Help: "forward from the back of the heel"},
			{Name: "ml", Type: udf.Float, Unit: "m", Help: "to the wearer's right of the foot's midline, or of the point between the feet"},
		},
	},
	Bind: bind,
}

func bind(o udf.Options) (udf.Call, error) {
	minForce, err := o.Float("min_force", 0, 10000)
	if err != nil {
		return udf.Call{}, err
	}
	return gait.Bind(o, gait.ClockMargin, func(r *gait.Recording, in *udf.Input) (*udf.Output, error) {
		var out udf.Output
		var feet [2]gait.COP
		var both gait.COP
		withBoth := in.Wants(schema.Tags{schema.TagFoot: schema.Both})
		if withBoth {
			feet, both = r.COP(minForce)
		}
		for side, f := range r.Feet {
			if len(f.Times) == 0 {
				continue
			}
			if !withBoth {
				feet[side] = f.COP(minForce)
			}
			out.Batches = append(out.Batches, batch(f.Side.String(), f.Times, f.Measured(feet[side])))
			if along, _ := f.Locates(); !along {
				both.AP = dsp.Missing(len(both.AP))
			}
		}
		if withBoth && len(out.Batches) == len(r.Feet) {
			out.Batches = append(out.Batches, batch(schema.Both, r.Clock(), both))
		}
		return &out, nil
	})
}

func batch(foot string, times []int64, c gait.COP) schema.Batch {
	return schema.NewBatch("", schema.Tags{schema.TagFoot: foot}, times,
		schema.Floats("force", c.Force), schema.Floats("ap", c.AP), schema.Floats("ml", c.ML))
}
