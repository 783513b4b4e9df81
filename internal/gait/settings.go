package gait

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/udf"
)

// The values of Settings.Scale and Settings.Contact, beside the default.
const (
	ScaleStance = "stance"
	ScaleLoad   = "load"

	ContactWu        = "wu"
	ContactYamaguchi = "yamaguchi"
)

// Settings are the options that the insole functions share. The zero value is the default.
type Settings struct {
	// Lowpass is a cutoff in Hz, or 0.
	Lowpass float64
	// Drift removes each cell's swing-phase baseline.
	Drift bool
	// Scale names the way to scale forces to body weight.
	Scale string
	// Ignore lists cells to leave out, such as left_p3.
	Ignore []string
	// Contact names fixed thresholds to use instead of the adaptive ones.
	Contact string
	// Weight is what the insoles read under the wearer's whole weight, in newtons; 0 takes it from the subject's mass.
	Weight float64
}

// SignalOptions are the options of every insole function.
var SignalOptions = []udf.Option{
	{Name: "lowpass", Default: "0", Help: "cutoff in Hz of a zero-phase fourth-order Butterworth filter on each cell; 0 for none"},
	{Name: "drift", Default: "none", Choices: []string{"none", "swing"}, Help: "swing subtracts what each cell reads while the foot is in the air"},
	{Name: "scale", Default: "none", Choices: []string{"none", ScaleStance, ScaleLoad},
		Help: "scale to the subject's weight by a nearby one-foot stance, or by the mean load on both feet"},
	{Name: "ignore", Help: "broken cells to leave out, such as left_p3,right_p1"},
}

// ContactOptions are the further options of the functions that look for steps.
var ContactOptions = []udf.Option{
	{Name: "contact", Default: "adaptive", Choices: []string{"adaptive", ContactWu, ContactYamaguchi},
		Help: "contact thresholds: local ones, on above 25 N and off under 10 N, or 15 N"},
	WeightOption,
}

// WeightOption is for the functions that judge whether the feet carry the wearer.
var WeightOption = udf.Option{Name: "weight", Default: "0",
	Help: "newtons that the insoles read under the wearer's whole weight; 0 takes the subject's mass"}

var cellName = regexp.MustCompile(`^(left|right)_p[1-9][0-9]*$`)

// ParseSettings reads those of SignalOptions and ContactOptions that the options hold.
func ParseSettings(o udf.Options) (s Settings, err error) {
	s = Settings{Drift: o["drift"] == "swing", Scale: o["scale"], Contact: o["contact"]}
	if _, given := o["lowpass"]; given {
		if s.Lowpass, err = o.Float("lowpass", 0, 1000); err != nil || s.Lowpass > 0 && s.Lowpass < 1 {
			return s, fmt.Errorf("option lowpass must be 0 for none, or a number of Hz from 1 to 1000, not %q", o["lowpass"])
		}
	}
	if _, given := o["weight"]; given {
		if s.Weight, err = o.Float("weight", 0, 10000); err != nil {
			return s, err
		}
	}
	s.Ignore = strings.Fields(strings.ReplaceAll(o["ignore"], ",", " "))
	for _, name := range s.Ignore {
		if !cellName.MatchString(name) {
			return s, fmt.Errorf("option ignore must list cells such as left_p3,right_p1, not %q", name)
		}
	}
	return s, nil
}

// Margin is how far the input can affect the forces that Load returns. Add the margin of what is computed from them.
func (s Settings) Margin() time.Duration {
	var margin time.Duration
	if s.Lowpass > 0 {
		margin += dsp.Settling(s.Lowpass)
	}
	if s.Drift {
		margin += driftMargin
	}
	switch s.Scale {
	case ScaleStance:
		margin += stanceMargin
	case ScaleLoad:
		margin += loadMargin
	}
	return margin
}

// Bind makes the call of an insole function from its options, the margin of its own work, and that work.
func Bind(o udf.Options, margin time.Duration, compute func(*Recording, *udf.Input) (*udf.Output, error)) (udf.Call, error) {
	settings, err := ParseSettings(o)
	if err != nil {
		return udf.Call{}, err
	}
	run := func(_ context.Context, in *udf.Input) (*udf.Output, error) {
		r, err := Load(in, settings)
		if err != nil {
			return nil, err
		}
		out, err := compute(r, in)
		if err != nil {
			return nil, err
		}
		out.Warnings = append(out.Warnings, r.Warnings...)
		return out, nil
	}
	return udf.Call{Margin: margin + settings.Margin(), Run: run}, nil
}
