package vicon

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/ingest/internal/lab"
	"github.com/footfall-gait/footfall/ingest/internal/tape"
	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// maxVectors keeps a row far under what a tape can hold.
const maxVectors = 4096

// A section is a table under a title such as Devices. Its rows wait on a tape, because a trial must know its markers
// before its forces, and the file has them the other way round.
type section struct {
	title string
	rate  float64
	// groups are the headings that span columns: a marker, or one output of a device.
	groups []group
	width  int
	// vectors are the groups that are kept. A row of the tape is the frame, the sub frame, and their values.
	vectors []vector
	rows    tape.Tape
	// perFrame is the number of sub frames.
	perFrame float64
	// src may overrule the units.
	src *ingest.Source
}

type group struct {
	name string
	// first is the first column, and components and units are by column from there.
	first             int
	components, units []string
}

type vector struct {
	name, unit string
	columns    [3]int
	factors    [3]float64
}

func isHeadings(cells []string) bool {
	return len(cells) >= 2 && lab.Simplify(cells[0]) == "frame" && lab.Simplify(cells[1]) == "subframe"
}

// readHeader reads the lines after a title: the rate, the groups, their components, and the units.
func readHeader(s *textio.Scanner, title string) (*section, error) {
	if _, err := export.Next(s, "the rate of "+title); err != nil {
		return nil, err
	}
	c := &section{title: title}
	c.rate, _ = export.Number(strings.Trim(s.Text(), "\" \t,;"))
	if err := columns.CheckRate(c.rate); err != nil {
		return nil, s.Errorf("this line should give the rate of %s: %w", title, err)
	}
	var lines [3][]string
	for i, what := range []string{"names", "line Frame, Sub Frame", "units"} {
		var err error
		if lines[i], err = export.Next(s, "the "+what+" of "+title); err != nil {
			return nil, err
		} else if i == 0 && isHeadings(lines[0]) { // it is empty
			return c, nil
		} else if i == 1 && !isHeadings(lines[1]) {
			return nil, s.Errorf("this line should begin with Frame and Sub Frame")
		}
	}
	names, components, units := lines[0], lines[1], lines[2]
	if textio.IsNumber(units[0]) {
		s.Unscan()
		units = nil
	}
	c.width = len(components)
	names, units = append(names, make([]string, c.width)...), append(units, make([]string, c.width)...)
	for i := 2; i < c.width; i++ {
		if names[i] != "" || i == 2 {
			c.groups = append(c.groups, group{name: names[i], first: i})
		}
		g := &c.groups[len(c.groups)-1]
		g.components, g.units = append(g.components, strings.ToLower(components[i])), append(g.units, units[i])
	}
	return c, nil
}

// has reports whether the group has the components x, y and z after a prefix, such as the f of a force.
func (g *group) has(prefix string) bool {
	return !slices.ContainsFunc([]string{"x", "y", "z"}, func(axis string) bool { return !slices.Contains(g.components, prefix+axis) })
}

// keep adds three components of a group to the vectors, in the given unit.
func (c *section) keep(g *group, prefix, unit string) (err error) {
	if len(c.vectors) == maxVectors {
		return fmt.Errorf("more than the limit of %d markers", maxVectors)
	}
	v := vector{name: g.name, unit: g.units[0]}
	for i, axis := range []string{"x", "y", "z"} {
		at := slices.Index(g.components, prefix+axis)
		if v.columns[i] = g.first + at; g.units[at] == "" {
			return fmt.Errorf("%.60s has no unit in the row below Frame and Sub Frame", g.name)
		} else if v.factors[i], err = rows.Factor(c.src, g.units[at], unit); err != nil {
			return fmt.Errorf("%.60s: %w", g.name, err)
		}
	}
	c.vectors = append(c.vectors, v)
	return nil
}

// readRows reads up to the next title.
func (c *section) readRows(s *textio.Scanner) error {
	var row []float64
	previous := [2]float64{-1}
	for s.Row(c.width) {
		if titleOf(s) != "" {
			s.Unscan()
			break
		}
		var place [2]float64
		if err := s.Floats(place[:], 0); err != nil {
			return err
		}
		if math.IsNaN(place[1]) {
			place[1] = 0
		}
		switch frame, sub := place[0], place[1]; {
		case !(frame >= 0 && sub >= 0) || frame != math.Trunc(frame) || sub != math.Trunc(sub):
			return s.Errorf("Frame and Sub Frame must be whole numbers")
		case slices.Compare(place[:], previous[:]) <= 0:
			return s.Errorf("frame %g, sub frame %g does not follow the row above", frame, sub)
		case slices.ContainsFunc(s.Fields()[c.width:], func(field []byte) bool { return len(field) > 0 }):
			return s.Errorf("more fields than the %d headings of %s", c.width, c.title)
		}
		previous, c.perFrame, row = place, max(c.perFrame, place[1]+1), append(row[:0], place[:]...)
		for _, v := range c.vectors {
			for i, column := range v.columns {
				value, err := s.Float(column)
				if err != nil {
					return err
				}
				row = append(row, value*v.factors[i])
			}
		}
		c.rows.Append(row)
	}
	return cmp.Or(s.Err(), c.rows.Err())
}

// seconds returns the time of a row of the tape. Frame 1 is at 0, as in the trial's C3D file and its events.
func (c *section) seconds(row []float64) float64 { return ((row[0]-1)*c.perFrame + row[1]) / c.rate }

// vectorOf returns the ith vector in a row of a tape.
func vectorOf(row []float64, i int) r3.Vec {
	return r3.Vec{X: row[2+3*i], Y: row[3+3*i], Z: row[4+3*i]}
}
