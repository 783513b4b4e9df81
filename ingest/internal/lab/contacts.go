package lab

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Vertical forces in newtons above a plate's offset, and times in seconds.
const (
	// A contact lasts while the force is above edgeForce, and must be above stanceForce for minStance.
	edgeForce   = 10
	stanceForce = 50
	minStance   = 0.05
	// No landing reaches highestForce, and no sample stands highestSpike above both of its neighbours.
	highestForce = 20e3
	highestSpike = 2e3
)

// A contact is a run of samples in which one plate is loaded.
type contact struct {
	plate, from, to int
	start, end      float64
	// cop is the mean centre of pressure, weighted by force.
	cop r3.Vec
	// thrust is the mean shear of the second half less that of the first, as a fraction of the mean vertical force.
	// A foot brakes and then pushes, so it points the way of travel.
	thrust r3.Vec

	// foot is empty if it is not known, and forward is Missing.
	foot    string
	forward r3.Vec
	// fault says why the contact is not the whole force of one foot.
	fault string
	// glitch says that it holds a sample that no foot could give.
	glitch bool
}

// zeroed returns a plate's force in the ith sample less its offset, and the centre of pressure. That is Missing under
// a light load, where it would be mostly noise.
func (t *Trial) zeroed(i, plate int) (force, cop r3.Vec) {
	l, offset := t.recorded(i, plate), t.zeros[plate].at(t.loads.time(i))
	force = r3.Sub(l.Force, offset.Force)
	vertical := r3.Dot(force, t.up)
	if !(vertical >= stanceForce) {
		return force, Missing
	}
	return force, r3.Add(l.Point, r3.Scale(1/vertical, r3.Cross(t.up, r3.Sub(l.Moment, offset.Moment))))
}

// findContacts returns the contacts of all plates in the order of their starts.
func (t *Trial) findContacts() []contact {
	var contacts []contact
	for plate := range t.Plates {
		if t.feet != nil && t.feet[plate] == ignored || t.stuck[plate] {
			continue
		}
		from, firm := 0, 0
		for i := 0; i <= t.loads.Len(); i++ {
			if i < t.loads.Len() {
				if force, _ := t.zeroed(i, plate); r3.Dot(force, t.up) > edgeForce || r3.Dot(force, t.up) < -highestSpike && firm > 0 {
					if r3.Dot(force, t.up) >= stanceForce {
						firm++
					}
					continue
				}
			}
			cutOff := from == 0 || i == t.loads.Len() // by the recording's start or end
			if firm > 0 && (cutOff || (t.loads.time(i-1)-t.loads.time(from))*float64(firm)/float64(i-from) >= minStance) {
				contacts = append(contacts, t.newContact(plate, from, i))
			}
			from, firm = i+1, 0
		}
	}
	slices.SortStableFunc(contacts, func(a, b contact) int { return a.from - b.from })
	return contacts
}

func (t *Trial) newContact(plate, from, to int) contact {
	var cop mean
	var halves [2]mean
	var last [2]float64
	glitch := false
	for i := from; i < to; i++ {
		force, centre := t.zeroed(i, plate)
		vertical := r3.Dot(force, t.up)
		spike := i > from+1 && last[1] > max(2*last[0], 2*vertical, last[0]+highestSpike, vertical+highestSpike)
		glitch, last = glitch || spike || vertical < 0 || r3.Norm(force) > highestForce, [2]float64{last[1], vertical}
		cop.add(centre, r3.Dot(force, t.up))
		halves[2*(i-from)/(to-from)].add(force, 1)
	}
	first, second := halves[0].value(), halves[1].value()
	c := contact{
		plate: plate, from: from, to: to, start: t.loads.time(from), end: t.loads.time(to - 1),
		cop: cop.value(), thrust: Missing, forward: Missing, glitch: glitch,
	}
	const longestStance = 2
	if from > 0 && to < t.loads.Len() && c.end-c.start < longestStance {
		c.thrust = r3.Scale(2/r3.Dot(r3.Add(first, second), t.up), level(r3.Sub(second, first), t.up))
	}
	return c
}
