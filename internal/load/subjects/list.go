package subjects

import (
	"context"
	"errors"
	"maps"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
)

// A Listed subject has attributes, recordings, or both.
type Listed struct {
	schema.Subject
	Recordings int `json:"recordings"`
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
	seen := map[[2]string]bool{}
	for _, measurement := range []string{schema.Insole, schema.IMU, schema.GRF, schema.CG} {
		series, err := a.Store.Series(ctx, measurement, nil)
		if err != nil {
			return nil, err
		}
		for _, tags := range series {
			id := tags[schema.TagSubject]
			if key := [2]string{id, tags[schema.TagRecording]}; id != "" && !seen[key] {
				s := byID[id]
				s.ID, s.Recordings = id, s.Recordings+1
				byID[id], seen[key] = s, true
			}
		}
	}
	all := make([]Listed, 0, len(byID))
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		all = append(all, byID[id])
	}
	return all, nil
}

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
	err := a.DeleteSubject(ctx, id)
	if composed := norm.NFC.String(id); errors.Is(err, archive.ErrNoSubject) && composed != id {
		return composed, a.DeleteSubject(ctx, composed)
	}
	return id, err
}
