package lab

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/schema"
)

// Why a contact is left out.
const (
	faultShared  = "the centre of pressure does not stay under one foot, as when both are on the plate"
	faultPartial = "the foot is partly off the plates"
	faultUnknown = "nothing shows which foot it is"
	faultGlitch  = "it holds a sample that no foot could give"
)

const (
	// underFoot is how far, in metres, the centre of pressure may be from the line from heel to toe.
	underFoot = 0.09
	// toeLength is how far the foot reaches past a marker of the forefoot.
	toeLength = 0.05
	// overhang is how far a marker may reach past a plate that bears its whole foot.
	overhang = 0.03
	// minStepWidth is the least distance between two contacts that tells left from right.
	minStepWidth = 0.03
	// minThrust is the least thrust that tells the way of travel.
	minThrust = 0.03
	// strikeTolerance is how far, in seconds, an event may be from the start of its contact.
	strikeTolerance = 0.075
	// neighbourhood is how many contacts to either side are asked about one.
	neighbourhood = 4
)

// A stance is what the markers show of one foot during a contact. Its means are weighted by vertical force.
type stance struct {
	// seen is the weight of the samples in which the foot is seen, and under of those in which it covers the centre of
	// pressure. distance is the weighted sum of the distances between the two.
	seen, under, distance float64
	axis, rear, front     mean
}

func (s *stance) meanDistance() float64 { return s.distance / s.seen }

// observe returns the stances of both feet, the way that the person faces, and the weight of the whole contact.
func (t *Trial) observe(c *contact) (stances [2]stance, facing mean, total float64) {
	for i := c.from; i < c.to; i++ {
		force, cop := t.zeroed(i, c.plate)
		weight, row := r3.Dot(force, t.up), t.frameAt(t.loads.time(i))
		total += weight
		facing.add(t.body.facing(row, t.up), weight)
		for side := range stances {
			s, f := &stances[side], &t.body.feet[side]
			rear, front := level(f.rear.at(row), t.up), level(f.front.at(row), t.up)
			s.axis.add(f.axis(row, t.up), weight)
			s.rear.add(rear, weight)
			s.front.add(front, weight)
			toeTip := between(rear, front, 1+toeLength/max(r3.Norm(r3.Sub(front, rear)), toeLength))
			if d := distanceToSegment(level(cop, t.up), rear, toeTip); !math.IsNaN(d) {
				s.seen += weight
				s.distance += weight * d
				if d < underFoot {
					s.under += weight
				}
			}
		}
	}
	return stances, facing, total
}

// A provenance counts the contacts whose foot or direction was inferred in a way that the user should know of.
type provenance struct{ byTrunk, byThrust, byStepWidth int }

// assign gives each contact its foot and its forward direction, or a fault.
func (t *Trial) assign(contacts []contact) (p provenance) {
	slices.SortFunc(t.Strikes, func(a, b Strike) int { return cmp.Compare(a.Time, b.Time) })
	for i := range contacts {
		c := &contacts[i]
		stances, facing, total := t.observe(c)
		if t.feet != nil {
			c.foot = t.feet[c.plate]
		} else {
			t.assignByMarkers(contacts, i, stances, total)
			c.foot = cmp.Or(c.foot, t.Plates[c.plate].Foot, t.footThatStrikes(c.start))
		}
		if side := slices.Index(sides[:], c.foot); side >= 0 {
			c.forward = r3.Unit(stances[side].axis.value())
		}
		if c.forward = firstKnown(c.forward, t.forward); known(c.forward) || c.fault != "" {
			continue
		}
		if c.forward = r3.Unit(facing.value()); known(c.forward) {
			p.byTrunk++
		} else if c.forward = directionOfTravel(contacts, i); known(c.forward) {
			p.byThrust++
		}
	}
	for i := range contacts {
		if c := &contacts[i]; c.foot == "" && c.fault == "" {
			if c.foot = t.footByStepWidth(contacts, i); c.foot == "" {
				c.fault = faultUnknown
			} else {
				p.byStepWidth++
			}
		}
	}
	return p
}

// assignByMarkers finds the foot that covers the centre of pressure throughout, if the markers show enough.
func (t *Trial) assignByMarkers(contacts []contact, i int, stances [2]stance, total float64) {
	const enough, throughout, clearly = 0.5, 0.95, 0.6
	c := &contacts[i]
	for side, s := range stances {
		other := stances[1-side]
		if s.seen < enough*total || s.under < throughout*s.seen || s.meanDistance() > clearly*other.meanDistance() {
			continue
		}
		c.foot = sides[side]
		if !t.onPlates(s.rear.value(), contacts, i) || !t.onPlates(s.front.value(), contacts, i) {
			c.fault = faultPartial
		}
		return
	}
	if min(stances[0].seen, stances[1].seen) >= enough*total {
		c.fault = faultShared
	}
}

// onPlates reports whether p is over a plate that is loaded during the ith contact.
func (t *Trial) onPlates(p r3.Vec, contacts []contact, i int) bool {
	return slices.ContainsFunc(around(contacts, i), func(c contact) bool {
		return c.from < contacts[i].to && contacts[i].from < c.to && t.covers(t.Plates[c.plate].Corners, p)
	})
}

// covers reports whether p is over a plate with these corners. A plate of unknown size covers everything.
func (t *Trial) covers(corners []r3.Vec, p r3.Vec) bool {
	for i, corner := range corners {
		edge := level(r3.Sub(corners[(i+1)%len(corners)], corner), t.up)
		if r3.Dot(r3.Sub(p, corner), r3.Unit(edge)) < -overhang {
			return false
		}
	}
	return true
}

func around(contacts []contact, i int) []contact {
	return contacts[max(i-neighbourhood, 0):min(i+neighbourhood+1, len(contacts))]
}

func (t *Trial) footThatStrikes(seconds float64) string {
	i, _ := slices.BinarySearchFunc(t.Strikes, seconds-strikeTolerance, func(s Strike, from float64) int {
		return cmp.Compare(s.Time, from)
	})
	if i < len(t.Strikes) && t.Strikes[i].Time <= seconds+strikeTolerance {
		return t.Strikes[i].Foot
	}
	return ""
}

// directionOfTravel returns the lab's axis along which the steps around the ith brake and push.
func directionOfTravel(contacts []contact, i int) r3.Vec {
	const sameWalk = 2 // seconds
	var thrust mean
	for _, c := range around(contacts, i) {
		if math.Abs(c.start-contacts[i].start) < sameWalk {
			thrust.add(c.thrust, 1)
		}
	}
	if !(r3.Norm(thrust.value()) >= minThrust) {
		return Missing
	}
	return nearestAxis(thrust.value())
}

// footByStepWidth compares the ith contact with those that share its double support, which are the other foot's.
func (t *Trial) footByStepWidth(contacts []contact, i int) string {
	const longestFlight = 0.2 // seconds
	c := contacts[i]
	var others mean
	for _, other := range around(contacts, i) {
		if other.plate != c.plate && other.start < c.end+longestFlight && c.start < other.end+longestFlight {
			others.add(other.cop, 1)
		}
	}
	switch rightward := r3.Dot(r3.Sub(c.cop, others.value()), r3.Cross(c.forward, t.up)); {
	case rightward > minStepWidth:
		return schema.Right
	case rightward < -minStepWidth:
		return schema.Left
	}
	return ""
}
