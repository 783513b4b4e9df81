// Package regions is the function that gives the load on each region of the sole in each stance.
package regions

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/plantar"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/strides"
)

const tagRegion = "region"

// Function is regions.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:       "regions",
		Summary:    "Force, pressure and contact area in each region of the sole: rows at each heel strike",
		Version:    1,
		Inputs:     []string{schema.Insole, strides.Function.Name},
		Attributes: append([]string{plantar.FootLength}, gait.Attributes...),
		Options: slices.Concat([]udf.Option{
			{Name: "min_pressure", Default: "10", Help: "kPa above which a cell counts in contact_area"},
		}, gait.ContactOptions, gait.SignalOptions),
		Tags: []udf.Tag{{Name: schema.TagFoot, Values: []string{schema.Left, schema.Right}}, {Name: tagRegion, Values: plantar.Regions}},
		Columns: []udf.Column{
			{Name: "peak_force", Type: udf.Float, Unit: "N", Help: "greatest force on the region in the stance"},
			{Name: "impulse", Type: udf.Float, Unit: "N·s", Help: "integral of that force over the stance"},
			{Name: "peak_pressure", Type: udf.Float, Unit: "Pa", Help: "highest pressure on any of its cells; needs the cells' areas"},
			{Name: "pressure_time", Type: udf.Float, Unit: "Pa·s", Help: "integral over the stance of the highest pressure at each moment"},
			{Name: "contact_area", Type: udf.Float, Unit: "m²", Help: "area of the cells that pass min_pressure at any time in the stance"},
			{Name: "steady", Type: udf.Integer, Help: "as in strides"},
			{Name: "cells", Type: udf.Integer, Help: "cells in the region, less those that are ignored"},
			{Name: "saturated", Type: udf.Integer, Help: "1 if a cell reached the end of its range, so that the values are too low; else 0"},
		},
	},
	Bind: bind,
}

func bind(o udf.Options) (udf.Call, error) {
	settings, err := gait.ParseSettings(o)
	if err != nil {
		return udf.Call{}, err
	}
	kilopascals, err := o.Float("min_pressure", 0, 1000)
	run := func(ctx context.Context, in *udf.Input) (*udf.Output, error) {
		linked, err := gait.Linked(ctx, in, strides.Function, o, 0)
		if err != nil {
			return nil, err
		}
		r, err := gait.Load(in, settings)
		if err != nil {
			return nil, err
		}
		// Saturation shows in the forces as they were read.
		untouched := r
		if settings.Margin() > 0 {
			if untouched, err = gait.Load(in, gait.Settings{Ignore: settings.Ignore}); err != nil {
				return nil, err
			}
		}
		var out udf.Output
		for side, f := range r.Feet {
			stances := stancesOf(in, f, untouched.Feet[side], f.Side.Of(linked.Batches).Between(in.Start, in.End))
			mask := maskOf(in, r, f, stances)
			for _, region := range plantar.Regions {
				if tags := f.Side.Tags().With(schema.Tags{tagRegion: region}); len(stances) > 0 && in.Wants(tags) {
					cells := slices.DeleteFunc(mask[region], func(cell int) bool { return f.Ignored[cell] })
					out.Batches = append(out.Batches, batch(tags, stances, cells, 1000*kilopascals))
				}
			}
		}
		out.Warnings = slices.Concat(linked.Warnings, r.Warnings)
		return &out, nil
	}
	// A stance would do for the engine's rows. A Go program that gives samples needs the link's margin too.
	return udf.Call{Margin: strides.Margin(settings), Run: run}, err
}

// maskOf warns where the default regions may lie beside the foot's.
func maskOf(in *udf.Input, r *gait.Recording, f *gait.Foot, stances []stance) map[string][]int {
	covered, ok := plantar.Covered(f.Layout, in.Subject)
	mask := plantar.Mask(in.Device, covered)
	if len(in.Device.Regions) > 0 || len(stances) == 0 {
		return mask
	}
	if !ok {
		r.Warn("%s is no length in metres that fits the insole, so the regions go by the insole's length", plantar.FootLength)
	}
	loadsToes := func(s stance) bool {
		return slices.ContainsFunc(mask["toes"], func(c int) bool { return f.Ignored[c] || s.Peak(c) > 0 })
	}
	if len(mask["toes"]) > 0 && !slices.ContainsFunc(stances, loadsToes) {
		r.Warn("the %s toes bear no load; if the insole is longer than the foot, give the subject's %s in metres", f.Side, plantar.FootLength)
	}
	return mask
}

type stance struct {
	plantar.Stance
	strike, steady int64
	saturated      []bool
}

// stancesOf returns those of a foot's strides whose stance was seen from end to end.
func stancesOf(in *udf.Input, f, untouched *gait.Foot, rows schema.Batch) (stances []stance) {
	if rows.Len() == 0 {
		return nil
	}
	steady := rows.Floats("steady")
	for i, seconds := range rows.Floats("stance_time") {
		if math.IsNaN(seconds) {
			continue
		}
		strike := rows.Times()[i]
		span := dsp.Span{Start: strike, End: strike + int64(math.Round(seconds*float64(time.Second)))}
		if s, whole := plantar.StanceOf(f, span); whole {
			read, _ := plantar.StanceOf(untouched, span)
			stances = append(stances, stance{s, strike, int64(steady[i]), read.Saturated(in)})
		}
	}
	return stances
}

func batch(tags schema.Tags, stances []stance, cells []int, minPressure float64) schema.Batch {
	n := len(stances)
	times, steady, saturated := make([]int64, n), make([]int64, n), make([]int64, n)
	force, impulse, pressure, pressureTime, area := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for i, s := range stances {
		l := s.Load(cells, minPressure)
		times[i], steady[i] = s.strike, s.steady
		force[i], impulse[i], pressure[i], pressureTime[i], area[i] = l.PeakForce, l.Impulse, l.PeakPressure, l.PressureTime, l.ContactArea
		if slices.ContainsFunc(cells, func(cell int) bool { return s.saturated[cell] }) {
			saturated[i] = 1
		}
	}
	return schema.NewBatch("", tags, times, schema.Floats("peak_force", force), schema.Floats("impulse", impulse),
		schema.Floats("peak_pressure", pressure), schema.Floats("pressure_time", pressureTime), schema.Floats("contact_area", area),
		schema.Ints("steady", steady, nil), schema.Ints("cells", slices.Repeat([]int64{int64(len(cells))}, n), nil),
		schema.Ints("saturated", saturated, slices.Repeat([]bool{len(cells) > 0}, n)))
}
