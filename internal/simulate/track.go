package simulate

import (
	"math"
	"sort"
)

// A track is a quantity over time, in seconds: half a cosine from each knot to the next, and constant beyond its ends.
type track struct {
	knots []knot
	// linear mixes in straight lines, for a quantity that does not come to rest at its knots.
	linear float64
}

type knot struct {
	time, value float64
	// area is the track's integral up to the knot.
	area float64
}

// add appends a knot, which must be later than the last.
func (k *track) add(time, value float64) {
	next := knot{time: time, value: value}
	if n := len(k.knots); n > 0 {
		last := k.knots[n-1]
		next.area = last.area + (last.value+value)/2*(time-last.time)
	}
	k.knots = append(k.knots, next)
}

// hold keeps the last value until a time.
func (k *track) hold(time float64) { k.add(time, k.last()) }

func (k *track) last() float64 { return k.knots[len(k.knots)-1].value }

// segment returns the knots around a time, and how far it is from one to the other.
func (k *track) segment(time float64) (a, b knot, u float64) {
	i := sort.Search(len(k.knots), func(i int) bool { return k.knots[i].time > time })
	a, b = k.knots[max(i-1, 0)], k.knots[min(i, len(k.knots)-1)]
	if a.time == b.time {
		return a, b, 0
	}
	return a, b, (time - a.time) / (b.time - a.time)
}

func (k *track) at(time float64) float64 {
	a, b, u := k.segment(time)
	if a.value == b.value {
		return a.value
	}
	return a.value + (b.value-a.value)*(k.linear*u+(1-k.linear)*(1-math.Cos(math.Pi*u))/2)
}

// integral is for a track without a linear part.
func (k *track) integral(time float64) float64 {
	a, b, u := k.segment(time)
	return a.area + a.value*(time-a.time) + (b.value-a.value)*(b.time-a.time)*(u-math.Sin(math.Pi*u)/math.Pi)/2
}

// derivativeStep is wide enough to round off the jumps in acceleration at knots, as soft tissue does.
const derivativeStep = 0.02

func velocity(f func(float64) float64, t float64) float64 {
	return (f(t+derivativeStep) - f(t-derivativeStep)) / (2 * derivativeStep)
}

func acceleration(f func(float64) float64, t float64) float64 {
	return (f(t+derivativeStep) - 2*f(t) + f(t-derivativeStep)) / (derivativeStep * derivativeStep)
}
