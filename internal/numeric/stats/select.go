package stats

import (
	"math/rand/v2"
	"slices"
)

// Nth returns the value that sorting would put at index n, and the one before it, or itself for the first. It reorders
// x, which has no NaN, in linear time.
func Nth[T int64 | float64](x []T, n int) (before, nth T) {
	const few = 24
	from, to := 0, len(x)
	for to-from > few {
		// A pivot that is drawn at random cannot be slow on any one order of the values.
		a, b, c := x[from+rand.IntN(to-from)], x[from+rand.IntN(to-from)], x[from+rand.IntN(to-from)]
		pivot := max(min(a, b), min(max(a, b), c))
		below := from + gatherBelow(x[from:to], pivot)
		if n < below {
			to = below
		} else if below > from {
			from = below
		} else if from += gatherEqual(x[from:to], pivot); n < from { // the pivot is the least, and may have many ties
			to = from
		}
	}
	slices.Sort(x[from:to])
	before = x[max(n-1, 0)]
	if n > 0 && before != x[n] {
		for _, v := range x[:n] {
			if v > before {
				before = v
			}
		}
	}
	return before, x[n]
}

// gatherBelow moves the values under pivot to the front, and counts them. It has no branch that could be mispredicted.
func gatherBelow[T int64 | float64](x []T, pivot T) (n int) {
	for i, v := range x {
		x[i], x[n] = x[n], v
		n += oneIf(v < pivot)
	}
	return n
}

func gatherEqual[T int64 | float64](x []T, pivot T) (n int) {
	for i, v := range x {
		x[i], x[n] = x[n], v
		n += oneIf(v == pivot)
	}
	return n
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
