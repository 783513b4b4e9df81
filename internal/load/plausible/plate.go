package plausible

import (
	"math"
	"time"

	"github.com/footfall-gait/footfall/schema"
)

// A rail notices a force that is cut off at its top. A true peak is round, so more samples lie just under it than at it.
type rail struct {
	top       float64
	at, under int
	// since is when the current run at the top began, and longest how long the longest has lasted.
	since, longest int64
	running        bool
}

func (r *rail) add(x sample) {
	const just = 0.97
	if x.newtons > r.top {
		if r.under += r.at; r.top < just*x.newtons {
			r.under = 0
		}
		r.top, r.at, r.longest, r.running = x.newtons, 0, 0, false
	}
	if x.newtons < r.top {
		if r.running = false; x.newtons > just*r.top {
			r.under++
		}
		return
	}
	if r.at++; !r.running {
		r.since, r.running = x.time, true
	}
	r.longest = max(r.longest, x.time-r.since)
}

func (j *judge) rail(s *Series) {
	const fewest, shortest = 4, 20 * time.Millisecond
	if r := s.force.rail; s.rows >= enough && r.top > 2*loaded && r.at >= fewest && r.at > r.under && r.longest >= int64(shortest) {
		j.doubt(s.name, unlikely, Sensor, "the vertical force is stuck at %.5g N for %d samples, as when a plate is at the end of its range, so its peaks are not the foot's",
			r.top, r.at)
	}
}

// A shear follows the level forces through each stance. A foot that walks or runs forward brakes and then pushes, and
// the ground presses it towards the other foot.
type shear struct {
	ended tally
	now   stance
}

// A tally counts stances: all of them, those that push before they brake, and those pressed to the left and the right.
type tally struct{ all, backward, leftward, rightward int }

// A stance holds sums over its samples, whose times are in seconds from its start.
type stance struct {
	start, end                         int64
	first, last, peak                  float64
	n, time, vertical, ap, ml, apByAge float64
}

func (h *shear) add(b schema.Batch) {
	const longestGap = 100 * time.Millisecond
	vertical, ap, ml := b.Floats("vertical"), b.Floats("ap"), b.Floats("ml")
	for i, t := range b.Times() {
		if !(vertical[i] > loaded) || t-h.now.end > int64(longestGap) {
			h.ended, h.now = h.tally(), stance{}
		}
		if !(vertical[i] > loaded) {
			continue
		}
		s := &h.now
		if s.n == 0 {
			s.start, s.first = t, vertical[i]
		}
		age := float64(t-s.start) / 1e9
		s.end, s.last, s.peak = t, vertical[i], max(s.peak, vertical[i])
		s.n, s.time, s.vertical = s.n+1, s.time+age, s.vertical+vertical[i]
		if ap != nil {
			s.ap, s.apByAge = s.ap+ap[i], s.apByAge+ap[i]*age
		}
		if ml != nil {
			s.ml += ml[i]
		}
	}
}

// tally includes the current stance, if it is a whole step.
func (h *shear) tally() tally {
	// The least shears are in parts of the vertical force.
	const shortest, longest, leastSlope, leastSideways = 0.12, 1.5, 0.008, 0.015
	t, s := h.ended, h.now
	seconds := float64(s.end-s.start) / 1e9
	if seconds < shortest || seconds > longest || math.Max(s.first, s.last) > s.peak/2 {
		return t
	}
	t.all++
	if (s.apByAge-s.ap*s.time/s.n)/seconds < -leastSlope*s.vertical {
		t.backward++
	}
	if s.ml < -leastSideways*s.vertical {
		t.leftward++
	} else if s.ml > leastSideways*s.vertical {
		t.rightward++
	}
	return t
}

func (h *shear) stances() int { return h.tally().all }

func (j *judge) shear(s *Series) {
	t := s.force.shear.tally()
	most := func(count int) bool { return 4*count > 3*t.all }
	if most(t.backward) {
		j.doubt(s.name, unlikely, Sign, "its steps push first and brake later, as in walking backwards, or with the wrong sign of ap").Fields = []string{s.place + "_ap"}
	}
	if s.place == schema.Left && most(t.leftward) || s.place == schema.Right && most(t.rightward) {
		j.doubt(s.name, unlikely, Sign, "the ground presses its steps outward, as if it were the other foot, or ml had the wrong sign").Fields = []string{s.place + "_ml"}
	}
}
