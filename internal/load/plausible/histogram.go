package plausible

import (
	"math"
	"strconv"
)

// A histogram has 16 bins for each doubling from 2⁻¹⁶ to 2²⁴, so it knows a size to 3%.
const (
	binShift = 48
	firstBin = (1023 - 16) << (52 - binShift)
	bins     = 40 << (52 - binShift)
)

// A histogram counts sizes. What is smaller or greater than its bins, or negative, counts as the nearest.
type histogram struct {
	counts [bins]int
	n      int
}

func (h *histogram) add(size float64) {
	if !math.IsNaN(size) {
		h.counts[binOf(size)]++
		h.n++
	}
}

func binOf(size float64) int {
	return min(max(int(int64(math.Float64bits(size))>>binShift)-firstBin, 0), bins-1)
}

func middleOf(bin int) float64 {
	if bin == 0 {
		return 0
	}
	return math.Float64frombits(uint64(bin+firstBin)<<binShift | 1<<(binShift-1))
}

// quantile is NaN without sizes.
func (h *histogram) quantile(share float64) float64 {
	below := 0
	for bin, count := range h.counts {
		if below += count; count > 0 && float64(below) >= share*float64(h.n) {
			return middleOf(bin)
		}
	}
	return math.NaN()
}

// high returns the size that the highest twentieth reaches, or in a long recording the highest 500. So neither a few
// faulty samples nor hours of rest move it.
func (h *histogram) high() float64 { return h.quantile(max(0.95, 1-500/float64(h.n))) }

// mean is that of the sizes from least to most.
func (h *histogram) mean(least, most float64) float64 {
	var sum, n float64
	for bin := binOf(least); bin <= binOf(most); bin++ {
		sum, n = sum+float64(h.counts[bin])*middleOf(bin), n+float64(h.counts[bin])
	}
	return sum / n
}

// about writes a size with the two digits that a histogram knows.
func about(size float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(size, 'g', 2, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// An extent is the least and the greatest of some values.
type extent struct {
	low, high float64
	seen      bool
}

func (e *extent) add(v float64) {
	switch {
	case !e.seen:
		e.low, e.high, e.seen = v, v, !math.IsNaN(v)
	case v < e.low:
		e.low = v
	case v > e.high:
		e.high = v
	}
}
