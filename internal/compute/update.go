package compute

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// An Update is a computed chunk on its way into the store.
type Update struct {
	Chunk *Chunk
	Entry Entry
	// Withdrawn says that the update comes from Withdraw, and Retagged that its rows were not computed.
	Withdrawn, Retagged bool

	rows []schema.Batch
	// obsolete selects the stored series that the new rows would not overwrite whole.
	obsolete []store.Selection
}

// Values returns the number of values that the update holds.
func (u *Update) Values() int { return valuesIn(u.rows) }

func valuesIn(batches []schema.Batch) (n int) {
	for _, b := range batches {
		n += b.Len() * int(b.Record.NumCols())
	}
	return n
}

// Verify says how a valid chunk differs from its entry, which takes a write past Footfall, or returns "".
func (c *Chunk) Verify(ctx context.Context) (string, error) {
	if err := c.lookAhead(ctx, c.Entry().Ahead); err != nil {
		return "", err
	}
	var sum Hash
	err := c.withInput(ctx, func(in *udf.Input, _ []string) error {
		sum = totalChecksum(in.Batches)
		return nil
	})
	if _, failed := errors.AsType[*Failure](err); failed {
		return "a function that it reads fails", nil
	}
	if err != nil || sum != c.Entry().Samples {
		return "samples changed outside Footfall", err
	}
	if _, whole, err := c.stored(ctx, nil); err != nil || !whole {
		return "results changed outside Footfall", err
	}
	return "", nil
}

// Prepare computes the chunk, for Commit.
func (c *Chunk) Prepare(ctx context.Context) (*Update, error) {
	if c.Orphan {
		return c.update(ctx, &udf.Output{}, 0)
	}
	out, samples, err := c.run(ctx, nil, nil, true)
	if err != nil {
		return nil, err
	}
	return c.update(ctx, out, samples)
}

// Retag is Prepare for a valid chunk: it moves the stored rows under the subject's new text attributes.
func (c *Chunk) Retag(ctx context.Context) (*Update, error) {
	rows, whole, err := c.stored(ctx, nil)
	if err != nil || !whole {
		return c.Prepare(ctx)
	}
	u, err := c.update(ctx, &udf.Output{Batches: rows, Warnings: c.Entry().Warnings}, c.Entry().Samples)
	u.Retagged, u.Entry.MadeAt, u.Entry.Provenance = true, c.Entry().MadeAt, c.provenance(c.Entry().Ahead, c.Entry().LinkAhead)
	return u, err
}

func (c *Chunk) update(ctx context.Context, out *udf.Output, samples Hash) (*Update, error) {
	u := &Update{Chunk: c, rows: out.Batches, Entry: Entry{
		Done: true, Provenance: c.Provenance(), MadeAt: time.Now().UTC().Truncate(time.Second),
		Tags: []schema.Tags{c.Tags}, Samples: samples, Columns: checksums(out.Batches), Warnings: out.Warnings,
	}}
	for _, b := range u.rows {
		u.Entry.Rows += b.Len()
	}
	return u, u.findObsolete(ctx)
}

// Withdraw returns the update that removes the stale rows of a chunk that failed. It is nil if there are none, or if
// only this machine's copy of the model is at fault.
func (c *Chunk) Withdraw(ctx context.Context) (*Update, error) {
	if c.Entry() == nil || c.lacksModel() {
		return nil, nil // the caller has the model's error already, and the rows may be right
	}
	gone := *c
	gone.Orphan = true
	u, err := gone.Prepare(ctx)
	if err != nil {
		return nil, err
	}
	u.Withdrawn = true
	return u, nil
}

func (c *Chunk) lacksModel() bool {
	return c.modelErr != nil || slices.ContainsFunc(c.links, (*Chunk).lacksModel)
}

// allTags lists the tags under which the chunk has rows, before or after the update.
func (c *Chunk) allTags() []schema.Tags {
	all := []schema.Tags{c.Tags}
	if c.Entry() != nil {
		for _, tags := range c.Entry().Tags {
			if !maps.Equal(tags, c.Tags) {
				all = append(all, tags)
			}
		}
	}
	return all
}

// findObsolete compares with what is stored, because a delete costs far more than a read, and a chunk that only grew
// needs none.
func (u *Update) findObsolete(ctx context.Context) error {
	c := u.Chunk
	sel := store.All(c.Call.Measurement, c.Call.SeriesTags(c.Recording.Tags, nil)).Between(c.Start, c.End())
	stored, err := c.Call.runner.Reader.Store.Read(ctx, sel)
	var series []schema.Tags
	for _, b := range stored {
		series = append(series, b.Tags)
	}
	for _, old := range stored {
		ours := slices.ContainsFunc(c.allTags(), func(tags schema.Tags) bool { return c.Call.under(old, tags) })
		if ours && !slices.ContainsFunc(u.rows, func(b schema.Batch) bool { return overwrites(b, old) }) {
			sel.Match = store.Exactly(old.Tags, series)
			u.obsolete = append(u.obsolete, sel)
		}
	}
	return err
}

// overwrites reports whether b has a value wherever old has one.
func overwrites(b, old schema.Batch) bool {
	if !maps.Equal(b.Tags, old.Tags) {
		return false
	}
	times := b.Times()
	for _, column := range old.Columns() {
		values, row := b.Column(column.Name), 0
		for i, t := range old.Times() {
			for row < len(times) && times[row] < t {
				row++
			}
			if column.Values.IsValid(i) && (values == nil || row == len(times) || times[row] != t || values.IsNull(row)) {
				return false
			}
		}
	}
	return true
}

// Commit stores updates. Each chunk's entry says "writing" before its rows are touched and "done" once they are
// durable, so that after a crash at any point the next backfill knows what to clear away.
func (w *Writer) Commit(ctx context.Context, updates []*Update) error {
	var opening, rows, closing []schema.Batch
	var obsolete, orphans []store.Selection
	for _, u := range updates {
		c := u.Chunk
		opening = append(opening, c.ledgerRow(Entry{Provenance: u.Entry.Provenance, MadeAt: u.Entry.MadeAt, Tags: c.allTags()}))
		obsolete, rows = append(obsolete, u.obsolete...), append(rows, u.rows...)
		if c.Orphan {
			orphans = append(orphans, store.All(ledgerMeasurement, c.Call.ledgerTags(c.Recording)).Between(c.Start, c.End()))
		} else {
			closing = append(closing, c.ledgerRow(u.Entry))
		}
	}
	s := w.Archive
	if err := s.Write(ctx, opening); err != nil {
		return err
	}
	if err := deleteAll(ctx, s, obsolete); err != nil {
		return err
	}
	if err := s.Write(ctx, rows); err != nil {
		return err
	}
	if err := s.Write(ctx, closing); err != nil {
		return err
	}
	return deleteAll(ctx, s, orphans)
}

// deleteAll joins the selections of one series that follow each other in time.
func deleteAll(ctx context.Context, s *archive.Archive, selections []store.Selection) error {
	slices.SortFunc(selections, func(x, y store.Selection) int {
		return cmp.Or(cmp.Compare(x.Measurement, y.Measurement), cmp.Compare(x.Match.Key(), y.Match.Key()), cmp.Compare(x.Start, y.Start))
	})
	for i, sel := range selections {
		if i+1 < len(selections) {
			if next := &selections[i+1]; next.Measurement == sel.Measurement && next.Start == sel.End && maps.Equal(next.Match, sel.Match) {
				next.Start = sel.Start
				continue
			}
		}
		if err := s.Delete(ctx, sel); err != nil {
			return err
		}
	}
	return nil
}
