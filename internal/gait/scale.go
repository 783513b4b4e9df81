package gait

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

const (
	// A one-foot stance counts for stanceReach on either side, once it has lasted shortestOneFoot.
	shortestOneFoot = 2 * time.Second
	stanceReach     = 55 * time.Second
	stanceMargin    = stanceReach + shortestOneFoot/2 + ContactMargin
	// quietWithin bounds the standard deviation of a quiet stance's force, as a share of its mean.
	quietWithin = 0.05

	// loadWindow is applied twice, so that the part of a stride at its edge leaves no ripple.
	loadWindow = 5 * time.Second
	loadMargin = loadWindow + unloadedMargin
)

// scale multiplies the forces by gains that make them add up to the subject's weight.
func (r *Recording) scale() error {
	method := r.settings.Scale
	if method != ScaleStance && method != ScaleLoad {
		return nil
	}
	weight := r.subject.Numbers[schema.Mass] * schema.Gravity
	if !(weight > 0) {
		return fmt.Errorf("scale=%s needs the subject's mass: set it with `footfall subjects import`", method)
	}
	// Both feet's gains come from the forces as they were.
	var gains [2][]float64
	for side, f := range r.Feet {
		if method == ScaleStance {
			gains[side] = f.stanceGains(weight)
		} else {
			gains[side] = f.loadGains(weight)
		}
	}
	for side, f := range r.Feet {
		f.transform(func(signal []float64, _ bool) []float64 {
			return floats.MulTo(make([]float64, len(signal)), signal, gains[side])
		})
	}
	r.settings.Weight = 0 // the insoles now read the true weight
	return nil
}

// stanceGains returns, for each sample, the weight over the foot's mean force in the one-foot stances within reach.
func (f *Foot) stanceGains(weight float64) []float64 {
	at, forces := f.oneFootStances()
	gains := dsp.Missing(len(f.Times))
	var last dsp.Run
	gain := math.NaN()
	for i, t := range f.Times {
		if from, to := around(t, stanceReach).Rows(at); (dsp.Run{From: from, To: to}) != last {
			last, gain = dsp.Run{From: from, To: to}, weight/stat.Mean(forces[from:to], nil)
		}
		gains[i] = gain
	}
	if slices.ContainsFunc(gains, math.IsNaN) {
		f.recording.Warn("scale=stance leaves the %s foot's forces missing where it has no quiet one-foot stance of %v within %v; "+
			"scale=load needs none", f.Side, shortestOneFoot, stanceReach)
	}
	return gains
}

// oneFootStances returns the middle and the mean force of every stretch, on a grid of 250 ms, in which the foot stands
// quietly and the other is in the air.
func (f *Foot) oneFootStances() (at []int64, forces []float64) {
	other := f.recording.Feet[f.Side.Other()]
	otherDown, otherSeen, seen := other.OnGround(), other.seen(), f.seen()
	weight, _ := f.recording.Weight()
	for _, contact := range f.OnGround().AtLeast(shortestOneFoot) {
		for _, t := range dsp.Grid(contact.Start, contact.End, int64(250*time.Millisecond)) {
			stretch := around(t, shortestOneFoot/2)
			if otherDown.Overlap(stretch) > 0 || !covers(otherSeen, stretch) || !covers(seen, stretch) {
				continue
			}
			from, to := stretch.Rows(f.Times)
			_, force := dsp.Present(f.Times[from:to], f.Force[from:to])
			if mean, sd := stat.MeanStdDev(force, nil); mean >= unloadedShare*weight && sd <= quietWithin*mean {
				at, forces = append(at, t), append(forces, mean)
			}
		}
	}
	return at, forces
}

// loadGains returns the weight over the local mean of the load on both feet, which is the weight of anybody who stands
// or walks unaided. The gain is missing where the feet are unloaded, or one has no samples.
func (f *Foot) loadGains(weight float64) []float64 {
	r := f.recording
	clock, left, right := r.Clock(), r.Feet[Left], r.Feet[Right]
	total := floats.AddTo(make([]float64, len(clock)), left.OnClock(left.Force), right.OnClock(right.Force))
	dsp.Fill(total, clock, r.Unloaded(), math.NaN())
	window := dsp.Centred(loadWindow)
	gains := dsp.Resample(clock, window.Mean(clock, window.Mean(clock, total)), f.Times)
	for i, mean := range gains {
		gains[i] = math.NaN()
		if mean > 0 {
			gains[i] = weight / mean
		}
	}
	if slices.ContainsFunc(gains, math.IsNaN) {
		r.Warn("scale=load leaves forces missing where the feet are unloaded or only one has samples")
	}
	return gains
}
