package grf

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/internal/gait/speed"
	"github.com/footfall-gait/footfall/internal/learn"
)

// PhysicsFeatures follow those of a set in a model that learns what the physics leaves. The last is there only if
// training knew it.
var PhysicsFeatures = []string{"physics_ap", "speed", "toe_out"}

// A Residual says how a model meets the physics.
type Residual struct {
	// Features is how many of the PhysicsFeatures it takes. With none, it predicts the force itself.
	Features int
	// ToeOut, in radians, stands in for an unknown one.
	ToeOut float64
}

// UsesToeOut reports whether that is among the features.
func (r Residual) UsesToeOut() bool { return r.Features == len(PhysicsFeatures) }

// Split returns a stance's inputs, and the physics as Stance.Base gives it.
func (r Residual) Split(s Stance) (x *mat.Dense, base [3][]float64) {
	toeOut := math.NaN()
	if r.UsesToeOut() {
		if toeOut = s.ToeOut; math.IsNaN(toeOut) {
			toeOut = r.ToeOut
		}
	}
	if base = s.Base(toeOut); r.Features == 0 {
		return s.X, base
	}
	more := mat.NewDense(Points, r.Features, nil)
	for point := range Points {
		more.SetRow(point, []float64{base[0][point], s.Speed, toeOut}[:r.Features])
	}
	x = new(mat.Dense)
	x.Augment(s.X, more)
	return x, base
}

// judged are the portable features that a range looks at. The others follow from them.
var judged = []string{"force", "cop_ap", "cop_lateral", "other_force"}

// Shape is what a model's range judges of a stance with the named features.
func (s Stance) Shape(features []string) learn.Shape {
	shape := learn.Shape{Sizes: []float64{s.Duration().Seconds(), s.Speed}}
	for _, size := range shape.Sizes {
		shape.Signals = append(shape.Signals, []float64{math.Log(size)})
	}
	shape.Sizes = append(shape.Sizes, speed.Midstance(s.Vertical), learn.Trait(s.Rolls))
	for j, name := range features {
		step := 20
		if slices.Contains(judged, name) {
			step = 10
		} else if slices.Contains(PortableFeatures, name) {
			continue
		}
		var signal []float64
		for point := step / 2; point < Points; point += step {
			signal = append(signal, s.X.At(point, j))
		}
		shape.Signals = append(shape.Signals, signal)
	}
	return shape
}
