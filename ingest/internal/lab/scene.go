package lab

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// A Unit is the unit of length by which a format has turned a file's markers into metres.
type Unit struct {
	// Field is the part of the header that gives Name.
	Field, Name string
	Metres      float64
	// given says that the user has overruled the header.
	given bool
}

// LengthUnit returns the unit that a field of the header states, or the one that the user gives in its place.
func LengthUnit(src *ingest.Source, field, stated string) (Unit, error) {
	given := src.Options[rows.LengthUnit]
	if stated == "" && given == "" {
		return Unit{}, fmt.Errorf("%s gives no unit of length: give it as in --option %s=mm", field, rows.LengthUnit)
	}
	metres, err := rows.Factor(src, stated, "m")
	if err != nil && given == "" {
		err = fmt.Errorf("%s: %w", field, err)
	}
	return Unit{field, cmp.Or(given, stated), metres, given != ""}, err
}

// Fit returns the one usual unit in which something has a size from least to most, given its size in u as metres.
func (u Unit) Fit(size, least, most float64) (fit Unit, ok bool) {
	for _, name := range []string{"m", "cm", "mm", "in"} {
		metres, _ := textio.Factor(name, "m")
		if other := size / u.Metres * metres; other >= least && other <= most {
			if ok {
				return u, false
			}
			fit, ok = Unit{Field: u.Field, Name: name, Metres: metres}, true
		}
	}
	return fit, ok && !u.given
}

// meanOf averages a vector over the frames that have it, or over an even part of those of a long trial.
func (t *Trial) meanOf(vector func(row []float64) r3.Vec) r3.Vec {
	const most = 5000
	var m mean
	for i := 0; i < t.frames.Len(); i += 1 + t.frames.Len()/most {
		m.add(vector(t.frames.Row(i)), 1)
	}
	return m.value()
}

func (t *Trial) meanWay(from, to point) r3.Vec {
	if from.seen == 0 || to.seen == 0 {
		return Missing
	}
	return t.meanOf(func(row []float64) r3.Vec { return r3.Sub(to.at(row), from.at(row)) })
}

// top returns a point at the top of the trunk.
func (m *markerSet) top() point {
	return best(midpoint(m.point("left_shoulder"), m.point("right_shoulder")), m.point("c7"), m.point("clavicle"))
}

// bodySize returns the size of the body as a share of an adult's, or NaN if the markers do not show it.
func (t *Trial) bodySize() float64 {
	m := t.markers
	var shares []float64
	span := func(a, b point, adult float64) {
		if a.seen > 0 && b.seen > 0 {
			distance := t.meanOf(func(row []float64) r3.Vec { return r3.Vec{X: r3.Norm(r3.Sub(a.at(row), b.at(row)))} }).X
			if distance > 0 {
				shares = append(shares, distance/adult)
			}
		}
	}
	span(m.point("left_asis"), m.point("right_asis"), 0.25)
	span(m.point("left_shoulder"), m.point("right_shoulder"), 0.36)
	span(m.pelvisFront(), m.pelvisBack(), 0.2)
	span(m.hip(sides[0]), m.top(), 0.55)
	for i, side := range sides {
		span(t.body.feet[i].heel, t.body.feet[i].toe, 0.21)
		span(m.joint(side+"_knee"), m.joint(side+"_ankle"), 0.41)
		span(m.hip(side), m.joint(side+"_knee"), 0.42)
		span(t.body.centre, t.body.feet[i].rear, 0.92)
	}
	return stats.Median(shares)
}

// settleUnit holds the unit of length to the size of the body.
func (t *Trial) settleUnit(sink ingest.Sink) error {
	// No two usual units fit an adult, and a toddler is no smaller than the least.
	const least, small, large, most = 0.42, 0.6, 1.4, 1.8
	size, u := t.bodySize(), t.Unit
	if !(size < least || size > most) || u.Metres == 0 {
		return nil
	}
	doubt := fmt.Sprintf("%s says %s, which makes the body about %.4g m tall", u.Field, u.Name, 1.7*size)
	if u.given {
		sink.Warn(fmt.Sprintf("--option %s=%s makes the body about %.4g m tall", rows.LengthUnit, u.Name, 1.7*size))
		return nil
	}
	fit, ok := u.Fit(size, small, large)
	if !ok {
		return fmt.Errorf("%s: give the markers' unit as in --option %s=mm", doubt, rows.LengthUnit)
	}
	sink.Warn(doubt + ", so lengths were taken to be in " + fit.Name)
	t.frames.scale = fit.Metres / u.Metres
	return nil
}

// push returns the mean of the plates' forces under load. One that stands still counts for little, as it may be a rail.
func (t *Trial) push() r3.Vec {
	var push mean
	before := make([]r3.Vec, len(t.Plates))
	for i := range t.loads.Len() {
		for plate := range t.Plates {
			force, weight := t.recorded(i, plate).Force, 1.0
			if force == before[plate] {
				weight = 1e-6
			}
			if before[plate] = force; r3.Norm(force) > maxOffset && r3.Norm(force) < highestForce && !t.stuck[plate] {
				push.add(force, weight)
			}
		}
	}
	return push.value()
}

// upright returns the way up as the body shows it, given the plates' axis if they have one.
func (t *Trial) upright(axis r3.Vec) r3.Vec {
	m, b := t.markers, &t.body
	var legs mean
	for i, side := range sides {
		legs.add(t.meanWay(either(either(b.feet[i].rear, b.feet[i].front), m.joint(side+"_knee")), b.centre), 1)
	}
	front, back := m.pelvisFront(), m.pelvisBack()
	pelvis := t.meanOf(func(row []float64) r3.Vec {
		return r3.Cross(r3.Sub(b.right.at(row), b.left.at(row)), r3.Sub(front.at(row), back.at(row)))
	})
	axis = firstKnown(axis, nearestAxis(pelvis))
	const aboveFloor = 0.3 // metres
	height := r3.Scale(r3.Dot(t.meanOf(b.centre.at), axis), axis)
	if !(r3.Norm(height) > aboveFloor) {
		height = Missing
	}
	return firstKnown(legs.value(), t.meanWay(b.centre, m.top()), height, pelvis)
}

// findUp takes the way up from the body. The plates show the vertical axis, but their sign is a matter of wiring.
func (t *Trial) findUp(sink ingest.Sink) error {
	const leaning = 0.3 // the cosine of 73°
	push := t.push()
	axis, usual := nearestAxis(push), parseAxis(t.Up)
	upright, advice := t.upright(axis), ""
	switch agreement := r3.Cos(upright, axis); {
	case known(t.up):
	case math.Abs(agreement) > leaning:
		t.up = nearestAxis(r3.Scale(agreement, axis))
	case r3.Dot(axis, usual) < 0:
		t.up, advice = usual, fmt.Sprintf("; that takes %s to be up, and --option up=AXIS says otherwise", t.Up)
	default:
		t.up = firstKnown(axis, nearestAxis(upright))
	}
	if !known(t.up) {
		if t.up = usual; !known(t.up) {
			return errors.New("nothing in the file shows which way is up: give the lab's axis, as in --option up=+z")
		}
		if t.body.centre.seen > 0 {
			sink.Warn(fmt.Sprintf("nothing in the data shows which way is up, so it was taken to be %s; --option up=AXIS says otherwise", t.Up))
		}
	} else if advice == "" && !known(upright) && t.up == axis && axis.X+axis.Y+axis.Z < 0 && axis != usual && !t.upGiven {
		sink.Warn("the plates push along a negative axis, which was taken to be up; if it is not, ml has the wrong sign: give --option up=AXIS")
	}
	if math.Abs(r3.Dot(t.forward, t.up)) > 0 {
		return errors.New("--option forward names the vertical axis")
	}
	if r3.Cos(push, t.up) < -cos45 {
		t.reaction = -1
		sink.Warn("the forces point down, so they were reversed to give the ground's reaction" + advice)
	}
	return nil
}
