package stats

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Nth returns the value that sorting all the parts together would put at index n, and the one before it, or itself for
// the first. It takes linear time. No value may be NaN.
func Nth[T int64 | float64](n int, parts ...[]T) (before, nth T) {
	total := 0
	for _, part := range parts {
		total += len(part)
	}
	if total >= 2048 {
		// Mostly, one pass leaves a small share of the values to search (Floyd and Rivest 1975).
		least, most := bracket(parts, n, total)
		if inside, below := between(parts, least, most); below < n && n < below+len(inside) {
			return search(inside, n-below)
		}
	}
	return search(slices.Concat(parts...), n)
}

// bracket draws a sample, and returns the values that lie three standard errors to each side of index n.
func bracket[T int64 | float64](parts [][]T, n, total int) (least, most T) {
	step := int(2 * math.Cbrt(float64(total)))
	sample, at := make([]T, 0, 2*total/step), 0
	for _, part := range parts {
		for ; at < len(part); at += 1 + rand.IntN(2*step) {
			sample = append(sample, part[at])
		}
		at -= len(part)
	}
	place, reach := int(float64(n)/float64(total)*float64(len(sample))), int(1.5*math.Sqrt(float64(len(sample))))
	_, least = search(sample, max(place-reach, 0))
	_, most = search(sample, min(place+reach, len(sample)-1))
	return least, most
}

// between copies the values within two bounds, and counts those under the first.
func between[T int64 | float64](parts [][]T, least, most T) (inside []T, below int) {
	var kept [1024]T
	for _, part := range parts {
		for block := range slices.Chunk(part, len(kept)) {
			n := 0
			for _, v := range block {
				under := oneIf(v < least)
				kept[uint(n)%uint(len(kept))] = v
				below, n = below+under, n+oneIf(v <= most)-under
			}
			inside = append(inside, kept[:n]...)
		}
	}
	return inside, below
}

// search is Nth for one part, which it reorders.
func search[T int64 | float64](x []T, n int) (before, nth T) {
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
