package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// draft writes the recording anew, with all that belongs to it.
func (m *move) draft(ctx context.Context, d *archive.Draft) error {
	for _, step := range []func(context.Context, *archive.Draft) error{
		m.moveSamples, m.moveNotes, m.moveExclusions, m.moveCorrection, m.moveLog, m.dropResults,
	} {
		if err := step(ctx, d); err != nil {
			return err
		}
	}
	return nil
}

func (m *move) moveSamples(ctx context.Context, d *archive.Draft) error {
	before, err := m.archive.Marks(ctx, m.Tags(), schema.MinTime, schema.MaxTime)
	if err != nil {
		return err
	}
	for _, measurement := range archive.Raw {
		first, last := int64(schema.MaxTime), int64(schema.MinTime)
		err := m.archive.Scan(ctx, store.All(measurement, m.Tags()), func(b schema.Batch) error {
			first, last = min(first, b.Times()[0]), max(last, b.Times()[b.Len()-1])
			return d.Write(ctx, moved(b, m.retag(measurement, b.Tags), m.shift))
		})
		if err != nil {
			return err
		} else if first <= last { // what a live stream adds from now on is not deleted
			d.Delete(store.All(measurement, m.Tags()).Between(first, last+1))
		}
	}
	after, err := m.archive.Marks(ctx, m.Tags(), schema.MinTime, schema.MaxTime)
	if err != nil {
		return err
	}
	if !before.Equal(after) {
		return errors.New("samples are being written to it: edit it once its stream or ingest has ended")
	}
	return nil
}

func (m *move) moveNotes(ctx context.Context, d *archive.Draft) error {
	var after []note
	for _, n := range m.notes {
		after = append(after, n.edit(m.retag(n.Measurement, n.Tags), m.shift))
	}
	return notes.Replace(ctx, d, m.notes, after)
}

func (m *move) moveExclusions(ctx context.Context, d *archive.Draft) error {
	before := m.catalog.Exclusions(m.Parts, schema.MinTime, schema.MaxTime)
	after := slices.Clone(before)
	for i := range after {
		e := &after[i]
		e.Subject, e.Recording = m.to[schema.TagSubject], m.to[schema.TagRecording]
		if slices.Contains(m.swapped, m.Parts[0].Measurement) {
			e.Foot = archive.OtherSide(e.Foot)
		}
		for _, bound := range []*int64{&e.Start, &e.End} {
			if *bound != schema.MinTime && *bound != schema.MaxTime {
				*bound = store.Shift(*bound, m.shift)
			}
		}
	}
	return archive.Exclusions.Replace(ctx, d, before, after)
}

func (m *move) moveCorrection(ctx context.Context, d *archive.Draft) error {
	var before, after []archive.Correction
	was := m.catalog.Swapped(m.Parts[0])
	if was {
		before = append(before, archive.Correction{Subject: m.Subject, Recording: m.Recording})
	}
	if m.Parts[0].Measurement == schema.Insole && m.catalog.Swapped(archive.Recording{Tags: m.to}) { // of samples that were deleted
		before = append(before, archive.Correction{Subject: m.to[schema.TagSubject], Recording: m.to[schema.TagRecording]})
	}
	if was != (slices.Contains(m.swapped, schema.Insole) && !m.edit.LabelsOnly) {
		after = append(after, archive.Correction{Subject: m.to[schema.TagSubject], Recording: m.to[schema.TagRecording], Swapped: true})
	}
	return archive.Corrections.Replace(ctx, d, before, after)
}

// moveLog keeps the recording's events with it, so that they are erased with the right person.
func (m *move) moveLog(ctx context.Context, d *archive.Draft) error {
	if maps.Equal(m.to, m.Tags()) {
		return nil
	}
	return d.MoveEvents(ctx, m.Tags(), m.to)
}

// dropResults removes what backfills have stored, which queries then compute from the edited samples.
func (m *move) dropResults(ctx context.Context, d *archive.Draft) error {
	stored, err := compute.StoredResults(ctx, m.archive, m.Tags())
	if d.Delete(stored...); err != nil {
		return err
	}
	measurements, err := m.archive.Store.Measurements(ctx)
	for _, name := range measurements {
		if schema.IsRaw(name) || archive.IsOwn(name) || slices.ContainsFunc(stored, func(s store.Selection) bool { return s.Measurement == name }) {
			continue
		}
		if copies, err := m.archive.Store.Series(ctx, name, m.Tags()); err != nil {
			return err
		} else if len(copies) > 0 {
			m.edit.Warn(fmt.Sprintf("your own measurement %s keeps its rows of %s as they are", name, m.Name()))
		}
	}
	return err
}

// moveAttributes takes along the attributes that were imported for a recording by its name.
func moveAttributes(ctx context.Context, a *archive.Reader, d *archive.Draft, moves []*move) error {
	stored, err := archive.Histories.Get(ctx, a, nil)
	all, changed := map[string]archive.History{}, map[string]bool{}
	for _, h := range stored {
		all[h.Subject] = h
	}
	for _, m := range moves {
		for _, row := range slices.Clone(all[m.Subject].Rows) {
			if row.Tag != schema.TagRecording || row.Value != m.Recording || maps.Equal(m.to, m.Tags()) {
				continue
			}
			from := all[m.Subject]
			from.Rows = slices.DeleteFunc(from.Rows, func(other archive.Dated) bool { return other.Same(row.When) })
			all[m.Subject] = from
			subject := m.to[schema.TagSubject]
			to := all[subject]
			// What was imported under the right name already is kept.
			if row.Value, to.Subject = m.to[schema.TagRecording], subject; !slices.ContainsFunc(to.Rows, func(other archive.Dated) bool { return other.Same(row.When) }) {
				to.Rows = append(to.Rows, row)
			}
			to.Sort()
			all[subject], changed[subject], changed[m.Subject] = to, true, true
		}
	}
	for subject := range changed {
		err = cmp.Or(err, archive.Histories.Replace(ctx, d, nil, []archive.History{all[subject]}))
	}
	return err
}
