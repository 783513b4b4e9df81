package gait

import (
	"math"
	"slices"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

// What a foot can bear, in body weights. Sprinting reaches 4, and an insole may read twice the truth.
const (
	highestForce = 10
	lowestForce  = -1
	// HighestSpike is the most by which one sample can stand above both of its neighbours.
	HighestSpike = 2.5
)

// WeightOf returns the weight of a mass in kg, or the default's for 0.
func WeightOf(mass float64) float64 {
	if !(mass > 0) {
		mass = defaultMass
	}
	return mass * schema.Gravity
}

// IsPossible reports whether a foot can bear a force. Both are in newtons, and a missing force is possible.
func IsPossible(force, weight float64) bool {
	return !(force > highestForce*weight || force < lowestForce*weight)
}

// SpikeHeight returns how far a sample stands above both neighbours, or 0 if it is under twice the higher of them.
func SpikeHeight(before, force, after float64) float64 {
	if force > 2*before && force > 2*after {
		return force - max(before, after)
	}
	return 0
}

// faultWeight is the weight by which samples are judged. The option weight only raises it, since the share of the load
// that the cells catch is not the same in every step.
func (r *Recording) faultWeight() float64 {
	weight := max(r.settings.Weight, WeightOf(r.subject.Numbers[schema.Mass]))
	if r.settings.Scale == ScaleStance || r.settings.Scale == ScaleLoad {
		weight *= highestForce // the insoles' gain is unknown
	}
	return weight
}

// dropImpossible makes the samples missing that no foot could give, before any filter spreads them.
func (f *Foot) dropImpossible() {
	weight := f.recording.faultWeight()
	var rows []int
	for i, force := range f.Force {
		if !IsPossible(force, weight) {
			rows = append(rows, i)
		}
		if i > 0 && i+1 < len(f.Force) && SpikeHeight(f.Force[i-1], force, f.Force[i+1]) > HighestSpike*weight || !IsPossible(force, weight) {
			f.faults = append(f.faults, f.Times[i])
		}
	}
	if f.faults != nil {
		f.recording.Warn("the %s insole has samples that no foot could give, so the stances that hold them have no forces; "+
			"if it reads too high throughout, the option 'scale=load' scales it to the subject's mass", f.Side)
	}
	if rows != nil {
		f.transform(func(signal []float64, _ bool) []float64 {
			signal = slices.Clone(signal)
			for _, i := range rows {
				signal[i] = math.NaN()
			}
			return signal
		})
	}
}

// IsFaulty reports whether a stance, or a sample next to it, has an impossible force or a spike.
func (f *Foot) IsFaulty(stance dsp.Span) bool {
	if f.faults == nil {
		return false
	}
	from, to := stance.Rows(f.Times)
	from, to = dsp.Span{Start: f.Times[max(from-1, 0)], End: f.Times[min(to, len(f.Times)-1)] + 1}.Rows(f.faults)
	return from < to
}
