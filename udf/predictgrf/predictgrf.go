// Package predictgrf is the function that estimates the three axes of the ground reaction force from an insole
// (Yamaguchi et al. 2023).
package predictgrf

import (
	"context"
	"slices"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/grf"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// The values of the column model where no trained model ran.
const (
	scaled   = "scaled"
	unscaled = "unscaled"
)

// Function is predict_grf.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:       grf.Function,
		Summary:    "Ground reaction force on three axes, by a trained model",
		Version:    1,
		Inputs:     []string{schema.Insole},
		Attributes: gait.Attributes,
		Models:     grf.Function,
		Options: slices.Concat([]udf.Option{{
			Name: "model", Choices: []string{scaled},
			Help: "a trained model, or scaled for the vertical force alone; without it, the device's default model",
		}}, gait.ContactOptions, slices.DeleteFunc(slices.Clone(gait.SignalOptions), fixedByModel)),
		Tags: []udf.Tag{{Name: schema.TagFoot, Values: []string{schema.Left, schema.Right}}},
		Columns: []udf.Column{
			{Name: "ap", Type: udf.Float, Unit: "N", Help: "forward force on the foot"},
			{Name: "ml", Type: udf.Float, Unit: "N", Help: "force on the foot to the wearer's right"},
			{Name: "vertical", Type: udf.Float, Unit: "N", Help: "upward force on the foot"},
			{Name: "ap_sd", Type: udf.Float, Unit: "N", Help: "predictive standard deviation of ap"},
			{Name: "ml_sd", Type: udf.Float, Unit: "N", Help: "predictive standard deviation of ml"},
			{Name: "vertical_sd", Type: udf.Float, Unit: "N", Help: "predictive standard deviation of vertical"},
			{Name: "model", Type: udf.String, Help: "name@hash of the model, or else scaled or unscaled"},
		},
	},
	Bind: bind,
}

func fixedByModel(o udf.Option) bool { return o.Name == "lowpass" || o.Name == "scale" }

var cache = learn.Cache[*grf.Model]{Function: grf.Function, Load: grf.Load}

func bind(o udf.Options) (udf.Call, error) {
	settings, err := gait.ParseSettings(o)
	if err != nil {
		return udf.Call{}, err
	}
	widest := settings
	widest.Scale = gait.ScaleLoad
	return udf.Call{Margin: grf.Margin() + widest.Margin(), Run: func(ctx context.Context, in *udf.Input) (*udf.Output, error) {
		if in.Model != nil {
			return predict(ctx, in, settings)
		}
		out, err := verticalOnly(in, settings)
		if err == nil && o["model"] != scaled {
			out.Warnings = append(out.Warnings, "predict_grf has no model for device "+in.Device.Name+", so ap and ml are null; "+
				"train one on trials with a force plate: `footfall train predict_grf --name NAME`, then `footfall models use NAME`")
		}
		return out, err
	}}, nil
}
