// Package lab turns what a motion laboratory records into references: force plates into grf, and markers into cg.
// Formats hand it metres, newtons and seconds in the lab's own right-handed axes, whichever of them is up.
package lab

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
)

// MaxPlates is the most force plates that a trial may have.
const MaxPlates = 64

// A Setup is what a file says about its laboratory.
type Setup struct {
	Markers []Marker
	Plates  []Plate
	Strikes []Strike
	// Trigger says that the samples have a synchronising signal.
	Trigger bool
	// Up is the axis that the format suggests, such as "+y". It counts only if the data does not tell.
	Up string
	// Unit is held to the size of the body.
	Unit Unit
}

// A Marker is one point that the cameras follow.
type Marker struct{ Label, Description string }

// A Plate is a force plate, or a set of force columns.
type Plate struct {
	// Number is its place in the file, from 1.
	Number int
	// Corners go around the surface. They and Foot are empty where the file does not give them.
	Corners []r3.Vec
	Foot    string
}

// A Strike is a moment at which the file says that a foot lands.
type Strike struct {
	Time float64
	Foot string
}

// A Load is the ground's reaction: a force through a point of the surface, and a moment about that point.
// Point is Missing where the plate's place is not known.
type Load struct{ Force, Point, Moment r3.Vec }

// loadWidth is the number of values of a Load on a tape.
const loadWidth = 9

// A Trial collects one recording. It must be closed.
type Trial struct {
	Setup
	settings
	markers *markerSet
	// handedness is -1 if the file's axes are left-handed, and else 1.
	handedness float64
	// frames has a row of time and positions for each frame, and loads one of time and Loads for each sample.
	frames, loads track
	row           []float64
	// nearFrame is where the last search for a frame ended.
	nearFrame int
	// These are known once everything has been added.
	body body
	// zeros and stuck have an entry for each plate.
	zeros []zero
	stuck []bool
	// reaction is -1 if the file holds the force on the plate, not that on the foot, and else 1.
	reaction float64
}

// NewTrial checks the user's options against the setup.
func NewTrial(setup Setup, src *ingest.Source) (*Trial, error) {
	if len(setup.Plates) > MaxPlates {
		return nil, fmt.Errorf("there are %d force plates; the limit is %d", len(setup.Plates), MaxPlates)
	}
	t := &Trial{Setup: setup, reaction: 1}
	var err error
	if t.settings, err = parseSettings(src, setup.Plates); err != nil {
		return nil, err
	}
	if err := t.takeAxes(src.Options["axes"]); err != nil {
		return nil, err
	}
	if t.markers, err = findMarkers(setup.Markers, src.Options); err != nil {
		return nil, err
	}
	return t, nil
}

// Close frees what the trial holds.
func (t *Trial) Close() {
	t.frames.Close()
	t.loads.Close()
}

// AddFrame appends the markers at one time. It asks position for those that it needs, by their index in the Setup.
func (t *Trial) AddFrame(seconds float64, position func(marker int) r3.Vec) error {
	t.row = append(t.row[:0], seconds)
	for i := range t.markers.used {
		m := &t.markers.used[i]
		p := t.turned(position(m.index))
		if known(p) {
			m.seen++
		}
		t.row = appendVector(t.row, p)
	}
	return t.frames.add(t.row)
}

// AddLoads appends the load of every plate at one time, and the trigger if the Setup has one.
func (t *Trial) AddLoads(seconds float64, loads []Load, trigger ...float64) error {
	t.row = append(t.row[:0], seconds)
	for _, l := range loads {
		t.row = appendVector(appendVector(appendVector(t.row, t.turned(l.Force)), t.turned(l.Point)), l.Moment)
	}
	t.row = append(t.row, trigger...)
	return t.loads.add(t.row)
}

// Unround is for files whose times are rounded, once everything has been added. It restores the even steps of a steady
// rate. The frames' rate is the one that the file states, or 0.
func (t *Trial) Unround(frameRate float64) error {
	return errors.Join(t.frames.unround(frameRate), t.loads.unround(0))
}

// A Rate is the one that a header states for rows that have times of their own.
type Rate struct {
	// Field names it. Hz is 0 or NaN if there is none.
	Field string
	Hz    float64
	// Others are further rates in the header, which may speak for the times.
	Others []float64
}

// HoldFrames compares the frames' times with their stated rate. It comes before Unround.
func (t *Trial) HoldFrames(stated Rate, sink ingest.Sink) error {
	return t.frames.hold(stated, t.rate, sink)
}

// HoldLoads is HoldFrames for the loads.
func (t *Trial) HoldLoads(stated Rate, sink ingest.Sink) error {
	return t.loads.hold(stated, t.rate, sink)
}

// Store writes grf and cg, as far as the trial has them, and tells the user how they were made.
func (t *Trial) Store(sink ingest.Sink) error {
	t.body = newBody(t.markers)
	if len(t.Plates) == 0 && t.body.centre.seen == 0 {
		return errors.New("the file has no force plate, and " + t.noCentre())
	}
	if err := t.settleUnit(sink); err != nil {
		return err
	}
	t.findStuck(sink)
	if err := t.findUp(sink); err != nil {
		return err
	}
	t.checkSides(sink)
	if len(t.Plates) > 0 {
		if err := t.storeForces(sink); err != nil {
			return err
		}
	}
	if t.body.centre.seen > 0 {
		if err := t.storeCentre(sink); err != nil {
			return err
		}
	} else if len(t.Markers) > 0 {
		sink.Warn("no cg is stored: the file has " + t.noCentre())
	}
	return errors.Join(t.frames.Err(), t.loads.Err())
}

// recorded returns a plate's load in the ith sample, as the file has it.
func (t *Trial) recorded(i, plate int) Load {
	row := t.loads.Row(i)[1+loadWidth*plate:]
	return Load{r3.Scale(t.reaction, vectorAt(row, 0)), vectorAt(row, 3), r3.Scale(t.reaction, vectorAt(row, 6))}
}

// frameAt returns the row of the frame that is nearest to a time, or nil if none is near.
func (t *Trial) frameAt(seconds float64) []float64 {
	if t.frames.Len() == 0 {
		return nil
	}
	away := func(i int) float64 { return math.Abs(t.frames.time(i) - seconds) }
	for t.nearFrame+1 < t.frames.Len() && away(t.nearFrame+1) < away(t.nearFrame) {
		t.nearFrame++
	}
	for t.nearFrame > 0 && away(t.nearFrame-1) < away(t.nearFrame) {
		t.nearFrame--
	}
	const near = 0.05
	if away(t.nearFrame) > near {
		return nil
	}
	return t.frames.Row(t.nearFrame)
}
