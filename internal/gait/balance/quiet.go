// Package balance finds quiet standing, and measures how the centre of pressure sways in it.
package balance

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
)

const (
	// In quiet standing each foot has leastShare of the load. Within stirReach of any moment, the left foot's share
	// changes by under mostShift, and the load by under mostBounce of its greatest.
	leastShare = 0.1
	mostShift  = 0.6
	mostBounce = 0.5
	stirReach  = time.Second
	// settling is left out on both sides of anything else, since weight shifts before a step and after it.
	settling = time.Second
	// longestSwing bounds those that a foot reports, with a second to spare.
	longestSwing = 3 * time.Second

	// Windows follow each other from the start of standing for anchoredFor. Later ones lie on a grid from the epoch,
	// so that none depends on a start that is hours away.
	anchoredFor = 2 * time.Minute
)

// Margin is how far from its start the forces can affect a window of some length.
func Margin(length time.Duration) time.Duration {
	return anchored(length) + settling + longestSwing + gait.ContactMargin
}

// anchored is anchoredFor, rounded up to whole windows.
func anchored(length time.Duration) time.Duration {
	return (anchoredFor + length - 1) / length * length
}

// Windows returns windows of one length that hold nothing but quiet standing on both feet, and do not overlap.
func Windows(r *gait.Recording, length time.Duration) (windows dsp.Spans) {
	width := int64(length)
	// The last sample of a trial comes a little before its end.
	slack := dsp.MaxInterval(r.Clock())
	for _, span := range quiet(r) {
		onGrid := span.Start + int64(anchored(length))
		for start := span.Start; ; start += width {
			if start == onGrid {
				start = dsp.Grid(start, start+width, width)[0]
			}
			if start+width > span.End+slack {
				break
			}
			windows = append(windows, dsp.Span{Start: start, End: start + width})
		}
	}
	return windows
}

// quiet returns when both feet have samples without a gap, and carry a wearer who neither steps nor shifts.
func quiet(r *gait.Recording) dsp.Spans {
	left, right := r.Feet[gait.Left], r.Feet[gait.Right]
	if len(left.Times) == 0 || len(right.Times) == 0 {
		return nil
	}
	var times []int64
	var load, share []float64
	onLeft, onRight := left.OnClock(left.Force), right.OnClock(right.Force)
	for i, t := range r.Clock() {
		if sum := onLeft[i] + onRight[i]; !math.IsNaN(sum) {
			times, load, share = append(times, t), append(load, sum), append(share, onLeft[i]/max(sum, 1))
		}
	}
	gap := dsp.MaxInterval(r.Clock())
	lightest, heaviest := dsp.MovingMin(times, load, stirReach), dsp.MovingMax(times, load, stirReach)
	least, most := dsp.MovingMin(times, share, stirReach), dsp.MovingMax(times, share, stirReach)
	stirs := dsp.Where(times, gap, func(i int) bool {
		return least[i] < leastShare || most[i] > 1-leastShare || most[i]-least[i] > mostShift || lightest[i] < (1-mostBounce)*heaviest[i]
	})
	stirs = slices.Concat(stirs, r.Unloaded(), left.Swings(), right.Swings())
	for i, s := range stirs {
		stirs[i] = dsp.Span{Start: s.Start - int64(settling), End: s.End + int64(settling)}
	}
	slices.SortFunc(stirs, func(a, b dsp.Span) int { return cmp.Compare(a.Start, b.Start) })
	stirred := make([]bool, len(times))
	dsp.Fill(stirred, times, stirs.Bridge(0), true)
	return dsp.Where(times, gap, func(i int) bool { return !stirred[i] })
}
