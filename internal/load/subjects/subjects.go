// Package subjects imports tables of people.
package subjects

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

var idNames = []string{"subject", "subject_id", "participant", "participant_id", "patient", "patient_id", "id"}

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
	stored, err := archive.Subjects.Get(ctx, a.Reader, nil)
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
	if err := archive.Subjects.Put(ctx, a, changed...); err != nil || o.Warn == nil {
		return summary, err
	}
	all, err := List(ctx, a)
	warnOfNearMisses(all, o.Warn)
	return summary, err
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
		if other, ok := unrecorded[loosely(s.ID)]; ok && s.Recordings > 0 && len(s.Numbers)+len(s.Text) == 0 {
			warn(fmt.Sprintf("subject %q has recordings but no attributes, and %q the reverse: names must match exactly", s.ID, other))
		}
	}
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
