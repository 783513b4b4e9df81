// Package predictgrf is the function that estimates the three axes of the ground reaction force from an insole
// (Yamaguchi et al. 2023).
package predictgrf

import (
	"context"
	"slices"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/grf"
	"github.com/footfall-gait/footfall/internal/gait/speed"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/strides"
)

// The values of the column model where no trained model ran.
const (
	scaled   = "scaled"
	unscaled = "unscaled"
)

// physics is the value of the option model that passes over a trained one.
const physics = "physics"

// Function is predict_grf.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:       grf.Function,
		Summary:    "Ground reaction force by physics, or on three axes by a trained model",
		Version:    2,
		Inputs:     []string{schema.Insole, strides.Function.Name},
		Attributes: append([]string{schema.ToeOutLeft, schema.ToeOutRight}, strides.Function.Attributes...),
		Models:     grf.Function,
		Options: slices.Concat([]udf.Option{{
			Name: "model", Choices: []string{physics, scaled},
			Help: "a trained model, physics for none, or scaled for the vertical force alone; without it, the device's default model",
		}, speed.Option}, gait.ContactOptions, slices.DeleteFunc(slices.Clone(gait.SignalOptions), fixedByModel)),
		Tags: []udf.Tag{{Name: schema.TagFoot, Values: []string{schema.Left, schema.Right}}},
		Columns: []udf.Column{
			{Name: "ap", Type: udf.Float, Unit: "N", Help: "forward force on the foot"},
			{Name: "ml", Type: udf.Float, Unit: "N", Help: "force on the foot to the wearer's right; needs a trained model"},
			{Name: "vertical", Type: udf.Float, Unit: "N", Help: "upward force on the foot"},
			{Name: "ap_sd", Type: udf.Float, Unit: "N", Help: "predictive standard deviation of ap"},
			{Name: "ml_sd", Type: udf.Float, Unit: "N", Help: "predictive standard deviation of ml"},
			{Name: "vertical_sd", Type: udf.Float, Unit: "N", Help: "predictive standard deviation of vertical"},
			{Name: "model", Type: udf.String, Help: "name@hash of the model, or else scaled or unscaled"},
			learn.InRange,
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
	// A Go program that gives samples needs the link's margin too.
	margin := max(grf.Margin()+widest.Margin(), grf.LongestStance+speed.NearReach+strides.Margin(settings)) + gait.LongestSwing
	return udf.Call{Margin: margin, Run: func(ctx context.Context, in *udf.Input) (*udf.Output, error) {
		if o["model"] == scaled && in.Model == nil {
			return byPhysics(in, settings, nil, false)
		}
		paces, err := strides.Rows(ctx, in, o, gait.LongestSwing+grf.LongestStance+speed.NearReach)
		if err != nil {
			return nil, err
		} else if in.Model != nil {
			return predict(ctx, in, settings, paces)
		}
		return byPhysics(in, settings, paces, true)
	}}, nil
}
