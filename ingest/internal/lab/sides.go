package lab

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/schema"
)

// takeAxes follows the option axes. Reversing all three of a left-handed lab's axes makes them right-handed, and leaves
// moments as they are.
func (t *Trial) takeAxes(text string) error {
	switch text {
	case "", "right-handed":
		t.handedness = 1
		return nil
	case "left-handed":
		t.handedness = -1
	default:
		return fmt.Errorf("--option axes=%s: give right-handed or left-handed", text)
	}
	t.forward, t.up, t.Plates = t.turned(t.forward), t.turned(t.up), slices.Clone(t.Plates)
	t.Up = strings.NewReplacer("+", "-", "-", "+").Replace(t.Up)
	for i, plate := range t.Plates {
		t.Plates[i].Corners = nil
		for _, corner := range plate.Corners {
			t.Plates[i].Corners = append(t.Plates[i].Corners, t.turned(corner))
		}
	}
	return nil
}

// turned returns a place or a force of the file in right-handed axes.
func (t *Trial) turned(v r3.Vec) r3.Vec { return r3.Scale(t.handedness, v) }

// checkSides swaps left and right if the labels would have the trunk face away from the toes, or from the pelvis's front.
func (t *Trial) checkSides(sink ingest.Sink) {
	if t.body.left.seen == 0 {
		return
	}
	front, back := t.markers.pelvisFront(), t.markers.pelvisBack()
	var agreement, frames float64
	for i := range t.frames.Len() {
		row := t.frames.Row(i)
		ahead := firstKnown(r3.Add(t.body.feet[0].axis(row, t.up), t.body.feet[1].axis(row, t.up)), level(r3.Sub(front.at(row), back.at(row)), t.up))
		if cosine := r3.Cos(t.body.facing(row, t.up), ahead); cosine >= -2 {
			agreement, frames = agreement+cosine, frames+1
		}
	}
	if !(agreement/frames < -cos45) {
		return
	}
	sink.Warn(fmt.Sprintf("%s lies on the person's right and %s on their left, so the sides of all markers were swapped; "+
		"if the labels are right and the lab's axes are mirrored, give --option axes=left-handed", t.body.left.name, t.body.right.name))
	swap := strings.NewReplacer(schema.Left+"_", schema.Right+"_", schema.Right+"_", schema.Left+"_")
	for i, m := range t.markers.used {
		t.markers.used[i].landmark = swap.Replace(m.landmark)
	}
	t.body = newBody(t.markers)
}
