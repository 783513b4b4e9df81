package subjects

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// A wide table has a column for each attribute and visit, as mass_1 and mass_2, or baseline_mass and week_6_mass.

// lengthen gives a wide table a row for each subject and visit, and one without a visit for the other columns.
func (m *merger) lengthen(t *textio.Table) error {
	stems, visits := m.splitNames(t)
	if !slices.ContainsFunc(visits, func(v string) bool { return v != "" }) {
		return fmt.Errorf("it needs a column named %s, or a column for each, as in mass_1 and mass_2", cmp.Or(m.Per, validFrom))
	}
	var columns []textio.Column
	places := make([]int, len(t.Columns))
	for i, c := range t.Columns {
		c.Name = stems[i]
		if places[i] = slices.IndexFunc(columns, func(other textio.Column) bool { return other.Name == c.Name }); places[i] < 0 {
			places[i], columns = len(columns), append(columns, c)
		} else if unit := columns[places[i]].Unit; unit != c.Unit {
			return fmt.Errorf("the columns of %s have different units, %q and %q", c.Name, unit, c.Unit)
		}
	}
	id := t.Index(idNames...)
	var long []textio.Row
	for _, row := range t.Rows {
		for _, visit := range slices.Compact(slices.Sorted(slices.Values(visits))) {
			cells, filled := make([]string, len(columns)), false
			for i, cell := range row.Cells {
				if visits[i] == visit || i == id {
					cells[places[i]], filled = cell, filled || i != id && !textio.IsMissing(cell)
				}
			}
			if from := slices.IndexFunc(columns, func(c textio.Column) bool { return c.Name == validFrom }); m.Per != "" {
				cells = append(cells, visit)
			} else if visit != "" && filled && textio.IsMissing(cells[from]) {
				return fmt.Errorf("line %d: the columns of %s have values, but no %s", row.Line, visit, validFrom)
			}
			long = append(long, textio.Row{Line: row.Line, Cells: cells})
		}
	}
	if t.Columns, t.Rows = columns, long; m.Per != "" {
		t.Columns = append(t.Columns, textio.ParseColumn(m.Per))
	}
	return nil
}

// splitNames returns each column's attribute, and its visit if it has one.
func (m *merger) splitNames(t *textio.Table) (stems, visits []string) {
	known := m.knownVisits(t)
	uses := map[string]int{}
	for _, c := range t.Columns {
		stem, visit := m.splitName(c.Name, known)
		stems, visits, uses[stem] = append(stems, stem), append(visits, visit), uses[stem]+1
	}
	for i, c := range t.Columns {
		// A lone updrs_3 is a part of that scale, and no score at the third visit.
		bare := strings.HasSuffix(c.Name, "_"+visits[i]) && !strings.HasSuffix(c.Name, m.Per+"_"+visits[i]) && textio.IsNumber(visits[i])
		if m.Per != "" && bare && uses[stems[i]] == 1 && measures[cmp.Or(otherNames[stems[i]], stems[i])].unit == "" {
			m.Text.Warn(fmt.Sprintf("%s has no like for another %s, so it holds throughout; head it %s_%[2]s_%[4]s if it is of one", c.Name, m.Per, stems[i], visits[i]))
			stems[i], visits[i] = c.Name, ""
		}
	}
	return stems, visits
}

// knownVisits returns the values that the tag has in recordings, or else what follows valid_from in the table's
// header, each under its plain spelling as a column's name.
func (m *merger) knownVisits(t *textio.Table) map[string]string {
	known := map[string]string{}
	for _, recordings := range m.recordings {
		for _, tags := range recordings {
			if value := tags[m.Per]; value != "" {
				known[archive.Plain(m.Per, textio.ParseColumn(value).Name)] = value
			}
		}
	}
	for _, c := range t.Columns {
		if value := strings.Trim(strings.Replace(c.Name, validFrom, "", 1), "_"); value != c.Name && value != "" && m.Per == "" {
			known[archive.Plain("visit", value)] = value
		}
	}
	return known
}

// splitName takes the longest visit off the start or the end of a column's name.
func (m *merger) splitName(name string, known map[string]string) (stem, visit string) {
	words := strings.Split(name, "_")
	for n := len(words) - 1; n > 0; n-- {
		for _, parts := range [][2][]string{{words[:len(words)-n], words[len(words)-n:]}, {words[n:], words[:n]}} {
			stem, plain := strings.Join(parts[0], "_"), archive.Plain(cmp.Or(m.Per, "visit"), strings.Join(parts[1], "_"))
			if m.Per != "" && strings.Trim(plain, "0123456789") == "" {
				return stem, plain
			} else if known[plain] != "" {
				return stem, known[plain]
			}
		}
	}
	return name, ""
}
