package load

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/schema"
)

// A Target says which recordings a command is about. Each part may be left empty.
type Target struct {
	Subject, Recording string
	// Where is an InfluxQL condition on tags, attributes and time.
	Where string
}

// A Named recording is all that is stored under one subject and name, in any measurement.
type Named struct {
	Subject, Recording string
	// Parts has a recording for each measurement and set of tags, in the order of archive.Raw.
	Parts []archive.Recording
}

// Tags returns its subject and name, as a match.
func (n Named) Tags() schema.Tags {
	return schema.Tags{schema.TagSubject: n.Subject, schema.TagRecording: n.Recording}
}

// Name is how messages speak of it.
func (n Named) Name() string { return n.Parts[0].Name() }

// Extent returns the times of its first and last sample, excluded or not. Those of an insole decide, if it has any.
func (n Named) Extent(ctx context.Context, catalog *archive.Catalog) (first, last int64, err error) {
	first, last = schema.MaxTime, schema.MinTime
	for _, part := range n.Parts {
		if err == nil && (first > last || part.Measurement == n.Parts[0].Measurement) {
			var from, to int64
			from, to, err = catalog.WithExcluded().Extent(ctx, part, schema.MinTime, schema.MaxTime)
			first, last = min(first, from), max(last, to)
		}
	}
	return first, last, err
}

// Pick lists the recordings, excluded ones too, by subject and name. A condition picks one if it holds for any part.
func (t Target) Pick(ctx context.Context, a *archive.Reader, catalog *archive.Catalog) (picked []Named, err error) {
	where, err := archive.ParseWhere(t.Where)
	if err != nil {
		return nil, err
	}
	match := schema.Tags{schema.TagSubject: norm.NFC.String(t.Subject), schema.TagRecording: norm.NFC.String(t.Recording)}.With(nil)
	catalog = catalog.WithExcluded()
	byName := map[[2]string][]archive.Recording{}
	var periods []archive.Recording
	for _, measurement := range archive.Raw {
		recordings, err := a.Recordings(ctx, measurement, match)
		if err != nil {
			return nil, err
		}
		for _, r := range recordings {
			name := [2]string{r.Tags[schema.TagSubject], r.Tags[schema.TagRecording]}
			byName[name] = append(byName[name], r)
		}
		if recordings, err = catalog.Split(ctx, recordings, schema.MinTime, schema.MaxTime); err != nil {
			return nil, err
		}
		periods = append(periods, recordings...)
	}
	if periods, err = catalog.Pick(periods, where.Condition); err != nil {
		return nil, err
	}
	for _, r := range periods {
		name := [2]string{r.Tags[schema.TagSubject], r.Tags[schema.TagRecording]}
		if byName[name] == nil {
			continue
		}
		// The store may list a series that has no rows left.
		if first, last, err := catalog.Extent(ctx, r, where.Start, where.End); err != nil {
			return nil, err
		} else if first <= last {
			picked, byName[name] = append(picked, Named{name[0], name[1], byName[name]}), nil
		}
	}
	slices.SortFunc(picked, func(x, y Named) int {
		return cmp.Or(cmp.Compare(x.Subject, y.Subject), cmp.Compare(x.Recording, y.Recording))
	})
	return picked, nil
}

// Find is Pick for a command that needs recordings. A name without a condition must be that of exactly one.
func (t Target) Find(ctx context.Context, a *archive.Reader, catalog *archive.Catalog) ([]Named, error) {
	picked, err := t.Pick(ctx, a, catalog)
	name := archive.Recording{Tags: schema.Tags{schema.TagSubject: t.Subject, schema.TagRecording: t.Recording}}.Name()
	switch {
	case err != nil:
		return nil, err
	case len(picked) == 0 && t.Where != "":
		return nil, fmt.Errorf("--where %s picks no recording; `footfall recordings list` shows them", t.Where)
	case len(picked) == 0:
		return nil, fmt.Errorf("there is no %s; `footfall recordings list` shows them", name)
	case len(picked) > 1 && t.Where == "":
		var subjects []string
		for _, n := range picked {
			subjects = append(subjects, n.Subject)
		}
		return nil, fmt.Errorf("%s each have a %s: name the subject too", rows.List(subjects), name)
	}
	return picked, nil
}
