// Package kistler reads the text export of Kistler's BioWare, as the reference grf.
package kistler

import (
	"cmp"
	"errors"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/export"
	"github.com/footfall-gait/footfall/ingest/internal/lab"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// Format reads Fx, Fy and Fz of each plate. They are the ground's reaction with z up, as in BioWare's own C3D export.
var Format = ingest.Format{
	Name:    "kistler",
	Summary: "Kistler BioWare text export: force plates as grf",
	Options: lab.Options,
	Detect:  func(_ string, head []byte) bool { return export.Contains(head, "bioware version") },
	Read:    read,
}

// A component is the column of one force of one plate. Its zero value stands for a force that was not exported.
type component struct {
	column int
	factor float64
}

func read(src *ingest.Source, sink ingest.Sink) error {
	s := rows.Scanner(src, sink)
	preamble, err := export.Preamble(s, "abs time")
	if err != nil {
		return err
	}
	headings, err := export.Headings(s)
	if err != nil {
		return err
	}
	units, err := export.Next(s, "the row of units")
	if err != nil {
		return err
	}
	plates, err := findPlates(headings, units, src)
	if err != nil {
		return s.Errorf("%w", err)
	}
	tick, err := textio.Factor(cmp.Or(textio.ParseColumn(headings[0]).Unit, units[0]), "s")
	if err != nil {
		return s.Errorf("%s: %w", headings[0], err)
	}
	setup := lab.Setup{Up: "+z"}
	for i := range plates {
		setup.Plates = append(setup.Plates, lab.Plate{Number: i + 1})
	}
	trial, err := lab.NewTrial(setup, src)
	if err != nil {
		return err
	}
	defer trial.Close()
	n, loads := 0, make([]lab.Load, len(plates))
	for ; s.Row(len(headings)); n++ {
		seconds, err := s.Float(0)
		for i := 0; i < len(plates) && err == nil; i++ {
			loads[i], err = readLoad(s, plates[i])
		}
		if err != nil {
			return err
		}
		if err := trial.AddLoads(seconds*tick, loads); err != nil {
			return s.Errorf("%w", err)
		}
	}
	declared, _ := export.Number(export.Value(preamble, "Samples (#)"))
	rate := lab.Rate{Field: "Rate (Hz)"}
	rate.Hz, _ = export.Number(export.Value(preamble, rate.Field))
	if err := cmp.Or(export.Finish(s, sink, n, declared, "sample"), trial.HoldLoads(rate, sink), trial.Unround(0)); err != nil {
		return err
	}
	if err := sink.Describe(ingest.Info{Start: export.Start(export.Value(preamble, "Date"), src, sink)}); err != nil {
		return err
	}
	return trial.Store(sink)
}

// findPlates returns each plate's Fx, Fy and Fz. A plate begins where a heading comes again.
func findPlates(headings, units []string, src *ingest.Source) (plates [][3]component, err error) {
	needShear := src.Options["forward"] != ""
	for i := 1; i < len(headings); i++ {
		axis, ok := map[string]int{"fx": 0, "fy": 1, "fz": 2}[strings.ToLower(headings[i])]
		if !ok {
			continue
		}
		if i >= len(units) || units[i] == "" || textio.IsNumber(units[i]) {
			return nil, errors.New("this row should give the unit of " + headings[i])
		}
		if len(plates) == 0 || plates[len(plates)-1][axis].column > 0 {
			plates = append(plates, [3]component{})
		}
		c := &plates[len(plates)-1][axis]
		c.column = i
		if c.factor, err = rows.Factor(src, units[i], "N"); err != nil {
			return nil, err
		}
	}
	for _, p := range plates {
		hasX, hasY := p[0].column > 0, p[1].column > 0
		if p[2].column == 0 || hasX != hasY || needShear && !hasX {
			plates = nil
		}
	}
	if len(plates) == 0 {
		return nil, errors.New("the headings must have Fz for each plate, and Fx and Fy for ap and ml: export those")
	}
	return plates, nil
}

// readLoad takes shear that was not exported as zero. That shows no direction, so only the vertical force is stored.
func readLoad(s *textio.Scanner, plate [3]component) (lab.Load, error) {
	var force [3]float64
	for axis, c := range plate {
		if c.column > 0 {
			value, err := s.Float(c.column)
			if err != nil {
				return lab.Load{}, err
			}
			force[axis] = value * c.factor
		}
	}
	return lab.Load{Force: r3.Vec{X: force[0], Y: force[1], Z: force[2]}, Point: lab.Missing}, nil
}
