package clock

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

const (
	// A rise of the delays is a loss if it lasts for lasting. Beside a counter that saw none, it must be over unseenLoss.
	lasting    = float64(2 * time.Second)
	unseenLoss = float64(100 * time.Millisecond)
	smallLoss  = float64(25 * time.Millisecond)
	// group is the time from which the promptest sample is taken, to find the period.
	group = float64(250 * time.Millisecond)
	// misplaced is how far from its guessed place a loss may have been.
	misplaced = float64(200 * time.Millisecond)
)

// A numbering tells where samples are missing.
type numbering struct {
	// advances are the periods from the sample before, and period is one in nanoseconds.
	advances []float64
	period   float64
	// counted says that a counter gave the advances. Guessed marks the samples near one that it did not give.
	counted bool
	guessed []bool
}

// number numbers samples that came in bursts.
func number(times []int64, counter []float64) numbering {
	n := numbering{advances: advancesBy(counter, times), guessed: make([]bool, len(times))}
	told := make([]bool, len(times))
	if n.counted = n.advances != nil; !n.counted {
		n.advances = slices.Repeat([]float64{math.NaN()}, len(times))
	}
	w := window{arrivals: make([]float64, len(times)), numbers: make([]float64, len(times))}
	for i := 1; i < len(times); i++ {
		if told[i] = !math.IsNaN(n.advances[i]); !told[i] {
			n.advances[i] = 1
		}
		w.arrivals[i], w.numbers[i] = float64(times[i]-times[0]), w.numbers[i-1]+n.advances[i]
	}
	w.period = w.roughPeriod()
	losses := w.losses(told)
	for range 3 {
		before := losses
		w.period = w.periodBetween(losses)
		if losses = w.losses(told); len(losses)+len(before) == 0 {
			break
		}
	}
	n.period = w.period
	guess := func(at int) {
		reach := int(misplaced / n.period)
		for i := max(0, at-1-reach); i < min(len(times), at+1+reach); i++ {
			n.guessed[i] = true
		}
	}
	for _, l := range losses {
		lost := math.Round(l.lasts / n.period)
		// What may as well be several small losses is shared among the bursts before it, and makes no gap.
		for i := l.before; i > 0 && lost > 0; i-- {
			if share := lost; w.endsBurst(i - 1) {
				if l.blurred {
					share = min(lost, max(1, math.Floor(smallLoss/n.period)))
				}
				n.advances[i], lost = n.advances[i]+share, lost-share
				guess(i)
			}
		}
	}
	for i := 1; i < len(times) && n.counted; i++ {
		if !told[i] && !math.IsNaN(counter[i]+counter[i-1]) {
			guess(i)
		}
	}
	return n
}

// A window holds samples whose numbers may lack losses. Its times are nanoseconds from the first.
type window struct {
	arrivals, numbers []float64
	period            float64
}

// A loss lies before a sample, and lasts for some nanoseconds.
type loss struct {
	before int
	lasts  float64
	// blurred says that it is not much longer than the delays vary.
	blurred bool
}

// delay is how late a sample came, but for a constant and the losses before it.
func (w *window) delay(i int) float64 { return w.arrivals[i] - w.numbers[i]*w.period }

// samplesIn returns how many samples the sensor takes in a time, and at least one.
func (w *window) samplesIn(nanoseconds float64) int {
	return int(max(1, min(nanoseconds/w.period, float64(len(w.arrivals)))))
}

// endsBurst reports whether no other sample came with this one and after it.
func (w *window) endsBurst(i int) bool {
	return i+1 == len(w.arrivals) || w.arrivals[i+1]-w.arrivals[i] > w.period/2
}

// promptest returns the sample with the least delay in each group, among those from one until before another.
func (w *window) promptest(from, to int) (found []int) {
	size := w.samplesIn(group)
	for ; from < to; from += size {
		best := -1
		for i := from; i < min(from+size, to); i++ {
			if w.endsBurst(i) && (best < 0 || w.delay(i) < w.delay(best)) {
				best = i
			}
		}
		if best >= 0 {
			found = append(found, best)
		}
	}
	return found
}

// roughPeriod takes the middle of the paces from one prompt sample to the next, which few losses can move.
func (w *window) roughPeriod() float64 {
	last := len(w.arrivals) - 1
	w.period = w.arrivals[last] / max(1, w.numbers[last])
	var paces []float64
	prompt := w.promptest(0, last+1)
	for k := 1; k < len(prompt); k++ {
		if i, j := prompt[k-1], prompt[k]; w.numbers[j] > w.numbers[i] {
			paces = append(paces, (w.arrivals[j]-w.arrivals[i])/(w.numbers[j]-w.numbers[i]))
		}
	}
	if len(paces) == 0 {
		return w.period
	}
	return min(stats.Median(paces), w.period*1.1)
}

// periodBetween takes the middle of the paces between distant prompt samples that have no loss between them, weighted
// by how far apart they are.
func (w *window) periodBetween(losses []loss) float64 {
	type pace struct{ period, weight float64 }
	var paces []pace
	var total float64
	from := 0
	for _, l := range append(slices.Clip(losses), loss{before: len(w.arrivals)}) {
		prompt := w.promptest(from, l.before)
		for k, j := range prompt {
			for _, i := range prompt[:max(0, k-len(prompt)/2+1)] {
				if apart := w.numbers[j] - w.numbers[i]; apart > 0 {
					paces, total = append(paces, pace{(w.arrivals[j] - w.arrivals[i]) / apart, apart}), total+apart
				}
			}
		}
		from = l.before
	}
	slices.SortFunc(paces, func(x, y pace) int { return cmp.Compare(x.period, y.period) })
	for _, p := range paces {
		if total -= 2 * p.weight; total <= 0 {
			return p.period
		}
	}
	return w.period
}

// losses finds where the least delay rises for good. Told marks the samples to which a counter has counted.
func (w *window) losses(told []bool) (found []loss) {
	span := w.samplesIn(lasting)
	ahead := w.leastAhead(span)
	var heights []float64
	for i := range w.arrivals {
		if w.endsBurst(i) {
			heights = append(heights, w.delay(i)-ahead[i])
		}
	}
	jitter := stats.Median(heights)
	since := 0
	for i := 1; i < len(ahead); i++ {
		if !w.endsBurst(i-1) || ahead[i] <= ahead[i-1] {
			continue
		}
		least := max(1.5*w.period, 1.2*jitter)
		if len(ahead)-i < span/2 { // the last few may merely be late
			least *= 3
		}
		if told[i] {
			least = max(least, unseenLoss)
		}
		level := math.Inf(1)
		for k := max(since, i-span/2); k < i; k++ {
			level = min(level, w.delay(k))
		}
		if ahead[i]-level <= least {
			continue
		}
		// The packets just before a loss may have been late, which splits the rise. The greatest part is the loss.
		at, end := i, i
		for k := i + 1; k < min(len(ahead), i+w.samplesIn(misplaced)) && (ahead[k]-ahead[k-1] <= least || ahead[k]-ahead[k-1] > ahead[at]-level); k++ {
			if end = k; ahead[k]-ahead[k-1] > ahead[at]-ahead[at-1] {
				if ahead[at]-level > 2*least+3*jitter {
					end--
					break
				}
				at = k
			}
		}
		found, since, i = append(found, loss{at, ahead[end] - level, ahead[end]-level < min(unseenLoss, 5*jitter)}), at, end
	}
	return found
}

// leastAhead returns for each sample the least delay among it and the next few.
func (w *window) leastAhead(span int) []float64 {
	least := make([]float64, len(w.arrivals))
	var candidates []int // the furthest, with the least delay, is first
	for i := range slices.Backward(least) {
		for len(candidates) > 0 && w.delay(candidates[len(candidates)-1]) >= w.delay(i) {
			candidates = candidates[:len(candidates)-1]
		}
		if candidates = append(candidates, i); candidates[0] > i+span {
			candidates = candidates[1:]
		}
		least[i] = w.delay(candidates[0])
	}
	return least
}
