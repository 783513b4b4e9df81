package lab

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

// Vertical forces in newtons, and times in seconds.
const (
	// maxOffset is the most that a plate is taken to read with nothing on it, or to drift from one block to the next.
	maxOffset = 100
	// minUnloaded is how long a plate must be empty to show its offset.
	minUnloaded = 0.1
	// driftBlock is long enough to hold a swing.
	driftBlock = 2.0
	// notableOffset is worth a warning, and notableDrift worth following.
	notableOffset = 5
	notableDrift  = 8
)

// A rest is what a plate reads at some time with nothing on it.
type rest struct {
	Load
	time float64
}

// A zero has one rest, or if it drifts, one for each block of time that shows it.
type zero []rest

// at goes along the line through the two nearest rests, up to a block beyond the ends.
func (z zero) at(seconds float64) Load {
	if len(z) == 1 {
		return z[0].Load
	}
	next := min(max(sort.Search(len(z), func(i int) bool { return z[i].time > seconds }), 1), len(z)-1)
	a, b := z[next-1], z[next]
	reach := min(driftBlock, b.time-a.time)
	share := (min(max(seconds, a.time-reach), b.time+reach) - a.time) / (b.time - a.time)
	return Load{Force: between(a.Force, b.Force, share), Moment: between(a.Moment, b.Moment, share)}
}

// findZero returns a plate's zero, and tells the user of one that is off.
func (t *Trial) findZero(plate int, sink ingest.Sink) zero {
	name, outcome := fmt.Sprint("plate ", t.Plates[plate].Number), "; forces are stored as recorded, unless you give --option zero=true"
	if t.zero {
		outcome = ", which was subtracted"
	}
	if t.stuck[plate] {
		return zero{{}}
	}
	low, usual, high := t.levels(plate)
	around := 0.0
	if low < -maxOffset && usual-low < maxOffset { // no foot pulls, so that is the zero
		around = low
	}
	if z := t.followZero(plate, around); z != nil {
		first, last := r3.Dot(z.at(t.loads.time(0)).Force, t.up), r3.Dot(z.at(t.loads.end()).Force, t.up)
		sink.Warn(fmt.Sprintf("the zero of %s drifts, from %d N at the start to %d N at the end%s", name, int(math.Round(first)), int(math.Round(last)), outcome))
		return z
	}
	r, found := t.findRest(plate, 0, t.loads.Len(), around, minUnloaded)
	const flat, step = 10, 300
	if size := r3.Norm(r.Force); size > notableOffset {
		sink.Warn(fmt.Sprintf("%s reads %.1f N when empty%s", name, size, outcome))
	} else if !found && low > maxOffset && usual-low < flat && high-low > step {
		sink.Warn(fmt.Sprintf("%s rests at %.0f N between loads; if it was empty then, it was not zeroed, and its forces are too high by that much", name, low))
	}
	return zero{r}
}

// levels returns the vertical forces under which a twentieth, a fifth and nineteen twentieths of a plate's samples lie.
func (t *Trial) levels(plate int) (low, usual, high float64) {
	const most = 5000
	var forces []float64
	for i := 0; i < t.loads.Len(); i += 1 + t.loads.Len()/most {
		if force := r3.Dot(t.recorded(i, plate).Force, t.up); !math.IsNaN(force) {
			forces = append(forces, force)
		}
	}
	if slices.Sort(forces); forces == nil {
		return 0, 0, 0
	}
	return forces[len(forces)/20], forces[len(forces)/5], forces[len(forces)*19/20]
}

// followZero returns nil unless the zero drifts.
func (t *Trial) followZero(plate int, around float64) zero {
	var found zero
	var levels []float64
	for from, to := 0, 0; from < t.loads.Len(); from = to {
		for to < t.loads.Len() && t.loads.time(to)-t.loads.time(from) < driftBlock {
			to++
		}
		// A plate that is empty for no longer may show only the ends of steps.
		if r, ok := t.findRest(plate, from, to, around, 3*minUnloaded); ok {
			around = r3.Dot(r.Force, t.up)
			found, levels = append(found, r), append(levels, around)
		}
	}
	// A drift is slow. What stands out from its neighbours is a light load.
	var z zero
	low, high := math.Inf(1), math.Inf(-1)
	const fewest = 3
	for i := 0; i < len(found) && len(found) >= fewest; i++ {
		from := min(max(i-1, 0), len(levels)-fewest)
		near := levels[from : from+fewest]
		slope := min(math.Abs(near[1]-near[0]), math.Abs(near[2]-near[1]))
		if math.Abs(levels[i]-stats.Median(near)) <= 2*slope+notableDrift/2 {
			z, low, high = append(z, found[i]), min(low, levels[i]), max(high, levels[i])
		}
	}
	if len(z) < fewest || high-low < notableDrift {
		return nil
	}
	return z
}

// findRest returns the mean load near the median of the vertical forces that lie within maxOffset of a level, in the
// samples from one until before another. There must be such forces for the shortest time.
func (t *Trial) findRest(plate, from, to int, around, shortest float64) (r rest, found bool) {
	var histogram [2*maxOffset + 1]int
	small := 0
	for i := from; i < to; i++ {
		if vertical := r3.Dot(t.recorded(i, plate).Force, t.up) - around; math.Abs(vertical) <= maxOffset {
			histogram[int(math.Round(vertical))+maxOffset]++
			small++
		}
	}
	if small == 0 || (t.loads.time(to-1)-t.loads.time(from))*float64(small)/float64(to-from) < shortest {
		return r, false
	}
	median := 0
	for below := histogram[0]; 2*below < small; below += histogram[median] {
		median++
	}
	var force, moment mean
	for i := from; i < to; i++ {
		const near = 3
		if l := t.recorded(i, plate); math.Abs(r3.Dot(l.Force, t.up)-around-float64(median-maxOffset)) <= near {
			force.add(l.Force, 1)
			moment.add(l.Moment, 1)
			r.time += t.loads.time(i)
		}
	}
	return rest{Load{Force: force.value(), Moment: firstKnown(moment.value(), r3.Vec{})}, r.time / force.weight}, true
}

// findStuck marks the plates that read the same great force throughout, as at the end of their range.
func (t *Trial) findStuck(sink ingest.Sink) {
	const shortest, beyondStanding, wobble = 0.5, 3000, 0.01
	t.stuck = make([]bool, len(t.Plates))
	for plate := range t.Plates {
		low, high := math.Inf(1), 0.0
		for i := range t.loads.Len() {
			if force := t.recorded(i, plate).Force; known(force) {
				low, high = min(low, r3.Norm(force)), max(high, r3.Norm(force))
			}
		}
		// A lone plate's reading is kept, with a doubt, unless nobody could be that heavy.
		flat := low == high && low > maxOffset && len(t.Plates) > 1 || low > beyondStanding && low <= high && high-low < wobble*high
		if t.stuck[plate] = flat && t.loads.end()-t.loads.time(0) >= shortest; t.stuck[plate] {
			sink.Warn(fmt.Sprintf("plate %d was left out: it is stuck at %.0f N throughout, as at the end of its range", t.Plates[plate].Number, high))
		}
	}
}
