package subjects

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
)

// A Listed subject has attributes, recordings, or both.
type Listed struct {
	schema.Subject
	Recordings int `json:"recordings"`
	// Dated are the attributes that change, and Born the date from which the age follows.
	Dated []archive.Dated `json:"dated,omitempty"`
	Born  time.Time       `json:"born,omitzero"`
}

// List returns the subjects, sorted by name.
func List(ctx context.Context, a *archive.Archive) ([]Listed, error) {
	imported, err := archive.Subjects.Get(ctx, a.Reader, nil)
	if err != nil {
		return nil, err
	}
	byID := map[string]Listed{}
	for _, s := range imported {
		byID[s.ID] = Listed{Subject: s}
	}
	histories, err := archive.Histories.Get(ctx, a.Reader, nil)
	if err != nil {
		return nil, err
	}
	for _, h := range histories {
		s := byID[h.Subject]
		s.ID, s.Dated, s.Born = h.Subject, h.Rows, h.Born
		byID[s.ID] = s
	}
	recordings, err := recordingsBySubject(ctx, a.Reader)
	if err != nil {
		return nil, err
	}
	for id, theirs := range recordings {
		names := map[string]bool{}
		for _, tags := range theirs {
			names[tags[schema.TagRecording]] = true
		}
		s := byID[id]
		s.ID, s.Recordings = id, len(names)
		byID[id] = s
	}
	all := make([]Listed, 0, len(byID))
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		all = append(all, byID[id])
	}
	return all, nil
}

// recordingsBySubject returns the tags of each person's recordings, in any measurement.
func recordingsBySubject(ctx context.Context, a *archive.Reader) (map[string][]schema.Tags, error) {
	recordings, err := a.RawRecordings(ctx, nil)
	bySubject := map[string][]schema.Tags{}
	for _, r := range recordings {
		if id := r.Tags[schema.TagSubject]; id != "" {
			bySubject[id] = append(bySubject[id], r.Tags)
		}
	}
	return bySubject, err
}

// Value returns the attribute as text, which is empty if it has none.
func (s Listed) Value(name string) string { return valueText(s.Numbers, s.Text, name) }

// Attributes returns the names of the subjects' attributes: those with a fixed meaning, then the others in order.
func Attributes(all []Listed) []string {
	present := map[string]bool{}
	for _, s := range all {
		for _, name := range slices.AppendSeq(slices.Collect(maps.Keys(s.Numbers)), maps.Keys(s.Text)) {
			present[name] = true
		}
	}
	var names []string
	for _, name := range []string{schema.Cohort, schema.Sex, schema.Age, schema.Height, schema.Mass, schema.LegLength} {
		if present[name] {
			names = append(names, name)
			delete(present, name)
		}
	}
	return append(names, slices.Sorted(maps.Keys(present))...)
}

// Delete removes a subject with all recordings and results, however its accents were typed. It returns the stored name.
func Delete(ctx context.Context, a *archive.Archive, id string) (string, error) {
	id, err := erase(ctx, a, id)
	if err != nil {
		return id, err
	}
	return id, a.Log(ctx, archive.Event{Action: "delete", What: "a subject, with all recordings and results"})
}

func erase(ctx context.Context, a *archive.Archive, id string) (string, error) {
	err := a.DeleteSubject(ctx, id)
	if composed := norm.NFC.String(id); errors.Is(err, archive.ErrNoSubject) && composed != id {
		return composed, a.DeleteSubject(ctx, composed)
	}
	return id, err
}

// Withdraw is Delete, after which the person's data are refused, and so are the files with the given hashes. It
// reports whether anything was stored of them.
func Withdraw(ctx context.Context, a *archive.Archive, id string, files []string) (stored bool, err error) {
	if id == "" {
		return false, errors.New("a subject needs a name")
	}
	// The refusal comes first, so that nothing can arrive behind the erasure.
	if err := a.Refuse(ctx, id, files); err != nil {
		return false, err
	}
	_, err = erase(ctx, a, id)
	if stored = err == nil; !stored && !errors.Is(err, archive.ErrNoSubject) {
		return false, err
	}
	return stored, a.Log(ctx, archive.Event{Action: "withdraw", What: "a subject, with all recordings and results"})
}
