package lab

import (
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// Missing stands for a hidden marker, or any other vector that is not known.
var Missing = r3.Vec{X: math.NaN(), Y: math.NaN(), Z: math.NaN()}

func known(v r3.Vec) bool { return math.Abs(v.X+v.Y+v.Z) <= math.MaxFloat32 }

var axes = map[string]r3.Vec{"+x": {X: 1}, "-x": {X: -1}, "+y": {Y: 1}, "-y": {Y: -1}, "+z": {Z: 1}, "-z": {Z: -1}}

// parseAxis reads x, +x, -Y and so on.
func parseAxis(name string) r3.Vec {
	name = strings.ToLower(name)
	for _, signed := range []string{name, "+" + name} {
		if axis, ok := axes[signed]; ok {
			return axis
		}
	}
	return Missing
}

// nearestAxis returns the lab's axis, with its sign, that is within 45° of v.
func nearestAxis(v r3.Vec) r3.Vec {
	for _, axis := range axes {
		if r3.Cos(v, axis) > cos45 {
			return axis
		}
	}
	return Missing
}

// cos45 is a little over the cosine of 45°, so that no direction is near two axes.
const cos45 = 0.70711

// level returns the horizontal part of v.
func level(v, up r3.Vec) r3.Vec { return r3.Sub(v, r3.Scale(r3.Dot(v, up), up)) }

// between returns the point at the given fraction of the way from a to b.
func between(a, b r3.Vec, fraction float64) r3.Vec {
	return r3.Add(a, r3.Scale(fraction, r3.Sub(b, a)))
}

// distanceToSegment returns the distance from p to the nearest point between a and b.
func distanceToSegment(p, a, b r3.Vec) float64 {
	along := r3.Dot(r3.Sub(p, a), r3.Sub(b, a)) / max(r3.Norm2(r3.Sub(b, a)), 1e-9)
	return r3.Norm(r3.Sub(p, between(a, b, min(max(along, 0), 1))))
}

// A mean is a weighted mean of vectors that passes over missing ones.
type mean struct {
	sum    r3.Vec
	weight float64
}

func (m *mean) add(v r3.Vec, weight float64) {
	if known(v) {
		m.sum, m.weight = r3.Add(m.sum, r3.Scale(weight, v)), m.weight+weight
	}
}

// value is missing until something is added.
func (m *mean) value() r3.Vec { return r3.Scale(1/m.weight, m.sum) }

// firstKnown returns the first vector that is not missing.
func firstKnown(vectors ...r3.Vec) r3.Vec {
	for _, v := range vectors {
		if known(v) {
			return v
		}
	}
	return Missing
}

func vectorAt(row []float64, i int) r3.Vec { return r3.Vec{X: row[i], Y: row[i+1], Z: row[i+2]} }

func appendVector(row []float64, v r3.Vec) []float64 {
	if !known(v) {
		v = Missing
	}
	return append(row, v.X, v.Y, v.Z)
}
