package archive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// An edit deletes some rows and writes others, wholly or not at all. Its new rows are first drafted in measurements
// of their own, which nobody reads. One write to the journal then commits it. From there on, whoever calls Settle
// finishes it: the old rows are deleted and the drafts copied into place, which is safe to repeat.
const draftPrefix = OwnPrefix + "draft_"

// copyValues is about how many values one write of a copy holds.
const copyValues = 2 << 20

type journal struct {
	// Edits counts those that have moved samples.
	Edits int `json:"edits"`
	// Pending says that the last has yet to be carried out, and Delete is what it deletes.
	Pending bool              `json:"pending,omitempty"`
	Delete  []store.Selection `json:"delete,omitempty"`
}

var journals = Table[journal]{store.JournalMeasurement, func(journal) schema.Tags { return nil }}

func (a *Reader) journal(ctx context.Context) (journal, error) {
	found, err := journals.Get(ctx, a, nil)
	return append(found, journal{})[0], err
}

// A Draft gathers an edit.
type Draft struct {
	lease   *lease
	deletes []store.Selection
	pending []schema.Batch
	values  int
	written bool
}

// Delete removes rows before any of the draft's are written.
func (d *Draft) Delete(selections ...store.Selection) { d.deletes = append(d.deletes, selections...) }

// Write adds rows.
func (d *Draft) Write(ctx context.Context, batches ...schema.Batch) error {
	for _, b := range batches {
		if err := b.Validate(); err != nil {
			return err
		}
		b.Measurement = draftPrefix + b.Measurement
		d.pending, d.values, d.written = append(d.pending, b), d.values+valuesIn(b), true
	}
	if d.values < copyValues {
		return nil
	}
	return d.flush(ctx)
}

func (d *Draft) flush(ctx context.Context) error {
	batches := d.pending
	d.pending, d.values = nil, 0
	if err := d.lease.check(ctx); err != nil {
		return err
	}
	return d.lease.archive.writer.Write(ctx, batches)
}

func valuesIn(b schema.Batch) int { return b.Len() * int(b.Record.NumCols()) }

// Edit makes the changes that a function drafts: all of them, or none if it fails. Edits take turns, so what the
// function reads is not changed by another.
func (a *Archive) Edit(ctx context.Context, draft func(*Draft) error) error {
	return a.inTurn(ctx, func(l *lease) error {
		j, err := a.journal(ctx)
		if err != nil {
			return err
		}
		d := &Draft{lease: l}
		if err = draft(d); err == nil && d.written {
			err = d.flush(ctx)
		}
		if err == nil {
			err = l.check(ctx)
		}
		if err != nil || !d.written && d.deletes == nil {
			return errors.Join(err, l.dropDrafts(context.WithoutCancel(ctx)))
		}
		ctx := context.WithoutCancel(ctx)
		if slices.ContainsFunc(d.deletes, func(sel store.Selection) bool { return schema.IsRaw(sel.Measurement) }) {
			j.Edits++
		}
		if err := journals.Put(ctx, a, journal{j.Edits, true, d.deletes}); err != nil {
			return err
		}
		return l.finish(ctx)
	})
}

// inTurn runs a function while no edit is under way, and none is left over.
func (a *Archive) inTurn(ctx context.Context, do func(*lease) error) error {
	l, err := a.acquire(ctx)
	if err != nil {
		return err
	}
	if err = l.finish(ctx); err == nil {
		err = do(l)
	}
	return cmp.Or(err, l.release(ctx))
}

// Settle waits for an edit that is under way, or finishes one that was killed. It returns a check that fails with
// ErrEdited once another edit has begun to move samples.
func (a *Archive) Settle(ctx context.Context) (unedited func(context.Context) error, err error) {
	j, err := a.journal(ctx)
	for err == nil && j.Pending {
		if err = a.inTurn(ctx, func(*lease) error { return nil }); err != nil {
			return nil, fmt.Errorf("finishing an edit of recordings that was interrupted: %w", err)
		}
		j, err = a.journal(ctx)
	}
	return func(ctx context.Context) error {
		now, err := a.journal(ctx)
		if err == nil && now.Edits != j.Edits {
			return ErrEdited
		}
		return err
	}, err
}

// ErrEdited says that what was read may be partly from before an edit, and partly from after it.
var ErrEdited = errors.New("recordings were edited meanwhile: run it again")

// finish carries out the edit that is committed, if there is one, and drops all drafts.
func (l *lease) finish(ctx context.Context) error {
	a := l.archive
	j, err := a.journal(ctx)
	if err != nil {
		return err
	} else if !j.Pending {
		return l.dropDrafts(ctx)
	}
	for _, sel := range j.Delete {
		if err := l.guarded(ctx, func() error { return a.Delete(ctx, sel) }); err != nil {
			return err
		}
	}
	if err := l.copyDrafts(ctx); err != nil {
		return err
	}
	if err := l.guarded(ctx, func() error { return journals.Put(ctx, a, journal{Edits: j.Edits}) }); err != nil {
		return err
	}
	return l.dropDrafts(ctx)
}

func (l *lease) guarded(ctx context.Context, step func() error) error {
	if err := l.check(ctx); err != nil {
		return err
	}
	return step()
}

func (l *lease) drafts(ctx context.Context) ([]string, error) {
	names, err := l.archive.Store.Measurements(ctx)
	return slices.DeleteFunc(names, func(m string) bool { return !strings.HasPrefix(m, draftPrefix) }), err
}

func (l *lease) copyDrafts(ctx context.Context) error {
	var pending []schema.Batch
	values := 0
	flush := func() error {
		defer func() { pending, values = nil, 0 }()
		return l.guarded(ctx, func() error { return l.archive.write(ctx, pending) })
	}
	names, err := l.drafts(ctx)
	for _, m := range names {
		if err != nil {
			break
		}
		err = l.archive.Scan(ctx, store.All(m, nil), func(b schema.Batch) error {
			b.Measurement = strings.TrimPrefix(m, draftPrefix)
			if pending, values = append(pending, b), values+valuesIn(b); values < copyValues {
				return nil
			}
			return flush()
		})
	}
	if err != nil {
		return err
	}
	return flush()
}

func (l *lease) dropDrafts(ctx context.Context) error {
	names, err := l.drafts(ctx)
	for _, m := range names {
		if err == nil {
			err = l.guarded(ctx, func() error { return l.archive.writer.Delete(ctx, store.All(m, nil)) })
		}
	}
	return err
}

// Scan visits all selected rows as they are stored, series by series and in order of time, a few minutes at once.
func (a *Reader) Scan(ctx context.Context, sel store.Selection, visit func(schema.Batch) error) error {
	const width = 5 * ChunkWidth
	occupied, err := a.Store.Occupied(ctx, sel, width)
	for _, series := range occupied {
		for _, at := range series.Cells {
			part := sel.Between(max(at, sel.Start), min(store.Shift(at, width), sel.End))
			part.Match = series.Tags
			batches, err := a.Store.Read(ctx, part)
			for _, b := range batches {
				if err == nil && maps.Equal(b.Tags, series.Tags) {
					err = visit(b)
				}
			}
			if err != nil {
				return err
			}
		}
	}
	return err
}
