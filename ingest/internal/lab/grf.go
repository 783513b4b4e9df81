package lab

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/schema"
)

// maxSwing, in seconds, is too short for a foot to have stepped on the floor between two contacts with plates.
const maxSwing = 0.75

// storeForces writes grf.
func (t *Trial) storeForces(sink ingest.Sink) error {
	for plate := range t.Plates {
		t.zeros = append(t.zeros, t.findZero(plate, sink))
	}
	contacts := t.findContacts()
	if len(contacts) == 0 {
		sink.Warn(fmt.Sprintf("no grf is stored: nobody steps on a plate with over %d N; if the forces are not in N, give their unit as in --option %s=kN",
			stanceForce, rows.ForceUnit))
		return nil
	}
	inferred := t.assign(contacts)
	if t.body.centre.seen == 0 && !slices.ContainsFunc(contacts, func(c contact) bool { return c.fault != faultUnknown }) {
		return errors.New("nothing in the file shows which foot is on which plate: " + t.howToGiveFeet())
	}
	for i, c := range contacts {
		if c.glitch && isSound(c) {
			contacts[i].fault = faultGlitch
		}
	}
	t.explain(sink, contacts, inferred)
	for _, foot := range []string{schema.Left, schema.Right, schema.Both} {
		if err := t.storeFoot(sink, foot, contacts); err != nil {
			return err
		}
	}
	return nil
}

func (t *Trial) howToGiveFeet() string {
	if len(t.Plates) == 1 {
		return "give --tag foot=left, right or both"
	}
	return "give a foot for each plate, as in --option feet=right,left"
}

// explain tells the user which contacts are left out, and what was inferred without markers of the feet.
func (t *Trial) explain(sink ingest.Sink, contacts []contact, inferred provenance) {
	for _, fault := range []string{faultShared, faultPartial, faultUnknown, faultGlitch} {
		faulty := slices.DeleteFunc(slices.Clone(contacts), func(c contact) bool { return c.fault != fault })
		advice := "to keep them, " + t.howToGiveFeet()
		if fault == faultGlitch {
			advice = fmt.Sprintf("if the forces are not in N, give their unit with --option %s=UNIT", rows.ForceUnit)
		}
		if len(faulty) > 0 {
			sink.Warn(fmt.Sprintf("left out %d of %s, the first on plate %d at %.2f s: %s; %s", len(faulty),
				rows.Count(len(contacts), "contact"), t.Plates[faulty[0].plate].Number, faulty[0].start, fault, advice))
		}
	}
	if inferred.byStepWidth > 0 {
		sink.Warn(fmt.Sprintf("the foot of %s was inferred from where the steps lie (%s), which a narrow gait can mislead; to be sure, %s",
			rows.Count(inferred.byStepWidth, "contact"), t.firstFeet(contacts), t.howToGiveFeet()))
	}
	const notFootAxes = "%s without heel and toe markers: ap and ml follow %s, not the foot"
	if inferred.byTrunk > 0 {
		sink.Warn(fmt.Sprintf(notFootAxes, rows.Count(inferred.byTrunk, "contact"), "the way that the person faces"))
	}
	if inferred.byThrust > 0 {
		sink.Warn(fmt.Sprintf(notFootAxes, rows.Count(inferred.byThrust, "contact"), "the lab's axis along which the steps brake and push"))
	}
	if slices.ContainsFunc(contacts, func(c contact) bool { return isSound(c) && !known(c.forward) }) {
		sink.Warn("grf has only its vertical force where nothing shows which way the person faces; " +
			"for ap and ml, give the lab's axis, as in --option forward=+y")
	}
}

// firstFeet describes the first contact of each plate that has a foot.
func (t *Trial) firstFeet(contacts []contact) string {
	var texts []string
	for i, plate := range t.Plates {
		if at := slices.IndexFunc(contacts, func(c contact) bool { return c.plate == i && c.foot != "" }); at >= 0 {
			texts = append(texts, fmt.Sprintf("%s first on plate %d", contacts[at].foot, plate.Number))
		}
	}
	return strings.Join(texts, ", ")
}

// storeFoot writes the sum of a foot's contacts, and zero in a swing between two of them. At other times the foot may
// be on the floor, so its force is missing, as it is while a faulty contact may hold some of it.
func (t *Trial) storeFoot(sink ingest.Sink, foot string, all []contact) error {
	waiting := slices.DeleteFunc(slices.Clone(all), func(c contact) bool { return c.foot != foot && c.fault != faultShared })
	if !slices.ContainsFunc(waiting, isSound) {
		return nil
	}
	fields := referenceFields
	if t.Trigger {
		fields = append(slices.Clone(fields), columns.Trigger)
	}
	w := rows.NewWriter(sink, schema.GRF, schema.Tags{schema.TagFoot: foot}, fields)
	var active []contact
	var values []float64
	lifted := math.Inf(-1)
	for i := range t.loads.Len() {
		for len(waiting) > 0 && waiting[0].from <= i {
			active, waiting = append(active, waiting[0]), waiting[1:]
		}
		active = slices.DeleteFunc(active, func(c contact) bool { return c.to <= i })
		seconds, force := t.loads.time(i), [3]float64{math.NaN(), math.NaN(), math.NaN()}
		switch {
		case slices.ContainsFunc(active, func(c contact) bool { return !isSound(c) }):
			lifted = math.Inf(-1)
		case len(active) > 0:
			force, lifted = t.footForce(i, active), seconds
		case len(waiting) > 0 && isSound(waiting[0]) && waiting[0].start-lifted <= maxSwing && t.allPlatesRead(i):
			force = [3]float64{}
		}
		values = append(append(values[:0], force[:]...), t.loads.Row(i)[1+loadWidth*len(t.Plates):]...)
		if err := w.Add(nanos(seconds), values); err != nil {
			return err
		}
	}
	return w.Close()
}

func isSound(c contact) bool { return c.fault == "" }

// footForce returns ap, ml and vertical, summed over the contacts. With φ the angle of the foot from the lab's forward
// axis, ap and ml are the level force rotated by φ (Yamaguchi et al. 2023, equation 1).
func (t *Trial) footForce(i int, contacts []contact) (values [3]float64) {
	for _, c := range contacts {
		force := t.recorded(i, c.plate).Force
		if t.zero {
			force, _ = t.zeroed(i, c.plate)
		}
		values[0] += r3.Dot(force, c.forward)
		values[1] += r3.Dot(force, r3.Cross(c.forward, t.up))
		values[2] += r3.Dot(force, t.up)
	}
	return values
}

func (t *Trial) allPlatesRead(i int) bool {
	for plate := range t.Plates {
		if !known(t.recorded(i, plate).Force) {
			return false
		}
	}
	return true
}
