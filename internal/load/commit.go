package load

import (
	"context"
	"slices"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
)

// commit carries out the plans of a group of files. After a crash at any step, the same command ends with the same
// rows: a series is noted as unfinished before its rows change, and as done only once they are all durable.
func (r *run) commit(ctx context.Context, group []*job) error {
	var written []note
	var clear []slot
	var events []archive.Event
	if err := r.unedited(ctx); err != nil {
		return err
	}
	for _, j := range group {
		if j.device != nil && j.Err == nil {
			if err := r.Archive.PutDevice(ctx, *j.device); err != nil {
				return err
			}
		}
		// These go while the replaced file's notes still lead to them.
		if err := r.drop(ctx, j.drop); err != nil {
			return err
		}
		if j.unswap {
			if err := archive.Corrections.Remove(ctx, r.Archive, j.write[0].recordingTags()); err != nil {
				return err
			}
		}
		if len(j.write) > 0 {
			events = append(events, j.event)
		}
		written, clear = append(written, j.write...), append(clear, j.clear...)
	}
	if len(written) == 0 {
		return nil
	}
	if err := notes.Put(ctx, r.Archive, written...); err != nil {
		return err
	}
	for _, s := range clear {
		if err := r.Archive.Delete(ctx, s.rows()); err != nil {
			return err
		}
	}
	if err := r.writeRows(ctx, group); err != nil {
		return err
	}
	for i := range written {
		written[i].Done = true
	}
	return notes.PutLogged(ctx, r.Archive, written, events...)
}

func (r *run) drop(ctx context.Context, slots []slot) error {
	for _, s := range slots {
		if err := r.Archive.Delete(ctx, s.rows()); err != nil {
			return err
		}
		if err := notes.Remove(ctx, r.Archive, s.key()); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) writeRows(ctx context.Context, group []*job) error {
	var batches []schema.Batch
	values := 0
	for _, j := range group {
		err := j.spool.each(func(b schema.Batch) error {
			if !slices.ContainsFunc(j.write, func(n note) bool { return n.slot == slotOf(b.Measurement, b.Tags) }) {
				return nil
			}
			batches = append(batches, moved(b, b.Tags, j.Start.UnixNano()))
			// A group ends a little past its bound, and is then still one write.
			if values += valuesIn(b); values < r.groupValues+r.groupValues/4 {
				return nil
			}
			full := batches
			batches, values = nil, 0
			return r.Archive.Write(ctx, full)
		})
		if err != nil {
			return err
		}
	}
	if len(batches) == 0 {
		return nil
	}
	return r.Archive.Write(ctx, batches)
}
