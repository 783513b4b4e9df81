package plausible

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/schema"
)

// loaded, in newtons, is more than an empty plate or a lifted foot reads.
const loaded = 50

// A force sums up what one foot bears, in newtons: the cells of an insole, or a plate's vertical force as one cell.
type force struct {
	cells []cell
	total histogram
	// peak, trough and spike are the most extreme samples. A spike counts by how far it stands above its neighbours.
	peak, trough, spike sample
	// before holds the last two samples.
	before [2]sample
	steps  stepCounter
	rail   rail
	shear  *shear
	// inverted names the cells that read most while the foot is in the air. It is nil until enough rows came at once.
	inverted []string
	sums     []float64
}

type sample struct {
	time    int64
	newtons float64
}

func newForce(fields []string, newtons []float64) *force {
	f := &force{before: [2]sample{{newtons: math.NaN()}, {newtons: math.NaN()}}}
	for i, field := range fields {
		f.cells = append(f.cells, cell{field: field, newtons: newtons[i], noise: min(cellNoise, 4*cellNoise/float64(len(fields)))})
	}
	return f
}

func (f *force) add(b schema.Batch) {
	f.sums = append(f.sums[:0], make([]float64, b.Len())...)
	present := false
	for i := range f.cells {
		readings := b.Floats(f.cells[i].field)
		f.cells[i].add(readings, f.sums)
		present = present || readings != nil
	}
	if !present {
		return
	}
	if f.inverted == nil {
		f.inverted = invertedCells(f.cells, b, f.sums)
	}
	for i, t := range b.Times() {
		now := sample{t, f.sums[i]}
		if math.IsNaN(now.newtons) {
			continue
		}
		if f.total.add(now.newtons); now.newtons > f.peak.newtons {
			f.peak = now
		} else if now.newtons < f.trough.newtons {
			f.trough = now
		}
		if height := gait.SpikeHeight(f.before[0].newtons, f.before[1].newtons, now.newtons); height > f.spike.newtons {
			f.spike = sample{f.before[1].time, height}
		}
		f.steps.add(t, min(now.newtons, f.before[1].newtons))
		f.before = [2]sample{f.before[1], now}
		if f.shear != nil {
			f.rail.add(now)
		}
	}
	if f.shear != nil {
		f.shear.add(b)
	}
}

// A stepCounter counts how often a force rises from under a quarter of its highest so far to over a half.
type stepCounter struct {
	highest float64
	down    bool
	count   int
	// landed is when the foot last came down. Stances holds the seconds of each later one that has ended.
	landed  int64
	stances extent
}

func (c *stepCounter) add(t int64, newtons float64) {
	if newtons > 2*c.highest { // what came before was noise
		*c = stepCounter{}
	}
	if newtons > c.highest {
		c.highest = newtons
	}
	if newtons < c.highest/4 {
		if c.down && c.count > 1 {
			c.stances.add(float64(t-c.landed) / 1e9)
		}
		c.down = false
	} else if newtons > c.highest/2 && !c.down {
		c.down, c.landed = true, t
		c.count++
	}
}

// stepping reports whether the foot is loaded and lifted, so that at times it must bear all of the weight.
func (f *force) stepping() bool {
	if f.shear != nil {
		return f.shear.stances() > 0
	}
	return f.steps.count >= 2 && f.total.quantile(0.2) < 0.15*f.total.high()
}

// forces judges the feet of one measurement.
func (j *judge) forces(feet []*Series, mass float64) {
	before := len(j.doubts)
	for _, s := range feet {
		j.cells(s)
	}
	if len(j.doubts) == before {
		j.weight(feet, mass)
	}
	if slices.ContainsFunc(j.doubts[before:], func(d Doubt) bool { return d.Impossible }) {
		return // the rest would only follow from that
	}
	weight := gait.WeightOf(mass)
	for _, s := range feet {
		f := s.force
		at := func(x sample) string { return fmt.Sprintf("%.2f s after its first", float64(x.time-s.first)/1e9) }
		consequence := ""
		if s.measurement == schema.Insole {
			consequence = ", so a stance with such a sample has no forces"
		}
		for _, x := range []sample{f.peak, f.trough} {
			if !gait.IsPossible(x.newtons, weight) {
				j.doubt(s.name, unlikely, Sensor, "a sample of %.0f N, %s, is %s body weights: no foot bears that%s",
					x.newtons, at(x), about(x.newtons/weight), consequence)
			}
		}
		if f.spike.newtons > gait.HighestSpike*weight && gait.IsPossible(f.peak.newtons, weight) {
			j.doubt(s.name, unlikely, Sensor, "one sample, %s, stands %.0f N above its neighbours: no foot does that%s", at(f.spike), f.spike.newtons, consequence)
		}
		const fewSteps, quickest = 3, 0.3
		if stride := s.seconds() / float64(f.steps.count); f.steps.count >= fewSteps && stride < quickest && f.total.high() > 2*loaded {
			j.doubt(s.name, unlikely, Clock, "the foot lands every %.2g s, quicker than anybody steps", stride)
		}
		// Somebody who stands for a while now and then does not do so like clockwork.
		const slowest, regular = 3, 1.2
		if e := f.steps.stances; f.steps.count >= fewSteps && e.low > slowest && e.high < regular*e.low && f.total.high() > 0.7*min(weight, gait.WeightOf(0)) {
			j.doubt(s.name, unlikely, Clock, "each of its steps lasts about %.2g s, slower than anybody walks", e.low)
		}
		if f.shear != nil {
			j.rail(s)
			j.shear(s)
		}
	}
}

// weight holds the forces to the wearer's weight. On average the feet never bear more than that, and in a step one of
// them bears it all. Insoles that are in order have been seen to read from 0.7 to 2 times the truth.
func (j *judge) weight(feet []*Series, mass float64) {
	const (
		// These are in body weights.
		tooMuch, farTooMuch                = 2.5, 8
		leastInStep, leastOnPlate, leastOf = 0.5, 0.7, 0.25
		// These, in kg, stand in for an unknown mass.
		lightest, heaviest = 45, 100
	)
	var names []string
	var mean, high, least float64
	for _, s := range feet {
		f := s.force
		if f.total.n < enough {
			continue
		}
		names, high, least = append(names, s.name), max(high, f.total.high()), max(least, leastOf)
		switch sound := 3 * f.total.high(); {
		case s.measurement == schema.GRF: // it may have no rows for a swing, and a runner's stance averages two body weights
			mean = max(mean, f.total.mean(min(loaded, sound/6), sound))
		case len(feet) == 1 && f.stepping():
			mean = 2 * f.total.mean(0, sound)
		default:
			mean += f.total.mean(0, sound)
		}
		if f.stepping() && s.measurement == schema.GRF {
			least = leastOnPlate
		} else if f.stepping() {
			least = leastInStep
		}
	}
	light, heavy, whose := lightest*schema.Gravity, heaviest*schema.Gravity, "an adult"
	if mass > 0 {
		light, heavy, whose = mass*schema.Gravity, mass*schema.Gravity, fmt.Sprintf("the subject's %.4g kg", mass)
	} else {
		least = min(least, leastInStep)
	}
	switch name := strings.Join(names, " and "); {
	case names == nil:
	case mean > tooMuch*heavy:
		j.doubt(name, mean > farTooMuch*max(heavy, lightest*schema.Gravity), ForceUnit, "the load averages about %s N, too much for %s", about(mean), whose)
	case high < least*light:
		j.doubt(name, unlikely, ForceUnit, "the force stays under about %s N, too little for %s, unless the sensors catch only part of the load",
			about(high), whose)
	}
}

// A cell counts its readings to either side of its noise.
type cell struct {
	field string
	// newtons is its force for one unit of a reading.
	newtons, noise float64
	extent
	above, below int
	// depth is the sum of the readings below, of which none counts for more than deepest.
	depth float64
}

// Both are in newtons. The more cells share a foot, the less noise each has.
const cellNoise, deepest = 10, 200

// add adds the cell's forces to sums.
func (c *cell) add(readings, sums []float64) {
	for i, reading := range readings {
		newtons := reading * c.newtons
		sums[i] += newtons
		if c.extent.add(newtons); newtons > c.noise {
			c.above++
		} else if newtons < -c.noise {
			c.below, c.depth = c.below+1, c.depth+min(-newtons, deepest)
		}
	}
}

func (j *judge) cells(s *Series) {
	const clearly, stuckAbove = 40, 100 // newtons
	f := s.force
	var reversed, stuck []string
	sure := false
	for _, c := range f.cells {
		// A cell that is merely not zeroed is positive under load, and a plate's zero has a warning of its own.
		if depth := c.depth / float64(c.below); c.below >= max(3, s.rows/20) && c.below > 10*c.above && (depth > clearly || f.shear == nil) {
			reversed, sure = append(reversed, c.field), sure || depth > clearly
		} else if c.low == c.high && c.low > stuckAbove && len(f.cells) > 1 {
			stuck = append(stuck, c.field)
		}
	}
	if reversed != nil {
		d := j.doubt(s.name, sure, Sign, "%s reads below zero where a load should raise it, as if wired backwards", rows.List(reversed))
		for _, field := range reversed {
			d.Fields = append(d.Fields, s.place+"_"+field)
		}
	} else if len(f.inverted) > 0 {
		j.doubt(s.name, unlikely, Sensor, "%s reads most while the foot is in the air, as if wired backwards; the option 'ignore=%s_%s' does without a cell",
			rows.List(f.inverted), s.place, f.inverted[0])
	}
	if stuck != nil && len(stuck) < len(f.cells) && s.rows >= enough && f.peak.newtons > 1.25*f.total.quantile(0.1) {
		j.doubt(s.name, unlikely, Sensor, "%s is stuck at one high value, which adds to every force; the option 'ignore=%s_%s' does without a cell",
			rows.List(stuck), s.place, stuck[0])
	}
}

// rawCells can only hold cells to each other, as a calibration may take readings of any sign.
func (j *judge) rawCells(s *Series) {
	var reversed, fields []string
	positive := 0
	for _, c := range s.raw {
		if c.high <= 0 && c.low < c.high {
			reversed, fields = append(reversed, c.field), append(fields, s.place+"_"+c.field)
		} else if c.low >= 0 && c.high > 0 {
			positive++
		}
	}
	if reversed != nil && 2*positive > len(s.raw) && s.rows >= enough {
		j.doubt(s.name, unlikely, Sign, "%s reads below zero, unlike the other cells, as if wired backwards", rows.List(reversed)).Fields = fields
	}
}

// invertedCells returns the cells that rest at their highest value whenever the others rest at their lowest, as behind a
// pull-up resistor. It returns nil if the batch is too short to tell.
func invertedCells(cells []cell, b schema.Batch, sums []float64) []string {
	const fewestRows, mostRows, mostCells, edge, notable = 150, 6000, 32, 0.04, 100
	if b.Len() < fewestRows {
		return nil
	}
	found := []string{}
	if len(cells) < 2 || len(cells) > mostCells {
		return found
	}
	for _, c := range cells {
		readings := b.Floats(c.field)
		readings = readings[:min(len(readings), mostRows)]
		var own, rest extent
		var steps stepCounter
		for i, reading := range readings {
			own.add(reading * c.newtons)
			rest.add(sums[i] - reading*c.newtons)
			steps.add(0, sums[i]-reading*c.newtons)
		}
		var lifted, pressed int
		for i, reading := range readings {
			if sums[i]-reading*c.newtons <= edge*rest.high {
				if lifted++; reading*c.newtons >= own.high-edge*(own.high-own.low) {
					pressed++
				}
			}
		}
		if steps.count >= 3 && min(own.high-own.low, rest.high) > notable && 5*lifted > len(readings) && 2*pressed > lifted {
			found = append(found, c.field)
		}
	}
	return found
}
