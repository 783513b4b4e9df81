package report

import (
	"math"
	"slices"
	"time"
)

// An axis runs from low to high.
type axis struct {
	label     string
	low, high float64
	ticks     []tick
}

type tick struct {
	at   float64
	text string
}

// roundStep returns 1, 2 or 5 times a power of ten that cuts a range into at most about n parts.
func roundStep(size float64, n int) float64 {
	least := size / float64(n)
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= least*0.999 {
			return factor * power
		}
	}
	return 10 * power
}

// between returns the axis with exactly these ends, and at most about n ticks.
func between(label string, low, high float64, n int) axis {
	return stepped(label, low, high, roundStep(high-low, n))
}

func stepped(label string, low, high, step float64) axis {
	a := axis{label: label, low: low, high: high}
	digits := max(0, int(-math.Floor(math.Log10(step)+1e-9)))
	for i := math.Ceil(low/step - 1e-9); i <= high/step+1e-9; i++ {
		a.ticks = append(a.ticks, tick{i * step, decimal(i*step, digits)})
	}
	return a
}

// fit returns an axis that holds the values with a little room, which does not reach across zero.
func fit(label string, values ...[]float64) axis {
	all := present(slices.Concat(values...))
	if len(all) == 0 {
		all = []float64{0}
	}
	low, high := slices.Min(all), slices.Max(all)
	room := 0.06 * (high - low)
	if room <= 1e-9*math.Abs(high) {
		room = max(1, math.Abs(high)/10)
	}
	if low < 0 || low >= room {
		low -= room
	} else {
		low = 0
	}
	return between(label, low, high+room, 6)
}

func percentAxis(label string) axis { return stepped(label, 0, 100, 20) }

func seconds(nanoseconds int64) float64 { return float64(nanoseconds) / float64(time.Second) }

// elapsedAxis counts seconds from zero, and labels them in a unit that suits the length.
func elapsedAxis(length time.Duration) axis {
	unit, name := time.Second, "s"
	if length > 3*time.Hour {
		unit, name = time.Hour, "h"
	} else if length > 5*time.Minute {
		unit, name = time.Minute, "min"
	}
	a := between("Time from the start ("+name+")", 0, float64(max(length, time.Second))/float64(unit), 12)
	a.high *= unit.Seconds()
	for i := range a.ticks {
		a.ticks[i].at *= unit.Seconds()
	}
	return a
}

// dateAxis holds ascending Unix seconds, and labels as many of them as have room among n.
func dateAxis(times []float64, n int, zone *time.Location) axis {
	first, last := times[0], times[len(times)-1]
	room := max(0.08*(last-first), 12*time.Hour.Seconds())
	a, layout := axis{low: first - room, high: last + room}, "2 Jan"
	if last-first > 300*24*time.Hour.Seconds() {
		layout = "Jan 2006"
	}
	for _, t := range times {
		if len(a.ticks) == 0 || t-a.ticks[len(a.ticks)-1].at >= (a.high-a.low)/float64(n) {
			a.ticks = append(a.ticks, tick{t, time.Unix(int64(t), 0).In(zone).Format(layout)})
		}
	}
	return a
}
