// Package clock recovers a sensor's even clock from the times at which its samples arrived.
//
// A radio delivers samples in bursts, each a little late and none early. Plotted against the sample's number, the times
// of arrival therefore lie on or above a straight line, and that line is the sensor's clock. A lost packet shows as a
// skip of the counter or, without one, as a lasting rise of the arrivals above the line.
//
// All work is done on a fixed grid, so a sample's time depends only on the samples within Reach of it.
package clock

import (
	"math"
	"slices"
	"time"
)

const (
	// A step longer than pause is never a wait for a burst. What lies between two such steps is a stretch.
	pause = int64(2 * time.Second)
	// MaxEarlier and MaxLater bound how far a sample is moved.
	MaxEarlier = pause + int64(500*time.Millisecond)
	MaxLater   = int64(50 * time.Millisecond)

	// Samples move only in a cell that is uneven. They are numbered block by block, and a line is fitted at each
	// block's start, both by the samples within sight.
	cell  = int64(time.Second)
	block = 2 * cell
	sight = 5 * cell

	// Reach is how far from a sample's recovered time the arrivals can affect it.
	Reach = 2*(block+sight) + 2*MaxEarlier

	// Rows under tie apart came with one stamp, and are apart only so that a store keeps them all.
	tie = int64(time.Microsecond)
)

// Samples are those of one sensor.
type Samples struct {
	// Times increase.
	Times []int64
	// Counter is nil, or what the sensor counted: samples, packets or ticks of its own clock. It may wrap.
	Counter []float64
	// Signals are the values, with NaN for a missing one. They tell times of arrival from those of uneven sampling.
	Signals [][]float64
}

// Glance returns the interval whose samples show, by Uneven, whether Recover could change those from start until
// before end. Start and end must lie over Reach from the ends of time.
func Glance(start, end int64) (from, to int64) {
	return floor(start-MaxLater, cell) - pause, floor(end+MaxEarlier-1, cell) + cell
}

// Uneven reports whether Recover could move any of the samples.
func Uneven(times []int64) bool {
	for from, to := range cells(times, cell) {
		if unevenCell(times, from, to) {
			return true
		}
	}
	return false
}

func unevenCell(times []int64, from, to int) bool {
	if from > 0 && times[from-1] >= times[from]-pause {
		from--
	}
	shortest := pause
	for i := from + 1; i < to; i++ {
		shortest = min(shortest, times[i]-times[i-1])
	}
	return 10*shortest*int64(to-from-1) < 7*(times[to-1]-times[from])
}

// Recover returns the times at which the samples were taken, which increase, and marks those that may be off by more
// than about a sample. Samples that did not come in bursts keep their times, except that those with one stamp are spread.
func Recover(s Samples) (times []int64, doubtful []bool) {
	times, doubtful = slices.Clone(s.Times), make([]bool, len(s.Times))
	changes := changesOf(s)
	for from, to := 0, 1; from < len(times); to++ {
		if to < len(times) && s.Times[to-1] >= s.Times[to]-pause {
			continue
		}
		one := stretch{arrivals: s.Times[from:to], changes: changes[from:to], times: times[from:to], doubtful: doubtful[from:to]}
		if s.Counter != nil {
			one.counter = s.Counter[from:to]
		}
		one.recover()
		from = to
	}
	return times, doubtful
}

// changesOf returns how much the signals differ from the sample before.
func changesOf(s Samples) []float64 {
	changes := make([]float64, len(s.Times))
	for _, signal := range s.Signals {
		for i := 1; i < len(signal); i++ {
			if change := math.Abs(signal[i] - signal[i-1]); change < math.MaxFloat32 {
				changes[i] += change
			}
		}
	}
	return changes
}

// A stretch is samples without a pause.
type stretch struct {
	arrivals         []int64
	counter, changes []float64

	// numbers count the sensor's periods in parts, so that their differences are exact wherever the count began.
	numbers []int64
	// blocks holds those that came in bursts, by their start.
	blocks map[int64]numbering

	times    []int64
	doubtful []bool
}

const partsOfPeriod = 1024

func (s *stretch) recover() {
	if !Uneven(s.arrivals) || s.arrivals[0] < math.MinInt64+Reach || s.arrivals[len(s.arrivals)-1] > math.MaxInt64-Reach {
		return
	}
	s.number()
	moved := make([]bool, len(s.times))
	lines := map[int64]line{}
	for from, to := range cells(s.arrivals, cell) {
		start, uneven := floor(s.arrivals[from], block), unevenCell(s.arrivals, from, to)
		n, inBursts := s.blocks[start]
		if !inBursts {
			if uneven {
				s.spreadTies(from, to)
			}
			continue
		}
		for _, knot := range []int64{start, start + block} {
			if _, fitted := lines[knot]; !fitted {
				lines[knot] = s.fit(knot)
			}
		}
		for i := from; i < to; i++ {
			earlier, doubt := s.between(lines[start], lines[start+block], i)
			if moved[i] = uneven; uneven {
				s.times[i] -= min(max(earlier, -MaxLater), MaxEarlier)
				doubt = doubt || earlier < -MaxLater || earlier > MaxEarlier
			} else {
				doubt = float64(earlier) > 2*n.period
			}
			s.doubtful[i] = s.doubtful[i] || doubt
		}
	}
	s.keepOrder(moved)
}

// number counts the sensor's periods through the stretch.
func (s *stretch) number() {
	s.numbers, s.blocks = make([]int64, len(s.arrivals)), map[int64]numbering{}
	for from, to := range cells(s.arrivals, block) {
		start := floor(s.arrivals[from], block)
		first, end := s.within(start-sight, start+block+sight)
		var n numbering
		if inBursts(s.arrivals[first:end], s.changes[first:end]) {
			var counter []float64
			if s.counter != nil {
				counter = s.counter[first:end]
			}
			n = number(s.arrivals[first:end], counter)
			s.blocks[start] = n
			copy(s.doubtful[from:to], n.guessed[from-first:])
		}
		for i := max(from, 1); i < to; i++ {
			advance := 1.0
			if n.advances != nil {
				advance = n.advances[i-first]
			}
			s.numbers[i] = s.numbers[i-1] + int64(math.Round(advance*partsOfPeriod))
		}
	}
}

// spreadTies spreads samples that have one stamp up to the next, but no wider than the step before them.
func (s *stretch) spreadTies(from, to int) {
	a := s.arrivals
	for i := from; i < to; {
		end := i + 1
		for end < to && a[end]-a[end-1] < tie {
			end++
		}
		if end-i > 1 && end < len(a) {
			step := min(a[end]-a[i], floor(a[i], cell)+cell-a[i]) / int64(end-i)
			if i > 0 {
				step = min(step, a[i]-a[i-1])
			}
			for k := i + 1; k < end && step > tie; k++ {
				s.times[k] = a[i] + int64(k-i)*step
			}
		}
		i = end
	}
}

// keepOrder keeps the moved samples in order, between those that have not moved, and within the stretch.
func (s *stretch) keepOrder(moved []bool) {
	t, last := s.times, len(s.times)-1
	t[last] = min(t[last], s.arrivals[last])
	for i := last - 1; i >= 0; i-- {
		if moved[i] {
			t[i] = min(t[i], t[i+1]-1)
		}
	}
	t[0] = s.arrivals[0]
	for i := 1; i <= last; i++ {
		// The samples from i until before end have no room, and share what there is up to the next.
		end := i
		for end <= last && t[end] <= t[i-1]+int64(end-i) {
			end++
		}
		step := int64(1)
		if end <= last {
			step = (t[end] - t[i-1]) / int64(end-i+1)
		}
		for ; i < end; i++ {
			t[i], s.doubtful[i] = t[i-1]+step, true
		}
	}
}

// within returns the samples that arrived from start until before end.
func (s *stretch) within(start, end int64) (from, to int) {
	from, _ = slices.BinarySearch(s.arrivals, start)
	to, _ = slices.BinarySearch(s.arrivals, end)
	return from, to
}

// cells yields the samples of each cell of a grid that has any.
func cells(times []int64, width int64) func(func(from, to int) bool) {
	return func(yield func(from, to int) bool) {
		for from := 0; from < len(times); {
			n, _ := slices.BinarySearch(times[from:], floor(times[from], width)+width)
			if n = max(n, 1); !yield(from, from+n) {
				return
			}
			from += n
		}
	}
}

func floor(t, width int64) int64 { return t - (t%width+width)%width }
