package subjects

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

var errNoSubjectColumn = errors.New("it needs a column named subject")

// A person is all that is known of a subject, as an import changes it.
type person struct {
	schema.Subject
	history archive.History
	// known says that the subject was stored, and listed that the table has them.
	known, listed bool
	// hadHistory says that a history was stored, and retyped that a number has become text, or the reverse.
	hadHistory, retyped bool
	// before is what facts gave for the stored attributes.
	before map[string]string
}

// A merger works a table into the stored attributes.
type merger struct {
	Request
	people     map[string]*person
	withdrawn  archive.Withdrawn
	recordings map[string][]schema.Tags
	summary    Summary
}

func emptySubject(id string) schema.Subject {
	return schema.Subject{ID: id, Numbers: map[string]float64{}, Text: schema.Tags{}}
}

func newMerger(ctx context.Context, a *archive.Reader, r Request) (m *merger, err error) {
	m = &merger{Request: r, people: map[string]*person{}}
	stored, errStored := archive.Subjects.Get(ctx, a, nil)
	histories, errHistories := archive.Histories.Get(ctx, a, nil)
	if err := cmp.Or(errStored, errHistories); err != nil {
		return nil, err
	}
	for _, s := range stored {
		p := m.person(s.ID)
		maps.Copy(p.Numbers, s.Numbers)
		maps.Copy(p.Text, s.Text)
	}
	for _, h := range histories {
		p := m.person(h.Subject)
		p.history, p.hadHistory = h, true
	}
	for _, p := range m.people {
		p.known, p.listed, p.before = true, false, p.facts()
	}
	if m.withdrawn, err = a.Withdrawn(ctx); err != nil {
		return nil, err
	}
	m.recordings, err = recordingsBySubject(ctx, a)
	return m, err
}

// person returns a subject whom the table lists.
func (m *merger) person(id string) *person {
	if m.people[id] == nil {
		m.people[id] = &person{Subject: emptySubject(id), history: archive.History{Subject: id}}
	}
	m.people[id].listed = true
	return m.people[id]
}

// valueText returns an attribute as text, which is empty if it has no value.
func valueText(numbers map[string]float64, text schema.Tags, name string) string {
	if number, ok := numbers[name]; ok {
		return strconv.FormatFloat(number, 'f', -1, 64)
	}
	return text[name]
}

// facts lists every value, under a name such as "mass" or "mass (visit 2)".
func (p *person) facts() map[string]string {
	facts := map[string]string{}
	add := func(numbers map[string]float64, text schema.Tags, suffix string) {
		for _, name := range slices.AppendSeq(slices.Collect(maps.Keys(numbers)), maps.Keys(text)) {
			facts[name+suffix] = valueText(numbers, text, name)
		}
	}
	add(p.Numbers, p.Text, "")
	for _, d := range p.history.Rows {
		add(d.Numbers, d.Text, " ("+d.String()+")")
	}
	if !p.history.Born.IsZero() {
		facts["(born)"] = archive.Moment(p.history.Born)
	}
	return facts
}

// differing lists the values that a has where b has others.
func differing(a, b map[string]string) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(a)) {
		if a[name] != b[name] {
			parts = append(parts, name+"="+a[name])
		}
	}
	return strings.Join(parts, ", ")
}

// attributes names and types a table's columns. The undated values of the given subjects are about to be replaced,
// and do not bind a type.
func (m *merger) attributes(t *textio.Table, id int, replaced map[string]bool) ([]attribute, error) {
	var others []schema.Subject
	if replaced == nil { // a dated table's visits are groups, though they are numbered
		others = append(others, schema.Subject{Text: schema.Tags{"visit": "1"}})
	}
	for _, p := range m.people {
		if !replaced[p.ID] {
			others = append(others, p.Subject)
		}
		for _, d := range p.history.Rows {
			others = append(others, schema.Subject{Numbers: d.Numbers, Text: d.Text})
		}
	}
	attributes, err := attributesOf(t, id, others, m.Text)
	for _, a := range attributes {
		m.summary.Attributes = append(m.summary.Attributes, a.name)
	}
	return attributes, err
}

// store writes the people who were added or changed, and the log, in one write.
func (m *merger) store(ctx context.Context, a *archive.Archive, file string) error {
	var subjects []schema.Subject
	var histories []archive.History
	var events []archive.Event
	for _, id := range slices.Sorted(maps.Keys(m.people)) {
		p := m.people[id]
		after := p.facts()
		switch {
		case !p.listed:
			continue
		case !p.known:
			m.summary.Added++
		case maps.Equal(after, p.before) && !p.retyped:
			m.summary.Unchanged++
			continue
		default:
			m.summary.Changed++
		}
		if subjects = append(subjects, p.Subject); p.hadHistory || len(p.history.Rows) > 0 || !p.history.Born.IsZero() {
			histories = append(histories, p.history)
		}
		events = append(events, archive.Event{Action: "import", Subject: id, What: file,
			Before: differing(p.before, after), After: differing(after, p.before), Reason: m.Reason})
	}
	undated, errUndated := archive.Subjects.Rows(subjects...)
	dated, errDated := archive.Histories.Rows(histories...)
	if err := cmp.Or(errUndated, errDated); err != nil {
		return err
	}
	return a.Write(ctx, slices.Concat(undated, dated, archive.Logged(ctx, events...)))
}
