package grf

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/speed"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

// The force points from the centre of pressure to the body, so its lean is how far the body is ahead, over its height.
// The three gains are fitted to the force plates of 14 people (Schreiber and Moissenet 2019, CC BY 4.0).
const (
	travelGain = 1.47
	rollGain   = 0.157
	// loadGain leans a foot's force forward while the other foot shares the load.
	loadGain = 0.077
	// A slow walker's force leans less than that, by the root of the speed over the usualSpeed in m/s.
	usualSpeed = 1.3

	// leastRoll is in foot lengths, and overshoot a share of the roll.
	leastRoll = 0.08
	overshoot = 0.2

	// steepestLean is about what friction allows.
	steepestLean = 0.6
	// A toe-out of over widestToeOut degrees is a mistake.
	widestToeOut = 60
	// In a walk, the body travels under longestTravel of its height over one foot.
	longestTravel = 0.75
)

// A Walk is what the physics needs beside the forces.
type Walk struct {
	// Scaled holds the forces scaled to body weight. Plain stands in where that has none.
	Scaled, Plain *gait.Recording
	Strides       speed.Rows
	Subject       schema.Subject
}

// Physics is what is known of a stance without training.
type Physics struct {
	// AP and Vertical are at the Points, in newtons.
	AP, Vertical []float64
	// Speed is in m/s. ToeOut is in radians, or NaN.
	Speed, ToeOut float64
	// Holds says that the stance is part of a walk that Rolls from heel to toe, at a speed that can be believed.
	Holds, Rolls bool
}

// Explain returns the physics of a stance, and false if a sample is missing.
func (w Walk) Explain(side gait.Side, stance dsp.Span) (p Physics, complete bool) {
	foot, height := w.Scaled.Feet[side], w.Plain.Height()
	if p.Vertical, complete = Curve(foot.Times, foot.Force, stance); !complete {
		foot = w.Plain.Feet[side]
		p.Vertical, complete = Curve(foot.Times, foot.Force, stance)
	}
	mean := stat.Mean(p.Vertical, nil)
	if !complete || !(mean > 0) {
		return p, false
	}
	pace := w.Strides.Near(stance)
	if math.IsNaN(pace.Speed) {
		pace = speed.OfStance(foot, stance, height)
	}
	travel := pace.Speed * stance.Duration().Seconds() / height
	p.Speed, p.ToeOut = pace.Speed, math.NaN()
	p.Rolls = speed.Rolls(foot, stance)
	p.Holds = !pace.Doubted && w.Strides.Walks(stance.Start) && p.Rolls && travel < longestTravel
	if degrees, known := w.Subject.Numbers[[2]string{schema.ToeOutLeft, schema.ToeOutRight}[side]]; known && math.Abs(degrees) <= widestToeOut {
		p.ToeOut = degrees * math.Pi / 180
	}

	lean := rolled(foot, stance, p.Vertical)
	for i, roll := range lean {
		lean[i] = travelGain*travel*float64(i)/(Points-1) - rollGain*roll - loadGain*p.Vertical[i]/mean
	}
	// A steady walker leaves a stance as fast as they came.
	floats.AddConst(-stat.Mean(lean, p.Vertical), lean)
	p.AP = make([]float64, Points)
	for i, force := range p.Vertical {
		p.AP[i] = max(force, 0) * min(max(lean[i]*math.Sqrt(p.Speed/usualSpeed), -steepestLean), steepestLean)
	}
	return p, true
}

// rolled returns how far the centre of pressure has come at the Points, from 0 in the first fifth of the stance to 1 in
// the last. That makes insoles alike whose cells lie apart differently. Where it hardly moves, it is taken to move evenly.
func rolled(foot *gait.Foot, stance dsp.Span, force []float64) []float64 {
	rest := anchor * slices.Max(force)
	from, to := stance.Rows(foot.Times)
	from, to = max(from-1, 0), min(to+1, len(foot.Times))
	moment := slices.Repeat([]float64{rest * foot.Layout.Length / 2}, to-from)
	for c, cell := range foot.Cells {
		floats.AddScaled(moment, foot.Layout.AP[c], cell[from:to])
	}
	moment, _ = Curve(foot.Times[from:to], moment, stance)
	for i := range moment {
		moment[i] /= max(force[i], 0) + rest
	}
	early, late := stat.Mean(moment[:Points/5], nil), stat.Mean(moment[Points-1-Points/5:], nil)
	if !(late-early >= leastRoll*foot.Layout.Length) {
		return floats.Span(moment, 0, 1)
	}
	for i, position := range moment {
		moment[i] = min(max((position-early)/(late-early), -overshoot), 1+overshoot)
	}
	return moment
}

// Base returns the three axes in N/kg, as a right foot would show them. A foot that is turned out by an angle in
// radians takes part of the forward force sideways.
func (s Stance) Base(toeOut float64) (axes [3][]float64) {
	if math.IsNaN(toeOut) {
		toeOut = 0
	}
	scaled := func(factor float64, curve []float64) []float64 {
		return floats.ScaleTo(make([]float64, Points), factor/s.mass, curve)
	}
	return [3][]float64{scaled(math.Cos(toeOut), s.AP), scaled(-math.Sin(toeOut), s.AP), scaled(1, s.Vertical)}
}

// possible reports whether a foot could exert a force in N/kg: friction bounds the shear, and the insole the rest.
func (s Stance) possible(force [3][]float64) bool {
	peak := func(curve []float64) float64 { return floats.Norm(curve, math.Inf(1)) }
	felt := max(peak(s.Vertical)/s.mass, schema.Gravity)
	return peak(force[0]) <= felt && peak(force[1]) <= felt && peak(force[2]) <= 2*felt && slices.Min(force[2]) >= -felt/2
}
