// Package moon makes the feature candidates of Moon et al. (2022): 15 signals a foot for nine cells, each as it is
// and under seven statistics of its last five frames.
package moon

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/gait"
)

// The places of a foot's signals. The first Portable of them mean the same on every device; the cells follow the rest.
const (
	Force = iota
	AP
	Lateral
	Rear
	Mid
	Front
	FirstCell

	Portable = Rear
)

const (
	// The midfoot lies between these fractions of the foot's length.
	midFrom, midTo = 0.3, 0.6
	// Under this share of body weight a foot's centre of pressure fades to the origin, so that it never jumps.
	fadeUnder = 0.05
)

// SignalName names one of a foot's signals.
func SignalName(signal int) string {
	if signal >= FirstCell {
		return "p" + strconv.Itoa(signal-FirstCell+1)
	}
	return [...]string{"force", "cop_ap", "cop_lateral", "rear", "mid", "front"}[signal]
}

// Sums returns a foot's signals at its own Times, as sums of cells in newtons, which can be filtered and resampled.
// Normalize finishes them. The caller must not change the slices.
func Sums(r *gait.Recording, side gait.Side, portable bool) [][]float64 {
	f := r.Feet[side]
	sums := [][]float64{Force: f.Force}
	for len(sums) < Portable || !portable && len(sums) < FirstCell {
		sums = append(sums, make([]float64, len(f.Times)))
	}
	for i, cell := range f.Cells {
		place := r.Device.Cells[i]
		floats.AddScaled(sums[AP], place.AP, cell)
		floats.AddScaled(sums[Lateral], place.Lateral, cell)
		if portable {
			continue
		}
		region := Mid
		if place.AP < midFrom {
			region = Rear
		} else if place.AP > midTo {
			region = Front
		}
		floats.Add(sums[region], cell)
		sums = append(sums, cell)
	}
	return sums
}

// Normalize turns a foot's Sums, in place, into forces in body weights and a centre of pressure in fractions of the
// foot. Lateral is away from the other foot, so the feet are mirror images.
func Normalize(sums [][]float64, weight float64) {
	for _, signal := range sums {
		floats.Scale(1/weight, signal)
	}
	for i, force := range sums[Force] {
		sums[AP][i] /= max(force, fadeUnder)
		sums[Lateral][i] /= max(force, fadeUnder)
	}
}

// Window is the number of frames that a statistic sees.
const Window = 5

// A Statistic sums up a Window.
type Statistic int

// The statistics. Last is the signal itself, and Deviation the mean absolute one.
const (
	Last Statistic = iota
	Mean
	Max
	Min
	Range
	Deviation
	Kurtosis
	Skewness

	Statistics = iota
)

func (s Statistic) String() string {
	return [...]string{"last", "mean", "max", "min", "range", "deviation", "kurtosis", "skewness"}[s]
}

// flat is added to a window's variance, so that the shape of a flat one is not that of its rounding errors.
const flat = 1e-6

// Of returns the statistic of a window of a normalised signal. Kurtosis is Pearson's, not the excess.
func (s Statistic) Of(window [Window]float64) float64 {
	var sum float64
	low, high := window[0], window[0]
	for _, v := range window {
		sum, low, high = sum+v, min(low, v), max(high, v)
	}
	mean := sum / Window
	switch s {
	case Last:
		return window[Window-1]
	case Mean:
		return mean
	case Max:
		return high
	case Min:
		return low
	case Range:
		return high - low
	}
	var m1, m2, m3, m4 float64
	for _, v := range window {
		d := v - mean
		m1, m2, m3, m4 = m1+math.Abs(d), m2+d*d, m3+d*d*d, m4+d*d*d*d
	}
	variance := m2/Window + flat
	switch s {
	case Deviation:
		return m1 / Window
	case Kurtosis:
		return m4 / Window / (variance * variance)
	}
	return m3 / Window / (variance * math.Sqrt(variance))
}
