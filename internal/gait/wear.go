package gait

import (
	"math"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

const (
	// The insoles are still while neither's force, second by second, changes by stillShare of body weight in shortestStill.
	stillShare    = 0.01
	shortestStill = 30 * time.Second
	// A seated person's feet carry over emptyShare of body weight.
	emptyShare = 0.06

	// WearMargin is how far the forces can affect Wear.
	WearMargin = shortestStill + 2*time.Second
)

// Wear says when the insoles were on somebody's feet.
type Wear struct {
	// Recorded is when either foot has a force, and Unloaded is as the method of that name.
	Recorded, Unloaded dsp.Spans
	// Off is when the insoles are still and empty. Still is when they are still under a load, which is either a person
	// who does not stir, or the offset of insoles that are off.
	Off, Still dsp.Spans
}

// Wear returns when the insoles recorded, and when they were not worn.
func (r *Recording) Wear() Wear {
	if r.ByIMU {
		return r.wearOfIMUs()
	}
	times, load := dsp.Present(r.Clock(), r.load())
	if len(times) == 0 {
		return Wear{}
	}
	const second = int64(time.Second)
	weight, _ := r.Weight()
	seconds := dsp.Grid(times[0]-second+1, times[len(times)-1]+1, second)
	moved := make([]bool, len(seconds))
	for _, f := range r.Feet {
		at, force := dsp.Present(seconds, eachSecond(seconds, f.Times, f.Force))
		least, most := dsp.MovingMin(at, force, shortestStill/2), dsp.MovingMax(at, force, shortestStill/2)
		for i, t := range at {
			k := (t - seconds[0]) / second
			moved[k] = moved[k] || most[i]-least[i] > stillShare*weight
		}
	}
	w := Wear{Recorded: dsp.Where(times, holeLimit(times), func(int) bool { return true }), Unloaded: unloadedSpans(times, load, weight)}
	for k, level := range eachSecond(seconds, times, load) {
		if moved[k] || math.IsNaN(level) {
			continue
		}
		span := around(seconds[k], shortestStill/2)
		if span.End += second; level < emptyShare*weight {
			w.Off = append(w.Off, span)
		} else {
			w.Still = append(w.Still, span)
		}
	}
	w.Off, w.Still = w.Off.Bridge(0), w.Still.Bridge(0)
	return w
}

// eachSecond returns a signal's median in the second from each start.
func eachSecond(starts, times []int64, signal []float64) []float64 {
	medians := make([]float64, len(starts))
	for k, start := range starts {
		from, to := dsp.Span{Start: start, End: start + int64(time.Second)}.Rows(times)
		medians[k] = stats.Median(signal[from:to])
	}
	return medians
}
