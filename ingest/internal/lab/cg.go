package lab

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/schema"
)

var referenceFields = []string{"ap", "ml", "vertical"}

const (
	// minTravel, in metres, tells walking over ground from staying in place.
	minTravel = 0.5
	// minPass, in seconds, tells a pass from part of a turn.
	minPass = 1.0
	// alignedCosine is that of 15°. Someone who stays in place facing this near an axis is on a treadmill along it.
	alignedCosine = 0.966
)

// A pass is a run of frames in which the person faces one way.
type pass struct {
	from, to int
	// first and last are the centre where it is first and last seen.
	first, last    r3.Vec
	centre, facing mean
}

func (p *pass) travel(up r3.Vec) r3.Vec { return level(r3.Sub(p.last, p.first), up) }

// nextPass goes on from a frame until the person has turned by 45° from their mean direction.
func (t *Trial) nextPass(from int) pass {
	p := pass{from: from, first: Missing, last: Missing}
	for p.to = from; p.to < t.frames.Len(); p.to++ {
		row := t.frames.Row(p.to)
		centre, facing := t.body.centre.at(row), t.body.facing(row, t.up)
		if r3.Cos(facing, p.facing.sum) < cos45 {
			break
		}
		p.facing.add(facing, 1)
		p.centre.add(centre, 1)
		p.first, p.last = firstKnown(p.first, centre), firstKnown(centre, p.last)
	}
	return p
}

// passForward returns the direction of ap in a pass, or Missing.
func (t *Trial) passForward(p *pass) r3.Vec {
	travel, facing := p.travel(t.up), r3.Unit(p.facing.value())
	switch agreement := r3.Cos(travel, facing); {
	case known(t.forward):
		return t.forward
	case p.to-p.from < t.frames.Len() && t.frames.time(p.to-1)-t.frames.time(p.from) < minPass:
		return Missing
	case r3.Norm(travel) >= minTravel && agreement < -cos45: // backwards
		return r3.Unit(r3.Scale(-1, travel))
	case r3.Norm(travel) >= minTravel && (agreement > cos45 || !known(facing)):
		return r3.Unit(travel)
	case r3.Dot(facing, nearestAxis(facing)) > alignedCosine:
		return nearestAxis(facing)
	}
	return facing
}

// storeCentre writes cg. Ap starts at zero and goes on through all passes, ml is about each pass's mean, and vertical is
// the height above the lab's origin.
func (t *Trial) storeCentre(sink ingest.Sink) error {
	sink.Warn("cg is " + t.body.centre.name)
	w := rows.NewWriter(sink, schema.CG, nil, referenceFields)
	var stored, undirected int
	var advance float64
	travelled, began := false, t.frames.time(0)
	for from := 0; from < t.frames.Len(); {
		p := t.nextPass(from)
		forward := t.passForward(&p)
		right, start := r3.Cross(forward, t.up), advance
		travelled = travelled || r3.Norm(p.travel(t.up)) >= minTravel
		for i := p.from; i < p.to; i++ {
			seconds, centre := t.frames.time(i), t.body.centre.at(t.frames.Row(i))
			if !known(centre) {
				continue
			}
			ap := start + r3.Dot(r3.Sub(centre, p.first), forward)
			if stored++; math.IsNaN(ap) {
				undirected++
			} else {
				advance = ap
			}
			values := [...]float64{ap + t.beltSpeed*(seconds-began), r3.Dot(r3.Sub(centre, p.centre.value()), right), r3.Dot(centre, t.up)}
			if err := w.Add(nanos(seconds), values[:]); err != nil {
				return err
			}
		}
		from = p.to
	}
	if hidden := t.frames.Len() - stored; hidden > 0 {
		sink.Warn(fmt.Sprintf("cg is missing in %d of %d frames, where a marker is hidden", hidden, t.frames.Len()))
	}
	if undirected > 0 {
		sink.Warn(fmt.Sprintf("cg has no ap and ml in %s, where the person turns or their direction is not known; "+
			"--option forward=AXIS gives a fixed one", rows.Count(undirected, "frame")))
	}
	seenFor := (t.frames.time(t.frames.Len()-1) - began) * float64(stored) / float64(t.frames.Len())
	if !travelled && t.beltSpeed == 0 && seenFor >= minPass {
		sink.Warn("the person stays in place, so the ap of cg does not advance; on a treadmill, give --option belt_speed=M/S")
	}
	return w.Close()
}
