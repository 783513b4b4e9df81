package simulate

import (
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

// A Bout is at least two strides of each foot, from the first heel strike to the last, with no break of over 3 s.
type Bout struct {
	Start, End int64
	Steps      int
}

// Totals are what an analysis of the whole recording should find.
type Totals struct {
	// Steps and Walking, in seconds, are those of the Bouts.
	Bouts               []Bout
	Steps, RunningSteps int
	Walking, Worn       float64
	// Cadence and StrideCV, in percent within a foot, are those of the strides outside starts, stops and turns.
	Cadence, StrideCV float64
}

// Totals returns the truth, from the plan.
func (r *Recording) Totals() Totals {
	end := r.Duration.Seconds()
	t := Totals{Worn: end}
	for _, off := range r.plan.off {
		t.Worn -= min(end, off.end) - min(end, off.start)
	}
	for _, e := range r.Events {
		if e.Name == HeelStrike && r.StateAt(e.Time-1) == Running {
			t.RunningSteps++
		}
	}
	steps := r.plan.steps
	for len(steps) > 0 && steps[len(steps)-1].strike >= end {
		steps = steps[:len(steps)-1]
	}
	var strides [2][]float64
	for from, to := 0, 0; from < len(steps); from = to {
		var strikes [2]int
		for ; to < len(steps) && (to == from || steps[to].strike-steps[to-1].strike <= 3); to++ {
			s := steps[to]
			if strikes[s.foot]++; to-from >= 2 && s.usual && steps[to-1].usual {
				strides[s.foot] = append(strides[s.foot], s.strike-steps[to-2].strike)
			}
		}
		if first, last := steps[from].strike, steps[to-1].strike; min(strikes[left], strikes[right]) >= 3 {
			t.Bouts = append(t.Bouts, Bout{r.at(first), r.at(last), to - from})
			t.Steps, t.Walking = t.Steps+to-from, t.Walking+last-first
		}
	}
	t.Cadence = 240 / (stat.Mean(strides[left], nil) + stat.Mean(strides[right], nil))
	t.StrideCV = (stats.CV(strides[left]) + stats.CV(strides[right])) / 2
	return t
}
