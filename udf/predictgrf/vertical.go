package predictgrf

import (
	"slices"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// verticalOnly gives the sum of each foot's cells, scaled so that both feet carry the wearer's weight.
func verticalOnly(in *udf.Input, settings gait.Settings) (*udf.Output, error) {
	method := unscaled
	if in.Subject.Numbers[schema.Mass] > 0 {
		method, settings.Scale = scaled, gait.ScaleLoad
	}
	r, err := gait.Load(in, settings)
	if err != nil {
		return nil, err
	}
	if method == unscaled {
		r.Warn("the subject's mass is unknown, so vertical is not scaled to body weight; `footfall subjects import` sets it")
	}
	out := &udf.Output{Warnings: r.Warnings}
	for _, foot := range r.Feet {
		times, force := dsp.Present(foot.Times, foot.Force)
		out.Batches = append(out.Batches, schema.NewBatch("", foot.Side.Tags(), times,
			schema.Floats("vertical", force), schema.Strings("model", slices.Repeat([]string{method}, len(times)))))
	}
	return out, nil
}
