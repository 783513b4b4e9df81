package opensim

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/ingest/internal/lab"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// The vectors of a set of columns.
const (
	force = iota
	point
	moment
)

// largestLab, in metres, tells a point in millimetres. Few files state their units.
const largestLab = 50

// A forceFile is a .mot or .sto whose header has been read.
type forceFile struct {
	s     *textio.Scanner
	width int
	rows  float64
	sets  []*columnSet
	// newtons converts the forces. span is the first and the last time that the header gives, if it does.
	newtons float64
	span    []string
}

// A columnSet is one external load. Column 0 is time, so it stands for a column that the file lacks.
type columnSet struct {
	name    string
	columns [3][3]int
}

var (
	// ground_force_vx, 1_ground_force_px, R_ground_torque_y, ground_force_2_vz, ground_moment_l_mx
	namedHeading = regexp.MustCompile(`^(.*)(force|torque|moment)(.*?)_?([vpm]?)([xyz])$`)
	// f1_1, p2_3, m1_2, as OpenSim writes the plates of a C3D file
	numberedHeading = regexp.MustCompile(`^([fpm])(\d+)_([123])$`)
	sideInName      = regexp.MustCompile(`(?:^|[^a-z])(?:(l|left)|r|right)(?:$|[^a-z])`)
)

// parseHeading returns the set, vector and axis of a column, and an empty set for one that is no part of a load.
func parseHeading(heading string) (set string, vector, axis int) {
	heading = strings.ToLower(heading)
	if p := numberedHeading.FindStringSubmatch(heading); p != nil {
		return p[2], strings.Index("fpm", p[1]), strings.Index("123", p[3])
	}
	p := namedHeading.FindStringSubmatch(heading)
	switch {
	case p == nil:
		return "", 0, 0
	case p[2] != "force" || p[4] == "m":
		vector = moment
	case p[4] == "p":
		vector = point
	}
	return p[1] + " " + p[3], vector, strings.Index("xyz", p[5])
}

// openForces reads on from the line endheader.
func openForces(s *textio.Scanner, preamble []string, src *ingest.Source, sink ingest.Sink) (*forceFile, error) {
	if _, err := export.Next(s, "the headings"); err != nil {
		return nil, err
	}
	headings, err := export.Headings(s)
	if err != nil {
		return nil, err
	}
	if textio.ParseColumn(headings[0]).Name != "time" {
		return nil, s.Errorf("the first heading is %.30q, not time", headings[0])
	}
	f := &forceFile{s: s, width: len(headings)}
	f.rows, _ = export.Number(cmp.Or(export.Value(preamble, "nRows"), export.Value(preamble, "datarows")))
	f.span = strings.Fields(export.Value(preamble, "range"))
	if declared, _ := export.Number(cmp.Or(export.Value(preamble, "nColumns"), export.Value(preamble, "datacolumns"))); declared >= 0 && declared != float64(f.width) {
		sink.Warn(fmt.Sprintf("the header declares %g columns, but %d are named; check that each name stands above its own column", declared, f.width))
	}
	if f.newtons, err = rows.Factor(src, forceUnit(preamble), "N"); err != nil {
		return nil, err
	}
	for column, heading := range headings {
		name, vector, axis := parseHeading(heading)
		if name == "" {
			continue
		}
		// Old files give both feet the same headings, so one that comes again belongs to the next set.
		i := slices.IndexFunc(f.sets, func(set *columnSet) bool { return set.name == name && set.columns[vector][axis] == 0 })
		if i < 0 {
			if i, f.sets = len(f.sets), append(f.sets, &columnSet{name: name}); len(f.sets) > lab.MaxPlates {
				return nil, s.Errorf("more than the limit of %d sets of forces", lab.MaxPlates)
			}
		}
		f.sets[i].columns[vector][axis] = column
	}
	f.sets = slices.DeleteFunc(f.sets, func(set *columnSet) bool { return !set.has(force) })
	if len(f.sets) == 0 {
		return nil, s.Errorf("no headings are those of a ground reaction force, such as ground_force_vx, _vy and _vz")
	}
	return f, nil
}

// forceUnit returns the unit of force in a line such as "units=kN,mm", if there is one.
func forceUnit(preamble []string) string {
	for _, line := range preamble {
		if key, value, _ := strings.Cut(strings.ToLower(line), "="); strings.Contains(key, "unit") {
			for word := range strings.FieldsFuncSeq(value, func(r rune) bool { return strings.ContainsRune(" \t,;", r) }) {
				if _, err := textio.Factor(word, "N"); err == nil && (strings.Contains(key, "force") || !strings.Contains(key, "mass") && word != "kg") {
					return word
				}
			}
		}
	}
	return ""
}

func (set *columnSet) has(vector int) bool { return !slices.Contains(set.columns[vector][:], 0) }

func (f *forceFile) plates() []lab.Plate {
	plates := make([]lab.Plate, len(f.sets))
	for i, set := range f.sets {
		plates[i].Number = i + 1
		if side := sideInName.FindStringSubmatch(set.name); side != nil && side[1] != "" {
			plates[i].Foot = schema.Left
		} else if side != nil {
			plates[i].Foot = schema.Right
		}
	}
	return plates
}

func (f *forceFile) read(trial *lab.Trial, sink ingest.Sink) error {
	n, metres, loads := 0, 1.0, make([]lab.Load, len(f.sets))
	last := 0.0
	for ; f.s.Row(f.width); n++ {
		seconds, err := f.s.Float(0)
		for i := 0; i < len(loads) && err == nil; i++ {
			loads[i], err = f.sets[i].load(f.s)
			if metres == 1 && r3.Norm(loads[i].Point) > largestLab {
				metres = 0.001
				sink.Warn(fmt.Sprintf("line %d: a point lies over %d from the origin, so lengths were taken to be in mm", f.s.Line(), largestLab))
			}
		}
		if err != nil {
			return err
		}
		for i, l := range loads {
			loads[i] = lab.Load{Force: r3.Scale(f.newtons, l.Force), Point: r3.Scale(metres, l.Point), Moment: r3.Scale(metres*f.newtons, l.Moment)}
		}
		last = seconds
		if err := trial.AddLoads(seconds, loads); err != nil {
			return f.s.Errorf("%w", err)
		}
	}
	if len(f.span) == 2 && float64(n) == f.rows {
		// A file that was thinned out may end a little earlier.
		if end, _ := export.Number(f.span[1]); math.Abs(last-end) > 0.1*math.Abs(end) {
			sink.Warn(fmt.Sprintf("the header's range ends at %g s, but the times at %g s; the times were followed", end, last))
		}
	}
	return export.Finish(f.s, sink, n, f.rows, "row")
}

func (set *columnSet) load(s *textio.Scanner) (load lab.Load, err error) {
	load.Point = lab.Missing
	for vector, to := range [...]*r3.Vec{force: &load.Force, point: &load.Point, moment: &load.Moment} {
		for axis, value := range [...]*float64{&to.X, &to.Y, &to.Z} {
			if set.has(vector) && err == nil {
				*value, err = s.Float(set.columns[vector][axis])
			}
		}
	}
	return load, err
}
