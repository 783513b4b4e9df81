package gait

import (
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

const (
	// A stride is odd if it lies oddDeviations robust standard deviations from the median of those that lie within
	// the neighbourhood. The limit is thus the walker's own, and an irregular gait stays irregular.
	neighbourhood = 13 * time.Second
	oddDeviations = 3.5
	// Under fewStrides say little about their spread, so the limit widens.
	fewStrides = 8
)

// signs are the measures in which a turn or a stumble shows. Each has a least limit, given its median, so that the
// sensors' noise does not make the strides of a very regular walker odd.
var signs = []struct {
	of    func(Stride) float64
	least func(median, sampleStep float64) float64
}{
	{func(s Stride) float64 { return float64(s.Next - s.Strike) }, func(median, step float64) float64 { return max(0.03*median, step) }},
	{func(s Stride) float64 { return float64(s.Next - s.Off) }, func(median, step float64) float64 { return max(0.08*median, step) }},
	{Stride.roll, func(_, _ float64) float64 { return 0.08 }},
}

// markSteady finds the strides of a walk that have a usual one before and after them, and beside them on the other foot.
func (r *Recording) markSteady(strides [2][]Stride) {
	var odd [2][]bool
	for side, f := range r.Feet {
		odd[side] = oddStrides(strides[side], float64(dsp.Step(f.Times)))
	}
	for _, side := range Sides {
		own, others := strides[side], strides[side.Other()]
		otherStrikes := strikes(others)
		for i := 1; i+1 < len(own); i++ {
			s := &own[i]
			if !s.checked || slices.ContainsFunc(own[i-1:i+2], func(s Stride) bool { return !s.HasNext || s.Kind != Walk }) {
				continue
			}
			from, to := s.Cycle().Rows(otherStrikes)
			if from > 0 && others[from-1].HasNext && others[from-1].Next > s.Strike {
				from--
			}
			s.Steady = !slices.Contains(odd[side][i-1:i+2], true) && !slices.Contains(odd[side.Other()][from:to], true)
			if s.Steady && s.alone && !r.ByIMU {
				r.Warn("the %s foot walks while the %s shows no step, so its insole may be dead: the order of steps is unchecked there",
					side, side.Other())
			}
		}
	}
}

// oddStrides marks the whole strides that are unlike their neighbours. A walk's first and last are expected to be.
func oddStrides(strides []Stride, sampleStep float64) []bool {
	odd := make([]bool, len(strides))
	for i, s := range strides {
		odd[i] = math.Abs(s.Turn) > sharpestTurn
	}
	for _, sign := range signs {
		values := each(strides, sign.of)
		for i := 1; i+1 < len(strides); i++ {
			if odd[i] || !strides[i-1].HasNext || !strides[i].HasNext || !strides[i+1].HasNext {
				continue
			}
			from, to := unbroken(strides, i, neighbourhood)
			for strides[to-1].Next > strides[i].Strike+int64(neighbourhood) {
				to--
			}
			near := values[from:to]
			median := stats.Median(near)
			distance, least := math.Abs(values[i]-median), sign.least(median, sampleStep)
			if len(near) < fewStrides {
				least *= 3
			}
			odd[i] = distance > least && distance > oddDeviations*(1+fewStrides/2/float64(len(near)))*stats.RobustSD(near)
		}
	}
	return odd
}
