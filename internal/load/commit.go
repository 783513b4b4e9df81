package load

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// commit carries out the plans of a group of files, in its turn among edits and other ingests.
func (r *run) commit(ctx context.Context, group []*job) error {
	for _, j := range group {
		if j.device != nil && j.Err == nil {
			if err := r.Archive.PutDevice(ctx, *j.device); err != nil {
				return err
			}
		}
	}
	if !slices.ContainsFunc(group, func(j *job) bool { return len(j.write)+len(j.drop) > 0 }) {
		return r.unedited(ctx)
	}
	if err := r.convertStored(ctx, group); err != nil {
		return err
	}
	replaces := false
	err := r.Archive.Edit(ctx, func(d *archive.Draft) error {
		if err := cmp.Or(r.unedited(ctx), r.refuseOvertaken(ctx, group)); err != nil {
			return err
		}
		if replaces = slices.ContainsFunc(group, func(j *job) bool { return len(j.clear)+len(j.drop) > 0 || j.unswap }); replaces {
			return r.replace(ctx, d, group)
		}
		return r.add(ctx, group)
	})
	if err == nil && replaces {
		r.unedited, err = r.Archive.Settle(ctx)
	}
	return err
}

// convertStored makes floats of the samples that a client has stored as integers or text, as no file could join those.
func (r *run) convertStored(ctx context.Context, group []*job) error {
	asked := map[string]bool{}
	for _, j := range group {
		for _, n := range j.write {
			if asked[n.Measurement] {
				continue
			}
			asked[n.Measurement] = true
			if err := r.unedited(ctx); err != nil {
				return err
			}
			converted, err := r.Archive.ConvertToFloats(ctx, n.Measurement, false)
			if err == nil && len(converted) > 0 {
				j.Warnings = append(j.Warnings, fmt.Sprintf("the stored %s of %s were integers or text, and are now floats", rows.List(converted), n.Measurement))
				r.unedited, err = r.Archive.Settle(ctx)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// refuseOvertaken fails the files whose recording another process has stored, or withdrawn, since they were planned.
func (r *run) refuseOvertaken(ctx context.Context, group []*job) error {
	withdrawn, err := r.Archive.Withdrawn(ctx)
	if err != nil {
		return err
	}
	now, asked := map[slot]note{}, map[string]bool{}
	for _, j := range group {
		if len(j.write) > 0 && !asked[j.Subject] {
			stored, err := notes.Get(ctx, r.Archive.Reader, schema.Tags{schema.TagSubject: j.Subject})
			if asked[j.Subject] = true; err != nil {
				return err
			}
			for _, n := range stored {
				now[n.slot] = n
			}
		}
		for _, n := range j.write {
			refusal := withdrawn.Check(n.Subject)
			if other, noted := now[n.slot]; noted && differenceOf(other, n) != "" && !reflect.DeepEqual(other, r.ledger.atStart[n.slot]) {
				refusal = fmt.Errorf("another ingest has just stored %s, from %s; --replace overwrites it", n.recordingName(), other.File)
			}
			if refusal != nil {
				j.fail(refusal)
				break
			}
		}
	}
	return nil
}

func writtenBy(group []*job, done bool) (written []note, events []archive.Event) {
	for _, j := range group {
		for _, n := range j.write {
			n.Done = done
			written = append(written, n)
		}
		if len(j.write) > 0 {
			events = append(events, j.event)
		}
	}
	return written, events
}

// add stores series that take no other's place. After a crash at any step, the same command ends with the same rows: a
// series is noted as unfinished before its rows are written, and as done only once they are all durable.
func (r *run) add(ctx context.Context, group []*job) error {
	written, _ := writtenBy(group, false)
	if err := notes.Put(ctx, r.Archive, written...); err != nil {
		return err
	}
	if err := r.writeRows(group, func(batches []schema.Batch) error { return r.Archive.Write(ctx, batches) }); err != nil {
		return err
	}
	written, events := writtenBy(group, true)
	return notes.PutLogged(ctx, r.Archive, written, events...)
}

// replace drafts an edit, so that the old rows go only once the new ones are durable.
func (r *run) replace(ctx context.Context, d *archive.Draft, group []*job) error {
	for _, j := range group {
		for _, s := range j.drop {
			d.Delete(s.rows(), store.All(notes.Measurement, s.key()))
		}
		for _, s := range j.clear {
			d.Delete(s.rows())
		}
		if j.unswap {
			d.Delete(store.All(archive.Corrections.Measurement, j.write[0].recordingTags()))
		}
	}
	if err := r.writeRows(group, func(batches []schema.Batch) error { return d.Write(ctx, batches...) }); err != nil {
		return err
	}
	written, events := writtenBy(group, true)
	return cmp.Or(notes.Replace(ctx, d, nil, written), d.Write(ctx, archive.Logged(ctx, events...)...))
}

func (r *run) writeRows(group []*job, write func([]schema.Batch) error) error {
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
			return write(full)
		})
		if err != nil {
			return err
		}
	}
	if len(batches) == 0 {
		return nil
	}
	return write(batches)
}

// FileOf returns the name of the file that a series came from, if any.
func FileOf(ctx context.Context, a *archive.Reader, measurement string, tags schema.Tags) (string, error) {
	found, err := notes.Get(ctx, a, slotOf(measurement, tags).key())
	return append(found, note{})[0].File, err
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
