package lab

import (
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/schema"
)

var sides = [2]string{schema.Left, schema.Right}

// noCentre says what cg needs.
func (t *Trial) noCentre() string {
	var hidden []string
	for _, m := range t.markers.used {
		if m.seen == 0 && (strings.HasSuffix(m.landmark, "sis") || strings.HasSuffix(m.landmark, "hip") || m.landmark == "sacrum") {
			hidden = append(hidden, m.label)
		}
	}
	if hidden != nil {
		return "too few markers of the pelvis, because no frame has " + strings.Join(hidden, ", ")
	}
	return "no markers of the pelvis or the hips under a known name: name left_asis, right_asis and sacrum (or left_psis and right_psis), " +
		"or else left_hip and right_hip, as in --option marker.left_asis=LABEL; its markers are " + listLabels(t.Markers)
}

// A body is what a trial's markers show of the person.
type body struct {
	feet [2]foot
	// left and right lie level with each other on the two sides of the trunk.
	left, right point
	// centre is the best estimate of the centre of gravity. Its name says how it is made.
	centre point
}

type foot struct {
	heel, toe point
	// rear and front are heel and toe, or else the nearest points that there are.
	rear, front point
}

func newBody(m *markerSet) body {
	var b body
	for i, side := range sides {
		f := foot{heel: m.point(side + "_heel"), toe: m.toe(side)}
		f.rear = either(f.heel, m.joint(side+"_ankle"))
		f.front = either(f.toe, either(m.point(side+"_mt1"), m.point(side+"_mt5")))
		b.feet[i] = f
	}
	for _, landmark := range []string{"hip", "shoulder", "trochanter", "psis", "asis"} { // the last is the best
		if left, right := m.point("left_"+landmark), m.point("right_"+landmark); 2*min(left.seen, right.seen) > min(b.left.seen, b.right.seen) {
			b.left, b.right = left, right
		}
	}
	given, pelvis := m.point("centre_of_mass"), midpoint(m.pelvisFront(), m.pelvisBack())
	given.name = "the file's own centre of mass, " + given.name
	pelvis.name = "the centre of the pelvis (" + pelvis.name + "), as the markers are too few for a segment model"
	b.centre = best(given, m.segmentModel(true), m.segmentModel(false), pelvis)
	if b.centre.seen == 0 {
		b.centre = midpoint(m.hip(schema.Left), m.hip(schema.Right))
		b.centre.name = "the middle of the hips (" + b.centre.name + "), as the markers are too few for a segment model"
	}
	return b
}

// facing returns the way that the person faces: square to the trunk, or else between the two feet.
func (b *body) facing(row []float64, up r3.Vec) r3.Vec {
	if b.left.seen > 0 {
		return r3.Unit(r3.Cross(up, r3.Sub(b.right.at(row), b.left.at(row))))
	}
	return r3.Unit(r3.Add(b.feet[0].axis(row, up), b.feet[1].axis(row, up)))
}

// axis returns the level vector from heel to toe.
func (f *foot) axis(row []float64, up r3.Vec) r3.Vec {
	return level(r3.Sub(f.toe.at(row), f.heel.at(row)), up)
}

// toe returns a point of the forefoot on the foot's long axis.
func (m *markerSet) toe(side string) point {
	first, second := m.point(side+"_mt1"), m.point(side+"_mt2")
	// Some sets call their outer marker MT2. The true second metatarsal head is never this far from the first.
	const neighbours = 0.055
	pair := midpoint(first, second)
	pair.locate = func(row []float64) r3.Vec {
		if a, b := first.at(row), second.at(row); !(r3.Norm(r3.Sub(a, b)) < neighbours) {
			return between(a, b, 0.5)
		}
		return second.at(row)
	}
	if first.seen == 0 {
		pair = second
	}
	big := m.point(side + "_big_toe")
	return best(m.point(side+"_toe"), midpoint(first, m.point(side+"_mt5")), pair, midpoint(big, m.point(side+"_small_toe")), big)
}

// joint returns the centre of a knee or an ankle, or else its lateral marker.
func (m *markerSet) joint(name string) point {
	return best(m.point(name+"_centre"), midpoint(m.point(name), m.point(name+"_medial")), m.point(name))
}

func (m *markerSet) pelvisFront() point { return midpoint(m.point("left_asis"), m.point("right_asis")) }

func (m *markerSet) pelvisBack() point {
	return best(midpoint(m.point("left_psis"), m.point("right_psis")), m.point("sacrum"))
}

// hip returns the centre of a hip. Without a marker, it lies behind, below and inside the anterior spine by 19%, 30%
// and 14% of the distance between the spines (Bell, Pedersen and Brand 1990).
func (m *markerSet) hip(side string) point {
	left, right, back, spine := m.point("left_asis"), m.point("right_asis"), m.pelvisBack(), m.point(side+"_asis")
	estimate := point{seen: min(left.seen, right.seen, back.seen), locate: func(row []float64) r3.Vec {
		l, r := left.at(row), right.at(row)
		middle, across := between(l, r, 0.5), r3.Sub(r, l)
		up := r3.Unit(r3.Cross(across, r3.Sub(middle, back.at(row))))
		shift := r3.Add(r3.Scale(-0.19, r3.Cross(up, across)), r3.Scale(-0.30*r3.Norm(across), up))
		return r3.Add(between(spine.at(row), middle, 2*0.14), shift)
	}}
	return best(m.point(side+"_hip_centre"), m.point(side+"_trochanter"), estimate, m.point(side+"_hip"))
}

// segmentModel returns the sum of the segments' centres, each times its share of the body's mass (Winter 2009,
// table 4.1). Without arms, they and the head count as fixed to the trunk.
func (m *markerSet) segmentModel(arms bool) point {
	type segment struct {
		share  float64
		centre point
	}
	hips := midpoint(m.hip(schema.Left), m.hip(schema.Right))
	shoulders := best(midpoint(m.point("left_shoulder"), m.point("right_shoulder")), midpoint(m.point("c7"), m.point("clavicle")))
	model := point{name: "a model of 7 segments, with the head and arms fixed to the trunk"}
	segments := []segment{{0.678, along(hips, shoulders, 0.626)}}
	if arms {
		model.name, segments[0] = "a model of 11 segments", segment{0.578, along(hips, shoulders, 0.66)}
	}
	for _, side := range sides {
		knee, ankle, elbow := m.joint(side+"_knee"), m.joint(side+"_ankle"), m.point(side+"_elbow")
		segments = append(segments,
			segment{0.100, along(m.hip(side), knee, 0.433)},
			segment{0.0465, along(knee, ankle, 0.433)},
			segment{0.0145, midpoint(ankle, m.toe(side))})
		if arms {
			segments = append(segments,
				segment{0.028, along(m.point(side+"_shoulder"), elbow, 0.436)},
				segment{0.022, along(elbow, m.point(side+"_wrist"), 0.682)})
		}
	}
	model.seen = hips.seen
	for _, s := range segments {
		model.seen = min(model.seen, s.centre.seen)
	}
	model.locate = func(row []float64) (sum r3.Vec) {
		for _, s := range segments {
			sum = r3.Add(sum, r3.Scale(s.share, s.centre.at(row)))
		}
		return sum
	}
	return model
}
