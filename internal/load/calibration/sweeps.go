// Package calibration fits the curves that turn a raw sensor's readings into newtons.
package calibration

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// A Sweep is all the loads that one field of one insole was put under, of every repeat.
type Sweep struct {
	Foot, Field      string
	Readings, Forces []float64
}

// Name is how messages speak of the cell.
func (s *Sweep) Name() string { return s.Foot + " " + s.Field }

var (
	forceNames   = []string{"force", "load", "weight", "mass"}
	readingNames = []string{"reading", "voltage", "count", "adc", "raw"}
	cellNames    = []string{"cell", "sensor"}
	// unitColumnNames are those of a column that gives each row the unit of its force, or of its readings.
	unitColumnNames = []string{"unit", "units", "force_unit", "load_unit"}

	unitOfHeading = map[string]string{"voltage": "V", "count": "count"}
	sides         = map[string]string{"l": schema.Left, "r": schema.Right, schema.Left: schema.Left, schema.Right: schema.Right}
)

// Sweeps gathers the sweeps of a device from any number of tables.
type Sweeps struct {
	Device *schema.Device
	// Foot is for the rows that name none.
	Foot string

	byName map[string]*Sweep
}

// Sorted returns the sweeps, left before right, and in the order of the device's fields.
func (s *Sweeps) Sorted() []*Sweep {
	var sorted []*Sweep
	for _, foot := range []string{schema.Left, schema.Right} {
		for _, field := range s.Device.Fields() {
			if sweep := s.byName[foot+" "+field]; sweep != nil {
				sorted = append(sorted, sweep)
			}
		}
	}
	return sorted
}

// Read adds a table with the column force, and either cell and reading, or a column of readings for each cell.
func (s *Sweeps) Read(path string, o textio.Options) error {
	table, err := textio.ReadTable(path, o, headerNames()...)
	if err == nil {
		err = s.add(table)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (s *Sweeps) add(t *textio.Table) error {
	if err := takeUnitsFromNames(t); err != nil {
		return err
	}
	force, cell, foot := t.Index(forceNames...), t.Index(cellNames...), t.Index(schema.TagFoot, "side")
	readings := readingColumns(t, cell >= 0)
	if force < 0 || len(readings) == 0 {
		return errors.New("a table of sweeps needs the column force, and either cell and reading, or columns such as p1 or left_p1")
	}
	if c := t.Columns[force]; c.Unit == "" && (c.Name == "mass" || c.Name == "weight") && t.Index(unitColumnNames...) < 0 && !hasUnits(t, force) {
		return fmt.Errorf("the column %s needs its unit: head it like `%s (kg)`", c.Text, c.Name)
	}
	if unit, says := unitOfHeading[t.Columns[readings[0]].Name]; says && unit != s.Device.Unit {
		return fmt.Errorf("the column %s holds readings in %s, but device %s reads in %s", t.Columns[readings[0]].Text, unit, s.Device.Name, s.Device.Unit)
	}
	fields, loads := s.Device.Fields(), 0
	headings, unitColumn := slices.Clone(t.Columns), t.Index(unitColumnNames...)
	for _, row := range t.Rows {
		if unitColumn >= 0 && row.Cells[unitColumn] != "" {
			described := readings
			if _, err := textio.Factor(row.Cells[unitColumn], "N"); err == nil {
				described = []int{force}
			}
			for _, column := range described {
				t.Columns[column].Unit = row.Cells[unitColumn]
			}
		}
		newtons, err := t.Quantity(row, force, "N")
		if err != nil {
			return err
		}
		side := ""
		if foot >= 0 && row.Cells[foot] != "" {
			if side = sides[strings.ToLower(row.Cells[foot])]; side == "" {
				return t.Errorf(row, foot, "%q is neither left nor right", row.Cells[foot])
			}
		}
		for _, column := range readings {
			reading, err := t.Quantity(row, column, s.Device.Unit)
			if err != nil {
				return err
			}
			if math.IsNaN(reading) || math.IsNaN(newtons) {
				continue
			}
			name := t.Columns[column].Name
			if cell >= 0 {
				name, column = textio.ParseColumn(row.Cells[cell]).Name, cell
			}
			sweep, err := s.find(name, side, fields)
			if err != nil {
				return t.Errorf(row, column, "%v", err)
			}
			sweep.Readings, sweep.Forces = append(sweep.Readings, reading), append(sweep.Forces, newtons)
			loads++
		}
		copy(t.Columns, headings)
	}
	if loads == 0 {
		return errors.New("no row has both a force and a reading")
	}
	return nil
}

// headerNames tell the header from the titles above it.
func headerNames() []string {
	names := slices.Concat(forceNames, readingNames, cellNames, []string{"p1", "left_p1", "right_p1"})
	for unit := range strings.FieldsSeq("newtons n kn kgf lbf kg g grams lb lbs pounds") {
		for _, name := range forceNames {
			names = append(names, name+"_"+unit)
		}
		if len(unit) > 1 {
			names = append(names, unit)
		}
	}
	return names
}

// takeUnitsFromNames reads headings such as force_kg, "p1 mV" and grams.
func takeUnitsFromNames(t *textio.Table) error {
	for i := range t.Columns {
		c := &t.Columns[i]
		for _, kind := range []struct{ unit, name string }{{"N", "force"}, {"V", "voltage"}, {"count", "count"}} {
			stem, unit := textio.UnitInName(c.Name, kind.unit)
			// A column n is more often a number of repeats than a force.
			if unit == "" || slices.Contains(readingNames, c.Name) || stem == "" && (unit == "n" || t.Index(kind.name) >= 0) ||
				stem == "" && kind.unit == "N" && t.Index(forceNames...) >= 0 {
				continue
			}
			if factor, err := textio.Factor(cmp.Or(c.Unit, unit), kind.unit); stem != "" && err == nil {
				if named, _ := textio.Factor(unit, kind.unit); named != factor {
					return fmt.Errorf("the column %s names two units", c.Text)
				}
			}
			c.Name, c.Unit = cmp.Or(stem, kind.name), cmp.Or(c.Unit, unit)
			break
		}
	}
	return nil
}

// hasUnits reports whether every cell of a column that holds something has a unit beside its number.
func hasUnits(t *textio.Table, column int) bool {
	return !slices.ContainsFunc(t.Rows, func(row textio.Row) bool {
		_, unit := textio.CutUnit(row.Cells[column])
		return unit == "" && !textio.IsMissing(row.Cells[column])
	})
}

func readingColumns(t *textio.Table, hasCellColumn bool) (columns []int) {
	if column := t.Index(readingNames...); hasCellColumn && column >= 0 {
		return []int{column}
	}
	for i, c := range t.Columns {
		_, field := cutFoot(c.Name)
		if prefix := strings.TrimRight(field, "0123456789"); !hasCellColumn && prefix != field && slices.Contains([]string{"p", "x", "y"}, prefix) {
			columns = append(columns, i)
		}
	}
	return columns
}

func cutFoot(name string) (foot, field string) {
	for _, foot := range []string{schema.Left, schema.Right} {
		if field, found := strings.CutPrefix(name, foot+"_"); found {
			return foot, field
		}
	}
	return "", name
}

// find returns the sweep of a cell that is named like 3, p3 or left_p3.
func (s *Sweeps) find(name, side string, fields []string) (*Sweep, error) {
	foot, field := cutFoot(name)
	if slices.Contains(fields, "p"+field) {
		field = "p" + field
	}
	foot = cmp.Or(foot, side, s.Foot)
	switch {
	case !slices.Contains(fields, field):
		return nil, fmt.Errorf("device %s has no cell %q; its cells are %s to %s", s.Device.Name, name, fields[0], fields[len(fields)-1])
	case foot == "":
		return nil, errors.New("the table does not say which foot: add a column foot, or give --foot")
	case foot != cmp.Or(side, foot) || foot != cmp.Or(s.Foot, foot):
		return nil, fmt.Errorf("this is the %s foot, but --foot or the column foot says otherwise", foot)
	}
	if s.byName == nil {
		s.byName = map[string]*Sweep{}
	}
	key := foot + " " + field
	if s.byName[key] == nil {
		s.byName[key] = &Sweep{Foot: foot, Field: field}
	}
	return s.byName[key], nil
}
