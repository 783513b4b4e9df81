// Package vicon reads the ASCII export of Vicon Nexus, as the references grf and cg.
package vicon

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/ingest/internal/lab"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// Format reads the force plates among the devices, the trajectories, the points among the model's outputs, and the
// foot strikes among the events.
var Format = ingest.Format{
	Name:    "vicon",
	Summary: "Vicon Nexus CSV export: force plates as grf, and markers as cg",
	Options: lab.Options,
	Detect:  detect,
	Read:    read,
}

const (
	devices      = "Devices"
	trajectories = "Trajectories"
	modelOutputs = "Model Outputs"
	events       = "Events"
)

var titles = []string{devices, trajectories, modelOutputs, events, "Joints", "Segments", "Gait Cycle Parameters", "Trajectory Count"}

// titleOf returns the section that the current line begins, if any.
func titleOf(s *textio.Scanner) string {
	line := s.Bytes()
	if end := bytes.IndexAny(line, "\t,;"); end >= 0 {
		line = line[:end]
	}
	line = bytes.Trim(line, `" `)
	if i := slices.IndexFunc(titles, func(title string) bool { return len(line) == len(title) && strings.EqualFold(string(line), title) }); i >= 0 {
		return titles[i]
	}
	return ""
}

func detect(_ string, head []byte) bool {
	titled := false
	for s := textio.NewScanner(bytes.NewReader(head), textio.Options{}); s.Scan(); {
		title := titleOf(s)
		// The events of a long trial may fill the head.
		if titled = titled || title != ""; titled && (export.HasPrefix(s.Text(), "Frame") && isHeadings(s.Strings()) || isEventHeadings(s)) {
			return true
		} else if !titled && s.Line() > textio.MaxTitleLines {
			break
		}
	}
	return false
}

func isEventHeadings(s *textio.Scanner) bool {
	return export.HasPrefix(s.Text(), "Subject") && strings.HasPrefix(lab.Simplify(s.Text()), "subjectcontextnametime")
}

// A file holds what has been read.
type file struct {
	forces *section
	plates []plate
	// points are the trajectories, and then the model's outputs.
	points  []*section
	strikes []lab.Strike
	leftOut []string
}

// A plate has the indexes of its vectors. The centre of pressure is -1 if it was not exported.
type plate struct{ force, centre int }

func read(src *ingest.Source, sink ingest.Sink) error {
	s, f := rows.Scanner(src, sink), &file{}
	s.Ragged = true // titles are short, and so may be a row whose last markers are hidden
	defer f.close()
	for s.Scan() {
		var err error
		switch title := titleOf(s); title {
		case events:
			err = f.readEvents(s)
		case devices, trajectories, modelOutputs:
			err = f.readSection(s, title, src)
		}
		if err != nil {
			return err
		}
	}
	if s.Err() != nil {
		return s.Err()
	} else if len(f.leftOut) > 0 {
		sink.Warn("devices left out: " + rows.List(f.leftOut))
	}
	if f.forces == nil && f.points == nil {
		return s.Errorf("this Vicon export has neither rows of a force plate nor trajectories: export it again with Devices or Trajectories")
	}
	if err := f.checkClocks(sink); err != nil {
		return err
	}
	return f.store(src, sink)
}

func (f *file) sections() []*section {
	return slices.DeleteFunc(append([]*section{f.forces}, f.points...), func(c *section) bool { return c == nil })
}

func (f *file) close() {
	for _, c := range f.sections() {
		c.rows.Close()
	}
}

func (f *file) readEvents(s *textio.Scanner) error {
	for s.Separator = 0; s.Scan(); {
		if titleOf(s) != "" {
			s.Unscan()
			break
		}
		const context, name, time = 1, 2, 3
		cells := s.Strings()
		if len(cells) <= time || lab.Simplify(cells[name]) != "footstrike" {
			continue
		}
		seconds, err := textio.ParseFloat(strings.Replace(cells[time], ",", ".", 1), '.')
		if err != nil {
			return s.Errorf("the time of an event: %w", err)
		} else if foot := lab.Simplify(cells[context]); (foot == "left" || foot == "right") && !math.IsNaN(seconds) {
			f.strikes = append(f.strikes, lab.Strike{Time: seconds, Foot: foot})
		}
	}
	return nil
}

func (f *file) readSection(s *textio.Scanner, title string, src *ingest.Source) error {
	s.Separator = 0
	c, err := readHeader(s, title)
	if err != nil {
		return err
	}
	c.src = src
	var plates []plate
	if title == devices {
		plates, err = f.keepPlates(c)
	} else {
		err = c.keepPoints()
	}
	switch {
	case err != nil:
		return s.Errorf("%w", err)
	case len(c.vectors) == 0:
		return nil
	case slices.ContainsFunc(f.sections(), func(other *section) bool { return other.title == title }):
		return s.Errorf("a second section %s: a file must hold one trial, with all its force plates at one rate", title)
	}
	if err := c.readRows(s); err != nil || c.rows.Len() == 0 {
		c.rows.Close()
		return cmp.Or(err, s.Errorf("%s has no complete row", title))
	}
	switch title {
	case devices:
		f.forces, f.plates = c, plates
	case trajectories:
		f.points = slices.Insert(f.points, 0, c)
	default:
		f.points = append(f.points, c)
	}
	return nil
}

// keepPlates keeps each force with the centre of pressure that follows it. Nexus may add the sum of all plates.
func (f *file) keepPlates(c *section) (plates []plate, err error) {
	isSum := func(g group) bool { return strings.Contains(strings.ToLower(g.name), "combined") }
	hasOwn := slices.ContainsFunc(c.groups, func(g group) bool { return g.has("f") && !isSum(g) })
	for _, g := range c.groups {
		switch last := len(plates) - 1; {
		case hasOwn && isSum(g), g.has("m"):
		case g.has("f"):
			plates = append(plates, plate{len(c.vectors), -1})
			err = c.keep(&g, "f", "N")
		case g.has("c") && last >= 0 && plates[last].centre < 0:
			plates[last].centre = len(c.vectors)
			err = c.keep(&g, "c", "m")
		case slices.Contains(g.components, "fz"):
			err = fmt.Errorf("%.60s lacks Fx or Fy: export all three forces", g.name)
		default:
			f.leftOut = append(f.leftOut, fmt.Sprintf("%.60s", g.name))
		}
		if err != nil {
			return nil, err
		}
	}
	return plates, nil
}

// keepPoints keeps the markers. A model's angles, forces and moments have the same components, in other units.
func (c *section) keepPoints() error {
	for _, g := range c.groups {
		if _, err := textio.Factor(g.units[0], "m"); g.has("") && (err == nil && g.units[0] != "" || c.title == trajectories) {
			if err := c.keep(&g, "", "m"); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkClocks holds the sections to one rate of frames, and to the same frames.
func (f *file) checkClocks(sink ingest.Sink) error {
	all := f.sections()
	first := all[0]
	for _, c := range all[1:] {
		if math.Abs(first.rate/first.perFrame/(c.rate/c.perFrame)-1) > 1e-4 {
			return fmt.Errorf("the rates disagree: %s has %g Hz in %g sub frames, but %s has %g Hz in %g; correct the line below one of these titles",
				first.title, first.rate, first.perFrame, c.title, c.rate, c.perFrame)
		}
		if end, other := first.rows.Row(first.rows.Len() - 1)[0], c.rows.Row(c.rows.Len() - 1)[0]; end != other {
			sink.Warn(fmt.Sprintf("%s ends at frame %g, but %s at frame %g: the file may be cut short", first.title, end, c.title, other))
		}
	}
	return nil
}

func (f *file) store(src *ingest.Source, sink ingest.Sink) error {
	setup := lab.Setup{Up: "+z", Strikes: f.strikes}
	for i := range f.plates {
		setup.Plates = append(setup.Plates, lab.Plate{Number: i + 1})
	}
	for _, c := range f.points {
		for _, v := range c.vectors {
			setup.Markers = append(setup.Markers, lab.Marker{Label: v.name})
		}
	}
	if f.points != nil {
		var err error
		if setup.Unit, err = lab.LengthUnit(src, "the row of units", f.points[0].vectors[0].unit); err != nil {
			return err
		}
	}
	trial, err := lab.NewTrial(setup, src)
	if err != nil {
		return err
	}
	defer trial.Close()
	err = errors.Join(f.addLoads(trial), f.addFrames(trial))
	for _, c := range f.sections() {
		err = cmp.Or(err, c.rows.Err())
	}
	if err != nil {
		return err
	}
	return trial.Store(sink)
}

// addLoads reverses the forces, because Nexus gives those on the plate.
func (f *file) addLoads(trial *lab.Trial) error {
	loads := make([]lab.Load, len(f.plates))
	for n := 0; f.forces != nil && n < f.forces.rows.Len(); n++ {
		row := f.forces.rows.Row(n)
		for i, p := range f.plates {
			if loads[i] = (lab.Load{Force: r3.Scale(-1, vectorOf(row, p.force)), Point: lab.Missing}); p.centre >= 0 {
				loads[i].Point = vectorOf(row, p.centre)
			}
		}
		if err := trial.AddLoads(f.forces.seconds(row), loads); err != nil {
			return fmt.Errorf("frame %g of %s: %w", row[0], devices, err)
		}
	}
	return nil
}

// addFrames adds the frames of the first section of points, with what the other has for them.
func (f *file) addFrames(trial *lab.Trial) error {
	if f.points == nil {
		return nil
	}
	first, other, next := f.points[0], f.points[len(f.points)-1], 0
	for n := range first.rows.Len() {
		row := first.rows.Row(n)
		var beside []float64
		for ; other != first && next < other.rows.Len() && other.rows.Row(next)[0] <= row[0]; next++ {
			if other.rows.Row(next)[0] == row[0] {
				beside = slices.Clone(other.rows.Row(next))
			}
		}
		err := trial.AddFrame(first.seconds(row), func(marker int) r3.Vec {
			from := row
			if marker >= len(first.vectors) {
				from, marker = beside, marker-len(first.vectors)
			}
			if from == nil || vectorOf(from, marker) == (r3.Vec{}) {
				return lab.Missing
			}
			return vectorOf(from, marker)
		})
		if err != nil {
			return fmt.Errorf("frame %g of %s: %w", row[0], first.title, err)
		}
	}
	return nil
}
