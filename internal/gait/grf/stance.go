// Package grf estimates the ground reaction force of a stance from an insole (Yamaguchi et al. 2023). It holds what
// predict_grf and its trainer share: the stances, their features, and the layout of a model.
//
// Inside it, left feet are mirrored to look like right ones.
package grf

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/speed"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Function is the function whose models these are.
const Function = "predict_grf"

// Points is the number of points of a stance: one for each percent.
const Points = 101

// The sets of features.
const (
	// Cells is the paper's set: every signal of the foot, over body weight.
	Cells = "cells"
	// Portable needs no particular cell.
	Portable = "portable"
	// Context is Portable followed by Cells.
	Context = "context"
)

const (
	cutoff = 50.0
	// filterHeadroom keeps the cutoff away from half the sampling rate, where a filter only rings.
	filterHeadroom = 1.2
	// LongestStance is the longest contact that is a step and not standing.
	LongestStance = 2500 * time.Millisecond
	// anchor, in body weights, rests at the middle of the foot, so that the COP is defined without load.
	anchor = 0.01
	// rateReach is how many points on either side a rate is taken over.
	rateReach = 3
)

// Axes are the components of the force, in the order of all results.
var Axes = [3]string{"ap", "ml", "vertical"}

// PortableFeatures name the columns of the set Portable.
var PortableFeatures = []string{
	"percent", "force", "force_rate", "cop_ap", "cop_lateral", "other_force", "stance_time", "midstance_force",
}

// Margin is how far the forces can affect a Stance that holds a given time.
func Margin() time.Duration { return LongestStance + gait.ContactMargin + dsp.Settling(cutoff) }

// Features names the columns of a set on a device.
func Features(set string, device *schema.Device) []string {
	switch set {
	case Cells:
		return device.Fields()
	case Portable:
		return PortableFeatures
	}
	return slices.Concat(PortableFeatures, device.Fields())
}

// A Stance is one foot's time on the ground in a step.
type Stance struct {
	dsp.Span
	Side gait.Side
	// X has a row for each of the Points, and a column for each feature.
	X *mat.Dense
	Physics
	mass   float64
	device string
}

// Mirror returns the factor that takes a value on an axis between a foot's own axes and those of a right foot.
func Mirror(side gait.Side, axis int) float64 {
	if side == gait.Left && Axes[axis] == "ml" {
		return -1
	}
	return 1
}

// Smooth applies the paper's 50 Hz filter, where the sampling rate allows it.
func Smooth(times []int64, x []float64) []float64 {
	if !dsp.CanFilter(times, filterHeadroom*cutoff) {
		return x
	}
	return dsp.Lowpass(times, x, cutoff)
}

// NewWalk loads the forces for a set of features. The wearer's mass must be known.
func NewWalk(in *udf.Input, settings gait.Settings, set string, strides speed.Rows) (w Walk, err error) {
	w = Walk{Strides: strides, Subject: in.Subject}
	settings.Scale = gait.ScaleLoad
	// Insoles differ in how much of the load they catch, so the portable set takes that out.
	if w.Scaled, err = gait.Load(in, settings); err != nil || set == Portable {
		w.Plain = w.Scaled
		return w, err
	}
	settings.Scale = ""
	w.Plain, err = gait.Load(in, settings)
	return w, err
}

// Stances returns a foot's stances in order. It leaves out, and counts, those in which a sample that the features need
// is missing.
func (w Walk) Stances(side gait.Side, set string) (stances []Stance, incomplete int) {
	r, mass := w.Plain, w.Subject.Numbers[schema.Mass]
	foot, other := r.Feet[side], r.Feet[side.Other()]
	fields, otherForce := foot.Fields(), Smooth(other.Times, other.Force)
	for i, signal := range fields {
		fields[i] = Smooth(foot.Times, signal)
	}
	for _, c := range gait.Stances(foot.Contacts(), LongestStance) {
		physics, complete := w.Explain(side, c)
		complete = complete && !foot.IsFaulty(c)
		overWeight := func(times []int64, signal []float64) []float64 {
			curve, ok := Curve(times, signal, c)
			floats.Scale(1/(mass*schema.Gravity), curve)
			complete = complete && ok
			return curve
		}
		var columns [][]float64
		for _, signal := range fields {
			columns = append(columns, overWeight(foot.Times, signal))
		}
		cells := len(foot.Cells)
		for _, shear := range columns[cells : cells+len(foot.ShearX)] {
			floats.Scale(Mirror(side, 1), shear)
		}
		if set != Cells {
			portable := portableColumns(r.Device, columns[:cells], overWeight(other.Times, otherForce), c.Duration())
			if set == Portable {
				columns = nil
			}
			columns = append(portable, columns...)
		}
		if !complete {
			incomplete++
			continue
		}
		x := mat.NewDense(Points, len(columns), nil)
		for j, column := range columns {
			x.SetCol(j, column)
		}
		stances = append(stances, Stance{c, side, x, physics, mass, r.Device.Name})
	}
	return stances, incomplete
}

// Curve returns a signal at the Points of a stance, and whether all of them are present.
func Curve(times []int64, signal []float64, stance dsp.Span) ([]float64, bool) {
	return dsp.Normalize(times, signal, stance.Start, stance.End, Points)
}

func portableColumns(device *schema.Device, cells [][]float64, otherForce []float64, length time.Duration) [][]float64 {
	zeros := func() []float64 { return make([]float64, Points) }
	force, rate, ap, lateral := zeros(), zeros(), zeros(), zeros()
	for i, cell := range cells {
		floats.Add(force, cell)
		floats.AddScaled(ap, device.Cells[i].AP, cell)
		floats.AddScaled(lateral, device.Cells[i].Lateral, cell)
	}
	for i, f := range force {
		load := max(f, 0) + anchor
		ap[i], lateral[i] = (ap[i]+anchor/2)/load, lateral[i]/load
		from, to := max(i-rateReach, 0), min(i+rateReach, Points-1)
		rate[i] = (force[to] - force[from]) / float64(to-from)
	}
	// The dip at mid-stance deepens with speed, which an insole cannot measure.
	midstance := stat.Mean(force[40:61], nil)
	return [][]float64{
		floats.Span(zeros(), 0, 100), force, rate, ap, lateral, otherForce,
		slices.Repeat([]float64{length.Seconds()}, Points), slices.Repeat([]float64{midstance}, Points),
	}
}
