// Package subjects imports tables of people.
package subjects

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/textio"
	"github.com/footfall-gait/footfall/schema"
)

var idNames = []string{"subject", "subject_id", "participant", "participant_id", "patient", "patient_id", "id"}

// otherNames are what people also call the attributes with a fixed meaning.
var otherNames = map[string]string{
	"weight": schema.Mass, "body_mass": schema.Mass, "body_weight": schema.Mass,
	"stature": schema.Height, "body_height": schema.Height, "leglength": schema.LegLength, "gender": schema.Sex,
}

// A measure is an attribute with a fixed unit, and the range in which a person can lie.
type measure struct {
	unit      string
	low, high float64
	// example is another unit that a table may mean.
	example string
}

var measures = map[string]measure{
	schema.Height:    {"m", 0.4, 2.75, "cm"},
	schema.LegLength: {"m", 0.15, 1.5, "cm"},
	schema.Mass:      {"kg", 3, 400, "lb"},
	schema.Age:       {"years", 0, 125, "months"},
}

var sexes = map[string]string{"m": "male", "male": "male", "f": "female", "female": "female"}

func knownNames() []string {
	return slices.Concat(idNames, slices.Sorted(maps.Keys(measures)), slices.Sorted(maps.Keys(otherNames)), []string{schema.Sex, schema.Cohort})
}

// IsTable reports whether a text that starts with head looks like a table of subjects.
func IsTable(head []byte) bool {
	return textio.NewScanner(bytes.NewReader(head), textio.Options{}).Header(func(cells []string) bool {
		t := textio.Table{Columns: textio.ParseColumns(cells[:min(len(cells), 100)])}
		return t.Index(idNames...) >= 0 && t.Index(knownNames()[len(idNames):]...) >= 0 && t.Index("path") < 0
	}) != nil
}

// A Summary counts the subjects of an import.
type Summary struct {
	Added, Changed, Unchanged int
	// Attributes are those that the table has.
	Attributes []string
}

// Import stores the subjects of a CSV or .xlsx table, or of PhysioNet's demographics.txt: all of them, or none.
// The table's columns replace those attributes of its subjects, an empty cell clears one, and the others stay.
func Import(ctx context.Context, a *archive.Archive, path string, o textio.Options) (Summary, error) {
	t, err := textio.ReadTable(path, o, knownNames()...)
	if err != nil {
		return Summary{}, fmt.Errorf("%s: %w", path, err)
	}
	stored, err := archive.Subjects.Get(ctx, a, nil)
	if err != nil {
		return Summary{}, err
	}
	changed, summary, err := merge(t, stored, o)
	if err != nil {
		return Summary{}, fmt.Errorf("%s: %w", path, err)
	}
	if len(changed) == 0 {
		return summary, nil
	}
	return summary, archive.Subjects.Put(ctx, a, changed...)
}

// An attribute is a column of the table.
type attribute struct {
	name   string
	column int
	number bool
}

// merge returns the subjects that the table adds or changes.
func merge(t *textio.Table, stored []schema.Subject, o textio.Options) ([]schema.Subject, Summary, error) {
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	if err := decodePhysioNet(t); err != nil {
		return nil, Summary{}, err
	}
	id := t.Index(idNames...)
	if id < 0 {
		return nil, Summary{}, errors.New("it needs a column named subject")
	}
	rows, err := distinctRows(t, id)
	if err != nil {
		return nil, Summary{}, err
	}
	old := map[string]schema.Subject{}
	for _, s := range stored {
		old[s.ID] = s
	}
	listed := map[string]bool{}
	for _, row := range rows {
		listed[row.Cells[id]] = true
	}
	attributes, err := attributesOf(t, id, slices.DeleteFunc(stored, func(s schema.Subject) bool { return listed[s.ID] }), o)
	if err != nil {
		return nil, Summary{}, err
	}
	var changed []schema.Subject
	var summary Summary
	for _, a := range attributes {
		summary.Attributes = append(summary.Attributes, a.name)
	}
	for _, row := range rows {
		before, known := old[row.Cells[id]]
		s := schema.Subject{ID: row.Cells[id], Numbers: maps.Collect(maps.All(before.Numbers)), Text: before.Text.With(nil)}
		for _, a := range attributes {
			if err := a.set(&s, t, row, o); err != nil {
				return nil, Summary{}, err
			}
		}
		if err := s.Validate(); err != nil {
			return nil, Summary{}, fmt.Errorf("line %d: %w", row.Line, err)
		}
		switch {
		case !known:
			summary.Added++
		case maps.Equal(s.Numbers, before.Numbers) && maps.Equal(s.Text, before.Text):
			summary.Unchanged++
			continue
		default:
			summary.Changed++
		}
		changed = append(changed, s)
	}
	return changed, summary, nil
}

// guarded is text that an apostrophe keeps a spreadsheet from running, as `subjects list` writes it.
var guarded = regexp.MustCompile(`^'+[-=+@]`)

func distinctRows(t *textio.Table, id int) ([]textio.Row, error) {
	var rows []textio.Row
	seen := map[string]textio.Row{}
	for _, row := range t.Rows {
		for i, cell := range row.Cells {
			if row.Cells[i] = strings.Join(strings.Fields(cell), " "); guarded.MatchString(cell) {
				row.Cells[i] = row.Cells[i][1:]
			}
		}
		name := row.Cells[id]
		switch first, repeated := seen[name]; {
		case name == "":
			return nil, t.Errorf(row, id, "the subject is missing")
		case slices.Contains([]string{"total", "totals", "sum", "mean", "average"}, strings.ToLower(name)):
			return nil, t.Errorf(row, id, "%q looks like a row of totals: remove it", name)
		case !repeated:
			rows, seen[name] = append(rows, row), row
		case !slices.Equal(first.Cells, row.Cells):
			return nil, t.Errorf(row, id, "%s is also on line %d, with other values", name, first.Line)
		}
	}
	if len(rows) == 0 {
		return nil, errors.New("it has a header but no subjects")
	}
	return rows, nil
}

var unitSuffix = regexp.MustCompile(`^(.+)_(m|cm|mm|in|kg|lb|lbs|years|months)$`)

// attributesOf names and types the columns. An attribute has the type that it has for the other subjects.
func attributesOf(t *textio.Table, id int, others []schema.Subject, o textio.Options) ([]attribute, error) {
	var attributes []attribute
	for i, c := range t.Columns {
		name := c.Name
		if p := unitSuffix.FindStringSubmatch(name); p != nil && c.Unit == "" && (measures[p[1]].unit != "" || measures[otherNames[p[1]]].unit != "") {
			name, t.Columns[i].Unit = p[1], p[2]
		}
		if usual := otherNames[name]; usual != "" && t.Index(usual) < 0 {
			name = usual
		}
		if i == id || name == "" {
			if name == "" && slices.ContainsFunc(t.Rows, func(r textio.Row) bool { return r.Cells[i] != "" }) {
				o.Warn(fmt.Sprintf("column %d has no name, and is left out", i+1))
			}
			continue
		}
		if slices.ContainsFunc(attributes, func(a attribute) bool { return a.name == name }) {
			return nil, fmt.Errorf("two columns give %s", name)
		}
		a := attribute{name: name, column: i}
		switch {
		case name == schema.Sex, name == schema.Cohort, slices.ContainsFunc(others, func(s schema.Subject) bool { return s.Text[name] != "" }):
		case measures[name].unit != "", slices.ContainsFunc(others, func(s schema.Subject) bool { _, has := s.Numbers[name]; return has }):
			a.number = true
		default:
			a.number = holdsNumbers(t, i, o)
		}
		if !a.number && name != schema.Sex {
			warnOfSpellings(t, i, o)
		}
		attributes = append(attributes, a)
	}
	return attributes, nil
}

// warnOfSpellings tells of values such as Control and control, which would split a group.
func warnOfSpellings(t *textio.Table, column int, o textio.Options) {
	spellings := map[string]string{}
	for _, row := range t.Rows {
		cell := row.Cells[column]
		key := strings.ToLower(strings.TrimSuffix(norm.NFKC.String(cell), "."))
		if other, seen := spellings[key]; seen && other != cell && !textio.IsMissing(cell) {
			o.Warn(t.Errorf(row, column, "%.40q and %.40q will be two groups in queries", other, cell).Error())
			return
		}
		spellings[key] = cell
	}
}

// code is an id such as 007, or one too long for a number to keep.
var code = regexp.MustCompile(`^(0\d+|\d{16,})$`)

func holdsNumbers(t *textio.Table, column int, o textio.Options) bool {
	numbers := 0
	var words []textio.Row
	for _, row := range t.Rows {
		cell := row.Cells[column]
		switch number, unit := textio.CutUnit(cell); {
		case code.MatchString(cell):
			return false
		case textio.IsNumber(number) && (unit == "" || unit == t.Columns[column].Unit):
			numbers++
		case !textio.IsMissing(cell):
			words = append(words, row)
		}
	}
	if len(words) > 0 && numbers >= len(words) {
		o.Warn(t.Errorf(words[0], column, "%.40q is not a number, so the whole column is stored as text", words[0].Cells[column]).Error())
	}
	return len(words) == 0
}

func (a attribute) set(s *schema.Subject, t *textio.Table, row textio.Row, o textio.Options) error {
	cell := row.Cells[a.column]
	if _, had := s.Numbers[a.name]; textio.IsMissing(cell) && (had || s.Text[a.name] != "") {
		o.Warn(t.Errorf(row, a.column, "the cell is empty, so the stored %s of %s is cleared", a.name, s.ID).Error())
	}
	delete(s.Numbers, a.name)
	delete(s.Text, a.name)
	if textio.IsMissing(cell) {
		return nil
	}
	if !a.number {
		if usual := sexes[strings.ToLower(strings.TrimSuffix(norm.NFKC.String(cell), "."))]; a.name == schema.Sex && usual != "" {
			cell = usual
		}
		s.Text[a.name] = cell
		return nil
	}
	m, measured := measures[a.name]
	if !measured {
		value, err := t.Float(row, a.column)
		if s.Numbers[a.name] = value; err != nil && !textio.IsNumber(cell) {
			err = fmt.Errorf("%w, as %s is for other subjects", err, a.name)
		}
		return err
	}
	value, err := t.Quantity(row, a.column, m.unit)
	if err == nil && !(value >= m.low && value <= m.high) {
		err = t.Errorf(row, a.column, "%g %s is not from %g to %g; if the column is in another unit, head it like `%s (%s)`",
			value, m.unit, m.low, m.high, a.name, m.example)
	}
	s.Numbers[a.name] = math.Round(value*1e9) / 1e9 // without the noise of a conversion
	return err
}
