// Package subjects imports tables of people.
package subjects

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

var idNames = []string{"subject", "subject_id", "participant", "participant_id", "patient", "patient_id", "id", "record_id", "study_id"}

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

// A Request says how a table is imported.
type Request struct {
	Text textio.Options
	// Per names the tag of recordings, such as visit, for whose values the table has rows or columns.
	Per string
	// Replace drops all dated attributes of the table's subjects first.
	Replace bool
	// Reason goes into the log.
	Reason string
}

// Import is Request.Import for a table that needs no settings.
func Import(ctx context.Context, a *archive.Archive, path string, o textio.Options) (Summary, error) {
	return Request{Text: o}.Import(ctx, a, path)
}

// Import stores the subjects of a CSV or .xlsx table, or of PhysioNet's demographics.txt: all of them, or none.
// The table's columns replace those attributes of its subjects, an empty cell clears one, and the others stay.
// With Per or a column valid_from, that goes for the visits or dates that the table has.
func (r Request) Import(ctx context.Context, a *archive.Archive, path string) (Summary, error) {
	if r.Text.Warn == nil {
		r.Text.Warn = func(string) {}
	}
	if slices.Contains([]string{schema.TagSubject, schema.TagFoot, schema.TagSite}, r.Per) {
		return Summary{}, fmt.Errorf("--per takes a tag that tells a person's recordings apart, such as visit or recording, not %s", r.Per)
	}
	known := knownNames()
	if r.Per != "" {
		known = append(known, r.Per)
	}
	t, err := textio.ReadTable(path, r.Text, known...)
	if err != nil {
		return Summary{}, fmt.Errorf("%s: %w", path, err)
	}
	m, err := newMerger(ctx, a.Reader, r)
	if err != nil {
		return Summary{}, err
	}
	dated, merge := m.isDated(t), m.mergeUndated
	if dated {
		merge = m.mergeDated
	}
	if err := merge(t); err != nil {
		return Summary{}, fmt.Errorf("%s: %w", path, err)
	}
	if err := m.store(ctx, a, filepath.Base(path)); err != nil || m.summary.Added+m.summary.Changed == 0 {
		return m.summary, err
	}
	all, err := List(ctx, a)
	if warnOfNearMisses(all, r.Text.Warn); err == nil && dated {
		err = m.warnOfUncovered(ctx, a.Reader)
	}
	return m.summary, err
}

// leadingZeros are those that a spreadsheet drops from 007, or a typist from S01.
var leadingZeros = regexp.MustCompile(`(^|\D)0+(\d)`)

// warnOfNearMisses tells of recordings whose subject is undescribed, while the table has that name in another
// spelling. Conditions on attributes would silently leave that person out.
func warnOfNearMisses(all []Listed, warn func(string)) {
	loosely := func(id string) string { return leadingZeros.ReplaceAllString(strings.ToLower(id), "$1$2") }
	unrecorded := map[string]string{}
	for _, s := range all {
		if s.Recordings == 0 {
			unrecorded[loosely(s.ID)] = s.ID
		}
	}
	for _, s := range all {
		if other, ok := unrecorded[loosely(s.ID)]; ok && s.Recordings > 0 && len(s.Numbers)+len(s.Text)+len(s.Dated) == 0 {
			warn(fmt.Sprintf("subject %q has recordings but no attributes, and %q the reverse: names must match exactly", s.ID, other))
		}
	}
}

// mergeUndated takes a table with a row for each subject.
func (m *merger) mergeUndated(t *textio.Table) error {
	if err := decodePhysioNet(t); err != nil {
		return err
	}
	id := t.Index(idNames...)
	if id < 0 {
		return errNoSubjectColumn
	}
	if err := m.checkRows(t); err != nil {
		return err
	}
	listed, seen := map[string]bool{}, map[string]textio.Row{}
	for _, row := range t.Rows {
		name := row.Cells[id]
		if listed[name] && !slices.Equal(seen[name].Cells, row.Cells) {
			return t.Errorf(row, id, "%s is also on line %d, with other values; --per visit or a column valid_from tells such rows apart", name, seen[name].Line)
		}
		if listed[name], seen[name] = true, row; m.Replace {
			m.person(name).history.Rows = nil
		}
	}
	attributes, err := m.attributes(t, id, listed)
	if err != nil {
		return err
	}
	for _, row := range t.Rows {
		p := m.person(row.Cells[id])
		text := p.Text.With(nil)
		for _, a := range attributes {
			if err := a.set(&p.Subject, t, row, m.Text); err != nil {
				return err
			}
		}
		if err := p.Validate(); err != nil {
			return fmt.Errorf("line %d: %w", row.Line, err)
		}
		p.retyped = p.retyped || !maps.Equal(text, p.Text)
		m.takeBirthDate(p, t, row)
	}
	m.warnOfUndated(attributes)
	return nil
}

// takeBirthDate only warns of a bad date, since the column is also an attribute like any other.
func (m *merger) takeBirthDate(p *person, t *textio.Table, row textio.Row) {
	column := t.Index(birthNames...)
	if column < 0 {
		return
	}
	born, err := birthDate(t, row, column)
	if p.history.Born = born; err != nil && !textio.IsMissing(row.Cells[column]) {
		m.Text.Warn(err.Error() + "; so no age follows from it")
	}
}

// warnOfUndated tells where an undated value does more, or less, than its author may think.
func (m *merger) warnOfUndated(attributes []attribute) {
	for _, a := range attributes {
		var moved, hidden []string
		for _, id := range slices.Sorted(maps.Keys(m.people)) {
			p := m.people[id]
			if now := valueText(p.Numbers, p.Text, a.name); now == "" || now == p.before[a.name] {
				continue
			}
			if slices.ContainsFunc(p.history.Rows, func(d archive.Dated) bool { return valueText(d.Numbers, d.Text, a.name) != "" }) {
				hidden = append(hidden, id)
			} else if a.number && p.before[a.name] != "" && len(m.recordings[id]) > 0 {
				moved = append(moved, id)
			}
		}
		if len(moved) > 0 {
			m.Text.Warn(fmt.Sprintf("the %s of %s changes for all their recordings, earlier ones too; "+
				"--per visit or a column valid_from keeps the earlier value", a.name, rows.List(moved)))
		}
		if len(hidden) > 0 {
			m.Text.Warn(fmt.Sprintf("the dated %s of %s still wins wherever it holds; --replace drops it", a.name, rows.List(hidden)))
		}
	}
}

// guarded is text that an apostrophe keeps a spreadsheet from running, as `subjects list` writes it.
var guarded = regexp.MustCompile(`^'+[-=+@]`)

// checkRows tidies the cells, and drops the rows of people who have withdrawn.
func (m *merger) checkRows(t *textio.Table) error {
	id := t.Index(idNames...)
	if len(t.Rows) == 0 {
		return errors.New("it has a header but no subjects")
	}
	refusals := map[string]error{}
	for _, row := range t.Rows {
		for i, cell := range row.Cells {
			if row.Cells[i] = strings.Join(strings.Fields(cell), " "); guarded.MatchString(cell) {
				row.Cells[i] = row.Cells[i][1:]
			}
		}
		switch name := row.Cells[id]; {
		case name == "":
			return t.Errorf(row, id, "the subject is missing")
		case slices.Contains([]string{"total", "totals", "sum", "mean", "average"}, strings.ToLower(name)):
			return t.Errorf(row, id, "%q looks like a row of totals: remove it", name)
		default:
			refusals[name] = m.withdrawn.Check(name)
		}
	}
	first := t.Rows[0].Cells[id]
	if t.Rows = slices.DeleteFunc(t.Rows, func(row textio.Row) bool { return refusals[row.Cells[id]] != nil }); len(t.Rows) == 0 {
		return refusals[first]
	}
	for _, name := range slices.Sorted(maps.Keys(refusals)) {
		if err := refusals[name]; err != nil {
			m.Text.Warn(err.Error())
		}
	}
	return nil
}
