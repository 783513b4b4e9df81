package trainer

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/cg"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf/strides"
)

const (
	referenceCutoff = 10 // Hz
	// A walk whose usual stride is under shortestStride, in metres, was on a treadmill: its reference shows no advance.
	shortestStride = 0.15
	// No walker's centre of gravity rises and falls by less or more than these, in metres.
	lowestBounce, highestBounce = 0.001, 0.5
)

// steps returns a step for each whole cycle that the reference covers. Its Data is the cg.Cycle.
func steps(rec *learn.Recording, v learn.Variant) ([]learn.Step, error) {
	at := slices.IndexFunc(rec.Batches, func(b schema.Batch) bool { return b.Measurement == schema.CG })
	if at < 0 {
		return nil, learn.Skip("it has no cg")
	}
	reference := rec.Batches[at]
	if reference.Floats("ml") == nil || reference.Floats("vertical") == nil {
		return nil, learn.Skip("its cg lacks ml or vertical")
	}
	r, err := gait.Load(&rec.Input, gait.Settings{})
	if err != nil {
		return nil, err
	}
	portable := v.Settings["features"] != "cells"
	if cells := len(r.Device.Cells); !portable && cells > cg.MaxCells {
		return nil, fmt.Errorf("device %s has %d cells, and a model takes at most %d: use --features portable", r.Device.Name, cells, cg.MaxCells)
	}
	linked, err := strides.OfTrial(rec)
	if err != nil {
		return nil, err
	}
	cycles := cg.Cycles(r, rec.Subject, linked, dsp.Span{Start: schema.MinTime, End: schema.MaxTime}, portable)
	var steps []learn.Step
	for i, path := range referencePaths(reference, cycles) {
		if floats.HasNaN(path[cg.ML]) || floats.HasNaN(path[cg.Vertical]) {
			continue
		}
		if bounce := floats.Max(path[cg.Vertical]) - floats.Min(path[cg.Vertical]); bounce < lowestBounce || bounce > highestBounce {
			return nil, learn.Skip(fmt.Sprintf("its cg moves %.3g up and down in one stride, so it is not in metres or vertical is not up", bounce))
		}
		c := cycles[i]
		steps = append(steps, learn.Step{Start: c.Start, Truth: path[:], Scale: []float64{c.Leg, c.Leg, c.Leg}, Data: c})
	}
	return steps, nil
}

// referencePaths returns each cycle's path in metres, with NaN where it is not known. Over ground, ap is turned to
// where the cycle leads, so the laboratory's axes need not follow the walker.
func referencePaths(reference schema.Batch, cycles []cg.Cycle) []cg.Path {
	times, paths := reference.Times(), make([]cg.Path, len(cycles))
	for axis, name := range cg.Axes {
		signal := reference.Floats(name)
		if signal == nil {
			signal = dsp.Missing(len(times))
		}
		signal = dsp.Lowpass(times, signal, referenceCutoff)
		for i, c := range cycles {
			curve := dsp.Resample(times, signal, c.Times())
			floats.AddConst(-curve[0], curve)
			paths[i][axis] = curve
		}
	}
	lengths := make([]float64, len(paths))
	for i, p := range paths {
		lengths[i] = math.Hypot(cg.At(p[cg.AP], cg.Frames), cg.At(p[cg.ML], cg.Frames))
	}
	overGround := stats.Median(lengths) >= shortestStride
	for i, p := range paths {
		if overGround {
			cos, sin := cg.At(p[cg.AP], cg.Frames)/lengths[i], cg.At(p[cg.ML], cg.Frames)/lengths[i]
			for k, ap := range p[cg.AP] {
				p[cg.AP][k], p[cg.ML][k] = cos*ap+sin*p[cg.ML][k], cos*p[cg.ML][k]-sin*ap
			}
		} else {
			copy(p[cg.AP], dsp.Missing(cg.Frames))
		}
		p.Anchor()
	}
	return paths
}

// An example is a cycle and its true path in leg lengths, whose AP is nil if it is unknown.
type example struct {
	cg.Cycle
	truth cg.Path
}

// examples returns one for each step, each followed by its mirror image if the job asks for that.
func examples(job learn.Job, steps []learn.Step) []example {
	var all []example
	for _, s := range steps {
		e := example{Cycle: s.Data.(cg.Cycle)}
		for axis, curve := range s.Truth {
			if !floats.HasNaN(curve) {
				e.truth[axis] = floats.ScaleTo(make([]float64, cg.Frames), 1/e.Leg, curve)
			}
		}
		if all = append(all, e); job.Settings["mirror"] == "yes" {
			all = append(all, e.mirrored())
		}
	}
	return all
}

// mirrored returns what the same walk would be with left and right exchanged: it starts at the left heel strike, and
// wraps round.
func (e example) mirrored() example {
	start := e.Starts[2]
	rolled := func(curve []float64) []float64 { return slices.Concat(curve[start:], curve[:start]) }
	m := example{Cycle: e.Cycle}
	m.Starts = [...]int{0, e.Starts[3] - start, cg.Frames - start, cg.Frames - start + e.Starts[1], cg.Frames}
	m.Feet = [2][][]float64{}
	for _, side := range gait.Sides {
		for _, signal := range e.Feet[side.Other()] {
			m.Feet[side] = append(m.Feet[side], rolled(signal))
		}
	}
	m.truth[cg.ML], m.truth[cg.Vertical] = rolled(e.truth[cg.ML]), rolled(e.truth[cg.Vertical])
	floats.Scale(-1, m.truth[cg.ML])
	if ap := e.truth[cg.AP]; ap != nil {
		m.truth[cg.AP] = rolled(ap)
		floats.AddConst(cg.At(ap, cg.Frames), m.truth[cg.AP][cg.Frames-start:])
		floats.AddConst(-m.truth[cg.AP][0], m.truth[cg.AP])
	}
	return m
}

// knowing returns the examples whose truth has an axis.
func knowing(axis int, all []example) []example {
	return slices.DeleteFunc(slices.Clone(all), func(e example) bool { return e.truth[axis] == nil })
}
