package archive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// ErrNoSubject says that nothing is stored under a subject's name.
var ErrNoSubject = errors.New("nothing is stored of this subject")

// DeleteSubject removes every series that carries the subject's tag: samples, results, INTO copies, the ledger, the
// log and the subject's attributes. If it is interrupted, running it again finishes the work.
func (a *Archive) DeleteSubject(ctx context.Context, id string) error {
	if id == "" {
		return errors.New("a subject needs a name")
	}
	return a.inTurn(ctx, func(*lease) error {
		err := a.deleteSubject(ctx, id)
		// Even with nothing left to delete, a run that was killed may have left the files as they were.
		if files, ok := a.writer.(store.Eraser); ok && (err == nil || errors.Is(err, ErrNoSubject)) {
			return cmp.Or(files.Erase(ctx), err)
		}
		return err
	})
}

func (a *Archive) deleteSubject(ctx context.Context, id string) error {
	found, err := a.eraseFormer(ctx, id)
	if err != nil {
		return err
	}
	measurements, err := a.Store.Measurements(ctx)
	if err != nil {
		return err
	}
	// Samples go first, so that no backfill can make new results of them; the notes of that change go last.
	rank := func(m string) int {
		switch {
		case schema.IsRaw(m):
			return 0
		case IsOwn(m):
			return 2
		}
		return 1
	}
	measurements = append(measurements, changesMeasurement)
	slices.Sort(measurements)
	measurements = slices.Compact(measurements)
	slices.SortStableFunc(measurements, func(x, y string) int { return rank(x) - rank(y) })

	match := schema.Tags{schema.TagSubject: id}
	for _, m := range measurements {
		series, err := a.Store.Series(ctx, m, match)
		if err != nil {
			return err
		}
		if len(series) == 0 {
			continue
		}
		found = true
		if err := a.Delete(ctx, store.All(m, match)); err != nil {
			return fmt.Errorf("deleting from %s: %w", m, err)
		}
	}
	if !found {
		return fmt.Errorf("%q: %w", id, ErrNoSubject)
	}
	return nil
}
