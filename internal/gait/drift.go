package gait

import (
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

const (
	// baselineSmoothing is how far on either side swings are pooled, and baselineHold how far their baseline is trusted.
	baselineSmoothing = 3 * time.Second
	baselineHold      = 20 * time.Second
	driftMargin       = baselineHold + baselineSmoothing + LongestSwing/2 + ContactMargin
)

// removeDrift subtracts from each cell what it reads in the middle of the nearby swings.
func (r *Recording) removeDrift() {
	swings := [2]dsp.Spans{r.Feet[Left].Swings(), r.Feet[Right].Swings()}
	for side, f := range r.Feet {
		f.transform(func(signal []float64, isShear bool) []float64 {
			at, levels := swingBaselines(f.Times, signal, swings[side])
			corrected := slices.Clone(signal)
			for i, t := range f.Times {
				corrected[i] -= baselineAt(at, levels, t)
				if !isShear {
					corrected[i] = max(corrected[i], 0)
				}
			}
			return corrected
		})
	}
}

// swingBaselines returns, at the middle of each swing, the median of what the signal reads in the swings around it.
func swingBaselines(times []int64, signal []float64, swings dsp.Spans) (at []int64, levels []float64) {
	var own []float64
	for _, swing := range swings {
		quarter := (swing.End - swing.Start) / 4
		from, to := dsp.Span{Start: swing.Start + quarter, End: swing.End - quarter}.Rows(times)
		if level := stats.Median(signal[from:to]); !math.IsNaN(level) {
			at, own = append(at, swing.Start+2*quarter), append(own, level)
		}
	}
	for _, t := range at {
		from, to := around(t, baselineSmoothing).Rows(at)
		levels = append(levels, stats.Median(own[from:to]))
	}
	return at, levels
}

// baselineAt interpolates between the swings before and after t that are within reach. With none it is 0.
func baselineAt(at []int64, levels []float64, t int64) float64 {
	next, _ := slices.BinarySearch(at, t)
	hasBefore := next > 0 && t-at[next-1] <= int64(baselineHold)
	hasAfter := next < len(at) && at[next]-t <= int64(baselineHold)
	switch {
	case hasBefore && hasAfter:
		return levels[next-1] + (levels[next]-levels[next-1])*float64(t-at[next-1])/float64(at[next]-at[next-1])
	case hasBefore:
		return levels[next-1]
	case hasAfter:
		return levels[next]
	}
	return 0
}
