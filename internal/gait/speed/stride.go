package speed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

// FeatureNames name the inputs of a model. The numbers are percent of the stance.
var FeatureNames = []string{
	"stance_share", "bounce", "cadence",
	"force_10", "force_20", "force_30", "force_40", "force_50", "force_60", "force_70", "force_80", "force_90",
	"other_5", "other_15", "other_85", "other_95",
}

const (
	points = 101
	// stepFrames describe half a stride.
	stepFrames = 50
	// reach is how many points on either side a feature is averaged over.
	reach = 5
	// Few walks have strides of over slowStride seconds, so a model must not follow their cadence further.
	slowStride = 1.3
	// usualShare of a stride is stance.
	usualShare = 0.62

	// A foot rolls if its centre of pressure starts behind rollStart, advances by leastRoll, and never goes back by
	// longestRetreat, in foot lengths. It is followed in rollParts of the stance.
	rollStart      = 0.6
	leastRoll      = 0.08
	longestRetreat = 0.07
	rollParts      = 10
)

// A Stride is what a model sees of one. It needs one foot only, and neither the wearer's mass nor the insole's gain.
type Stride struct {
	Features []float64
	// Seconds is its duration, and Height the wearer's in metres.
	Seconds, Height float64
	// Rolls is false where the cells show that the foot does not roll from heel to toe.
	Rolls bool
}

// Describe returns the stride of a stance that takes the given share of it, and false if a sample is missing.
//
// The faster people walk, the shorter the stance's share, the higher they bounce, and the deeper the force dips at
// mid-stance. The other foot is taken to do the same as this one, half a stride later.
func Describe(f *gait.Foot, stance dsp.Span, share, height float64) (Stride, bool) {
	force, complete := dsp.Normalize(f.Times, f.Force, stance.Start, stance.End, points)
	mean := stat.Mean(force, nil)
	if !complete || !(mean > 0) {
		return Stride{}, false
	}
	floats.Scale(1/mean, force)
	// load is in body weights, at a fraction of the stride.
	load := func(at float64) float64 {
		point := (points - 1) * (at - math.Floor(at)) / share
		if point >= points-1 {
			return 0
		}
		whole, part := math.Modf(point)
		return ((1-part)*force[int(whole)] + part*force[int(whole)+1]) / (2 * share)
	}
	s := Stride{Seconds: stance.Duration().Seconds() / share, Height: height, Rolls: Rolls(f, stance)}
	s.Features = append(make([]float64, 0, len(FeatureNames)), share, math.Sqrt(bounce(load, s.Seconds)/height), 1/min(s.Seconds, slowStride))
	for point := 10; point < points-1; point += 10 {
		s.Features = append(s.Features, around(point, func(i int) float64 { return math.Sqrt(max(force[i], 0)) }))
	}
	for _, point := range []int{5, 15, 85, 95} {
		s.Features = append(s.Features, around(point, func(i int) float64 { return load(share*float64(i)/(points-1) + 0.5) }))
	}
	return s, true
}

func around(point int, value func(point int) float64) (mean float64) {
	for i := point - reach; i <= point+reach; i++ {
		mean += value(i) / (2*reach + 1)
	}
	return mean
}

// bounce returns how far the body rises and falls in a step, in metres, by integrating the load on both feet twice.
func bounce(load func(at float64) float64, strideSeconds float64) float64 {
	both := make([]float64, stepFrames)
	for k := range both {
		at := float64(k) / (2 * stepFrames)
		both[k] = load(at) + load(at+0.5)
	}
	fft := fourier.NewFFT(stepFrames)
	harmonics := fft.Coefficients(nil, both)
	harmonics[0] = 0
	for h := 1; h < len(harmonics); h++ {
		frequency := 4 * math.Pi * float64(h) / strideSeconds
		harmonics[h] *= complex(schema.Gravity/(frequency*frequency*stepFrames), 0)
	}
	fft.Sequence(both, harmonics)
	return slices.Max(both) - slices.Min(both)
}

// Rolls reports whether the load moves from the back of the foot to the front, as it does not on tiptoe, in walking
// backwards or with cells out of order. An insole without cells at both ends cannot speak against it.
func Rolls(f *gait.Foot, stance dsp.Span) bool {
	if slices.Min(f.Layout.AP) > f.Layout.Length/3 || slices.Max(f.Layout.AP) < rollStart*f.Layout.Length {
		return true
	}
	position := func(span dsp.Span) float64 {
		from, to := span.Rows(f.Times)
		var moment, force float64
		for c, cell := range f.Cells {
			_, present := dsp.Present(f.Times[from:to], cell[from:to])
			moment, force = moment+floats.Sum(present)*f.Layout.AP[c], force+floats.Sum(present)
		}
		return moment / force / f.Layout.Length
	}
	var path [rollParts]float64
	part, furthest := (stance.End-stance.Start)/rollParts, 0.0
	for k := range path {
		path[k] = position(dsp.Span{Start: stance.Start + int64(k)*part, End: stance.Start + int64(k+1)*part})
		if furthest = max(furthest, path[k]); furthest-path[k] > longestRetreat {
			return false
		}
	}
	early, late := (path[0]+path[1])/2, (path[rollParts-2]+path[rollParts-1])/2
	return !(early > rollStart || late-early < leastRoll)
}

// Shape is what a model's range judges.
func (s Stride) Shape() learn.Shape {
	return learn.Shape{Signals: [][]float64{s.Features[:1], s.Features[1:2], s.Features[3:12], s.Features[12:]}, Sizes: []float64{s.Seconds}}
}

// Midstance returns the force in the middle fifth of a stance over its mean. The slower the walk, the less it dips there.
func Midstance(force []float64) float64 {
	return stat.Mean(force[2*len(force)/5:3*len(force)/5+1], nil) / stat.Mean(force, nil)
}
