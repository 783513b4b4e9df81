package gait

import (
	"math"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
)

const (
	// MinForce is the default load, in newtons, under which a foot has no centre of pressure.
	MinForce = 25
	// HipWidthByHeight sets the feet apart (Park et al. 2021, table A1).
	HipWidthByHeight = 0.191
)

// A COP is a force in newtons and where it acts, in metres.
type COP struct{ Force, AP, ML []float64 }

// COP returns the centre of pressure at the foot's own Times and in its own axes: Σ force·position / Σ force.
// It is missing where the force is under minForce.
func (f *Foot) COP(minForce float64) COP { return f.moments().divide(minForce) }

// COP returns the centre of pressure of each foot, as Foot.COP does, and of both together on the Clock. For that the
// feet stand side by side, a hip's width apart, and the origin is midway between the heels.
func (r *Recording) COP(minForce float64) (feet [2]COP, both COP) {
	n := len(r.Clock())
	both = COP{make([]float64, n), make([]float64, n), make([]float64, n)}
	halfWidth := 0.0
	if len(r.Feet[Left].Times) > 0 && len(r.Feet[Right].Times) > 0 {
		halfWidth = HipWidthByHeight * r.Height() / 2
	}
	for side, f := range r.Feet {
		m := f.moments()
		offset := [2]float64{-halfWidth, halfWidth}[side]
		force, ap, ml := f.OnClock(m.Force)[:n], f.OnClock(m.AP)[:n], f.OnClock(m.ML)[:n]
		for i := range n {
			both.Force[i] += force[i]
			both.AP[i] += ap[i]
			both.ML[i] += ml[i] + offset*force[i]
		}
		feet[side] = m.divide(minForce)
	}
	return feet, both.divide(minForce)
}

// Locates reports whether the cells in use lie apart along the foot, and across it. Where they do not, the centre of
// pressure is only the place of the cells.
func (f *Foot) Locates() (along, across bool) {
	first := -1
	for i, ignored := range f.Ignored {
		if ignored {
			continue
		} else if first < 0 {
			first = i
		}
		along, across = along || f.Layout.AP[i] != f.Layout.AP[first], across || f.Layout.ML[i] != f.Layout.ML[first]
	}
	return along, across
}

// Measured returns the foot's centre of pressure with an axis missing if the insole cannot measure it.
func (f *Foot) Measured(c COP) COP {
	along, across := f.Locates()
	if !along {
		c.AP = dsp.Missing(len(c.AP))
	}
	if !across {
		c.ML = dsp.Missing(len(c.ML))
	}
	return c
}

// moments returns a COP whose positions are not yet divided by the force.
func (f *Foot) moments() COP {
	if f.Layout.ByHeight && len(f.Times) > 0 {
		f.recording.Height() // warns if the layout rests on the default
	}
	return COP{f.Force, weightedSum(f.Cells, f.Layout.AP), weightedSum(f.Cells, f.Layout.ML)}
}

// divide turns moments into positions, in place.
func (c COP) divide(minForce float64) COP {
	ap, ml := c.AP[:len(c.Force)], c.ML[:len(c.Force)]
	for i, force := range c.Force {
		if force >= minForce && force > 0 {
			ap[i] /= force
			ml[i] /= force
		} else {
			ap[i], ml[i] = math.NaN(), math.NaN()
		}
	}
	return c
}
