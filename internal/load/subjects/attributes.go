package subjects

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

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

// An attribute is a column of the table.
type attribute struct {
	name   string
	column int
	number bool
}

var unitSuffix = regexp.MustCompile(`^(.+)_(m|cm|mm|in|kg|lb|lbs|years|months)$`)

// code is an id such as 007, or one too long for a number to keep.
var code = regexp.MustCompile(`^(0\d+|\d{16,})$`)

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
