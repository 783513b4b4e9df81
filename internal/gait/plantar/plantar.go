// Package plantar says where a foot is loaded: it divides the sole into regions, and measures each over a stance.
package plantar

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/integrate"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

// Whole is the region that has every cell.
const Whole = "whole"

// Where the default regions begin, as fractions of the length from the heel.
const (
	midfootFrom  = 0.30
	forefootFrom = 0.60
	toesFrom     = 0.83
)

// Regions lists the parts of the sole, and then Whole.
var Regions = append(schema.Regions(), Whole)

// Mask returns the cells of each region, counted from 0: by the device's own list, or else by their centres.
// The foot covers a share of the insole's length, from the heel.
func Mask(d *schema.Device, covered float64) map[string][]int {
	mask := map[string][]int{}
	for region, numbers := range d.Regions {
		for _, number := range numbers {
			mask[region] = append(mask[region], number-1)
		}
	}
	for i, c := range d.Cells {
		mask[Whole] = append(mask[Whole], i)
		// A lone cell stands for the whole sole, wherever it is said to lie.
		if len(d.Regions) == 0 && len(d.Cells) > 1 {
			c.AP /= covered
			mask[regionAt(c)] = append(mask[regionAt(c)], i)
		}
	}
	return mask
}

// FootLength names the attribute that holds the length of a foot in metres.
const FootLength = "foot_length"

// Covered returns the share of an insole's length that the wearer's foot takes up. It is 1 unless both lengths are
// known, and ok is false for a foot's length that cannot be right.
func Covered(l schema.Layout, wearer schema.Subject) (share float64, ok bool) {
	length, known := wearer.Numbers[FootLength]
	if !known || l.ByHeight {
		return 1, true
	} else if length < l.Length/3 || length > 1.5*l.Length {
		return 1, false
	}
	return min(1, length/l.Length), true
}

func regionAt(c schema.Cell) string {
	switch {
	case c.AP <= midfootFrom:
		return "heel"
	case c.AP < forefootFrom:
		return "midfoot"
	case c.AP >= toesFrom:
		return "toes"
	case c.Lateral <= 0:
		return "medial_forefoot"
	}
	return "lateral_forefoot"
}

// A Stance is the samples of one foot from just before a heel strike until just after toe-off.
type Stance struct {
	foot *gait.Foot
	// rows are the foot's samples, and seconds their times from the heel strike.
	rows    []int
	seconds []float64
}

// StanceOf takes the same samples as the impulse of strides does. It reports false if they have a gap.
func StanceOf(f *gait.Foot, span dsp.Span) (s Stance, ok bool) {
	from, to := span.Rows(f.Times)
	var times []int64
	for i := max(0, from-1); i < min(len(f.Times), to+1); i++ {
		if !math.IsNaN(f.Force[i]) {
			s.rows, times = append(s.rows, i), append(times, f.Times[i])
			s.seconds = append(s.seconds, time.Duration(f.Times[i]-span.Start).Seconds())
		}
	}
	s.foot = f
	return s, len(times) >= 3 && len(dsp.Runs(times, dsp.MaxInterval(f.Times))) == 1 && !f.IsFaulty(span)
}

// A Load is what some cells bore in a stance, in SI units.
type Load struct {
	PeakForce, Impulse float64
	// PeakPressure is the highest of any one cell, and PressureTime the integral of the highest at each moment.
	PeakPressure, PressureTime float64
	ContactArea                float64
}

// Unknown is the load of no cells, or of a stance with a gap.
var Unknown = Load{math.NaN(), math.NaN(), math.NaN(), math.NaN(), math.NaN()}

// Load measures some cells. One is in contact if it ever passes minPressure, in pascals. Pressures and the area are
// missing unless every cell's area is known.
func (s Stance) Load(cells []int, minPressure float64) Load {
	if len(cells) == 0 {
		return Unknown
	}
	force, pressure := make([]float64, len(s.rows)), make([]float64, len(s.rows))
	contact, hasAreas := 0.0, true
	for _, c := range cells {
		newtons, area, peak := s.foot.Cells[c], s.foot.Layout.Areas[c], 0.0
		for k, row := range s.rows {
			force[k] += newtons[row]
			pressure[k], peak = max(pressure[k], newtons[row]/area), max(peak, newtons[row])
		}
		if hasAreas = hasAreas && area > 0; tidy(peak/area) > minPressure {
			contact += area
		}
	}
	l := Unknown
	l.PeakForce, l.Impulse = slices.Max(force), integrate.Trapezoidal(s.seconds, force)
	if hasAreas {
		l.PeakPressure, l.PressureTime, l.ContactArea = tidy(slices.Max(pressure)), integrate.Trapezoidal(s.seconds, pressure), contact
	}
	return l
}

// tidy undoes the rounding of the way through newtons, so that a reading of 200 kPa is not above 200 kPa.
func tidy(pascals float64) float64 { return math.Round(pascals*1e6) / 1e6 }

// Peak returns the greatest force on a cell.
func (s Stance) Peak(cell int) (newtons float64) {
	for _, row := range s.rows {
		newtons = max(newtons, s.foot.Cells[cell][row])
	}
	return newtons
}
