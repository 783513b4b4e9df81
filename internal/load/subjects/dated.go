package subjects

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

const validFrom = "valid_from"

var birthNames = []string{"birth_date", "date_of_birth", "dob", "birthdate"}

// keyColumn finds the column that gives the value of the tag by which rows are keyed, or returns -1.
func keyColumn(t *textio.Table, per string) int {
	switch per {
	case "":
		return -1
	case "visit":
		return t.Index(per, "redcap_event_name", "event_name")
	}
	return t.Index(textio.ParseColumn(per).Name)
}

// isDated reports whether a table gives attributes that change.
func (m *merger) isDated(t *textio.Table) bool {
	if m.Per != "" || t.Index(validFrom) >= 0 {
		return true
	}
	// A column such as consent_valid_from dates nothing, unless there is a consent_mass too.
	stems, visits := m.splitNames(t)
	for i, visit := range visits {
		if visit != "" && stems[i] != validFrom {
			return true
		}
	}
	return false
}

// mergeDated takes a table with a row for each visit or date, or a column for each.
func (m *merger) mergeDated(t *textio.Table) error {
	if err := m.findSubjects(t); err != nil {
		return err
	}
	wide := m.Per != "" && keyColumn(t, m.Per) < 0 || m.Per == "" && t.Index(validFrom) < 0
	if wide {
		if err := m.lengthen(t); err != nil {
			return err
		}
	}
	if err := m.checkRows(t); err != nil {
		return err
	}
	whens, err := m.whens(t, wide)
	if err != nil {
		return err
	}
	key := keyColumn(t, m.Per)
	dropColumns(t, func(i int, name string) bool {
		return i == key || name == validFrom || strings.HasPrefix(name, "redcap_") || slices.Contains(birthNames, name)
	})
	id := t.Index(idNames...)
	for _, row := range t.Rows {
		if p := m.person(row.Cells[id]); m.Replace {
			p.history.Rows = nil
		}
	}
	attributes, err := m.attributes(t, id, nil)
	if err != nil {
		return err
	}
	given := map[string][]givenRow{}
	for i, row := range t.Rows {
		subject := row.Cells[id]
		if given[subject], err = gather(given[subject], whens[i], t, row, id, attributes, m.Text); err != nil {
			return err
		}
	}
	for _, subject := range slices.Sorted(maps.Keys(given)) {
		m.person(subject).take(given[subject], attributes, m.Text.Warn)
	}
	return nil
}

// findSubjects adds the column subject to a table of recordings that has none.
func (m *merger) findSubjects(t *textio.Table) error {
	key := keyColumn(t, m.Per)
	if t.Index(idNames...) >= 0 {
		return nil
	} else if m.Per != schema.TagRecording || key < 0 {
		return errNoSubjectColumn
	}
	wearers := map[string][]string{}
	for subject, recordings := range m.recordings {
		for _, tags := range recordings {
			if name := tags[schema.TagRecording]; !slices.Contains(wearers[name], subject) {
				wearers[name] = append(wearers[name], subject)
			}
		}
	}
	t.Columns = append(t.Columns, textio.ParseColumn(schema.TagSubject))
	for i, row := range t.Rows {
		found := wearers[row.Cells[key]]
		if len(found) != 1 {
			return t.Errorf(row, key, "%d subjects have a recording named %q: add a column named subject", len(found), row.Cells[key])
		}
		t.Rows[i].Cells = append(row.Cells, found[0])
	}
	return nil
}

// whens reads where each row holds, and takes the dates of birth.
func (m *merger) whens(t *textio.Table, wide bool) (whens []archive.When, err error) {
	from, key := t.Index(validFrom), keyColumn(t, m.Per)
	for _, row := range t.Rows {
		var w archive.When
		if from >= 0 && !textio.IsMissing(row.Cells[from]) {
			if w.From, err = t.Time(row, from); err != nil {
				return nil, err
			}
		}
		if key >= 0 && row.Cells[key] != "" {
			w.Tag, w.Value = m.Per, row.Cells[key]
		} else if key >= 0 && !wide {
			return nil, t.Errorf(row, key, "the %s is missing", m.Per)
		} else if w.From.IsZero() && !wide {
			m.Text.Warn(t.Errorf(row, from, "the date is missing, so the row holds wherever no dated one does").Error())
		}
		if born := t.Index(birthNames...); born >= 0 && !textio.IsMissing(row.Cells[born]) {
			if m.person(row.Cells[t.Index(idNames...)]).history.Born, err = birthDate(t, row, born); err != nil {
				return nil, err
			}
		}
		whens = append(whens, w)
	}
	return whens, nil
}

func birthDate(t *textio.Table, row textio.Row, column int) (time.Time, error) {
	born, err := t.Time(row, column)
	if err == nil && (born.Year() < 1880 || born.After(time.Now())) {
		return time.Time{}, t.Errorf(row, column, "nobody who can be recorded was born in %d", born.Year())
	}
	return born, err
}

func dropColumns(t *textio.Table, drop func(i int, name string) bool) {
	for i, c := range slices.Backward(slices.Clone(t.Columns)) {
		if drop(i, c.Name) {
			t.Columns = slices.Delete(t.Columns, i, i+1)
			for j, row := range t.Rows {
				t.Rows[j].Cells = slices.Delete(row.Cells, i, i+1)
			}
		}
	}
}

// A givenRow is all that a table says of one subject at one visit or date. REDCap gives each form a line of its own.
type givenRow struct {
	archive.When
	values schema.Subject
	line   int
}

func gather(given []givenRow, w archive.When, t *textio.Table, row textio.Row, id int, attributes []attribute, o textio.Options) ([]givenRow, error) {
	i := slices.IndexFunc(given, func(g givenRow) bool { return g.Same(w) })
	if i < 0 {
		i, given = len(given), append(given, givenRow{w, emptySubject(row.Cells[id]), row.Line})
	}
	g := &given[i]
	for _, a := range attributes {
		if textio.IsMissing(row.Cells[a.column]) {
			continue
		}
		before := valueText(g.values.Numbers, g.values.Text, a.name)
		if err := a.set(&g.values, t, row, o); err != nil {
			return nil, err
		}
		if before != "" && before != valueText(g.values.Numbers, g.values.Text, a.name) {
			return nil, t.Errorf(row, a.column, "%s is also on line %d, with another %s", strings.TrimSpace(g.values.ID+" "+w.String()), g.line, a.name)
		}
	}
	if err := g.values.Validate(); err != nil {
		return nil, fmt.Errorf("line %d: %w", row.Line, err)
	}
	return given, nil
}

// take puts a table's rows in place of the person's stored values for the same visits or dates.
func (p *person) take(given []givenRow, attributes []attribute, warn func(string)) {
	for _, g := range given {
		if g.Same(archive.When{}) {
			maps.Copy(p.Numbers, g.values.Numbers)
			maps.Copy(p.Text, g.values.Text)
			continue
		}
		i := slices.IndexFunc(p.history.Rows, func(d archive.Dated) bool { return d.Same(g.When) })
		if i < 0 {
			i, p.history.Rows = len(p.history.Rows), append(p.history.Rows, archive.Dated{When: g.When})
		}
		d := &p.history.Rows[i]
		d.Numbers, d.Text = maps.Collect(maps.All(d.Numbers)), d.Text.With(nil)
		for _, a := range attributes {
			if valueText(d.Numbers, d.Text, a.name) != "" && valueText(g.values.Numbers, g.values.Text, a.name) == "" {
				warn(fmt.Sprintf("line %d: the cell is empty, so the stored %s of %s for %s is cleared", g.line, a.name, p.ID, d.When))
			}
			delete(d.Numbers, a.name)
			delete(d.Text, a.name)
		}
		maps.Copy(d.Numbers, g.values.Numbers)
		maps.Copy(d.Text, g.values.Text)
	}
	p.history.Rows = slices.DeleteFunc(p.history.Rows, func(d archive.Dated) bool { return len(d.Numbers)+len(d.Text) == 0 })
	p.history.Sort()
}

// warnOfUncovered tells of recordings that lack what the table gives, which conditions would silently leave out.
func (m *merger) warnOfUncovered(ctx context.Context, a *archive.Reader) error {
	catalog, err := a.Catalog(ctx, "")
	if err != nil {
		return err
	}
	var uncovered []string
	for _, measurement := range archive.Raw {
		recordings, err := catalog.Recordings(ctx, measurement, archive.Where{})
		if err != nil {
			return err
		}
		for _, r := range recordings {
			p := m.people[r.Tags[schema.TagSubject]]
			if p == nil || !p.listed || len(p.history.Rows) == 0 {
				continue
			}
			first, _, err := catalog.Extent(ctx, r, schema.MinTime, schema.MaxTime)
			if err != nil {
				return err
			}
			covers := func(d archive.Dated) bool {
				return d.Tag == m.Per && d.Covers(r.Tags) && !d.From.After(time.Unix(0, first))
			}
			if !slices.ContainsFunc(p.history.Rows, covers) {
				uncovered = append(uncovered, r.Name())
			}
		}
	}
	if uncovered = slices.Compact(slices.Sorted(slices.Values(uncovered))); len(uncovered) > 0 && m.Per == "" {
		m.Text.Warn(rows.List(uncovered) + ": recorded before the subject's first valid_from, so only undated attributes hold there")
	} else if len(uncovered) > 0 {
		m.Text.Warn(fmt.Sprintf("%s: no row has its %s, so it gets none of these attributes; `footfall recordings list` shows the tags", rows.List(uncovered), m.Per))
	}
	return nil
}
