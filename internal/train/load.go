package train

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// referenceMargin is how much of the input is read on either side of its references.
const referenceMargin = int64(30 * time.Second)

// load reads the recordings that Where picks, each with its references.
func (r *run) load(ctx context.Context, a *archive.Archive) error {
	where, err := archive.ParseWhere(r.Where)
	if err != nil {
		return err
	}
	table, err := r.readLabels()
	if err != nil {
		return err
	}
	catalog, err := a.Catalog(ctx, "")
	if err != nil {
		return err
	}
	picked, err := catalog.Recordings(ctx, r.trainer.Input, where)
	switch {
	case err != nil:
		return err
	case len(picked) == 0 && r.Where != "":
		return fmt.Errorf("no %s recording matches --where %s", r.trainer.Input, r.Where)
	case len(picked) == 0:
		return fmt.Errorf("the store has no %s recording: `footfall ingest` adds them", r.trainer.Input)
	}
	for _, input := range picked {
		var recording *learn.Recording
		if r.Labels != "" {
			recording, err = readLabelled(ctx, catalog, input, table.of(input.Tags), where)
		} else {
			recording, err = readPaired(ctx, a, catalog, input, r.trainer.References, where)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", input.Name(), err)
		}
		if recording != nil {
			r.recordings = append(r.recordings, recording)
		}
	}
	if len(r.recordings) == 0 {
		return fmt.Errorf("no selected recording can be used: training %s needs %s", r.Function, r.trainer.Needs)
	}
	lacking := strings.Join(r.trainer.References, " or ")
	if r.Labels != "" {
		lacking = "labels"
	}
	if left := len(picked) - len(r.recordings); left > 0 {
		r.warn("%d of %d recordings are left out: they have no %s", left, len(picked), lacking)
	}
	return nil
}

// readLabelled returns nil for a recording without labels.
func readLabelled(ctx context.Context, catalog *archive.Catalog, input archive.Recording, table labelTable, where archive.Where) (*learn.Recording, error) {
	if len(table.intervals)+len(table.events) == 0 {
		return nil, nil
	}
	// Labels may count from the first sample, which Where may leave out.
	in, err := catalog.Input(ctx, input, schema.MinTime, where.End)
	if err != nil {
		return nil, err
	}
	first, _ := span(in.Batches)
	for i, b := range in.Batches {
		in.Batches[i] = b.Between(where.Start, where.End)
	}
	if in.Batches = slices.DeleteFunc(in.Batches, func(b schema.Batch) bool { return b.Len() == 0 }); len(in.Batches) == 0 {
		return nil, nil
	}
	recording := &learn.Recording{Input: *in}
	return recording, table.attach(recording, first)
}

// readPaired returns nil for a recording without references.
func readPaired(ctx context.Context, a *archive.Archive, catalog *archive.Catalog, input archive.Recording, measurements []string, where archive.Where) (*learn.Recording, error) {
	references, err := readReferences(ctx, a, input, measurements, where)
	if err != nil || len(references) == 0 {
		return nil, err
	}
	first, last := span(references)
	start, end := max(where.Start, store.Shift(first, -referenceMargin)), min(where.End, store.Shift(last, referenceMargin))
	// An insole that serves as the reference brings its device and calibrations.
	described := input
	for _, b := range references {
		if b.Measurement == schema.Insole {
			described.Tags = archive.RecordingTags(b.Tags).With(input.Tags)
		}
	}
	recording := &learn.Recording{Input: *catalog.Context(described, start, end, 0)}
	samples, err := a.Samples(ctx, input, start, end)
	recording.Batches = append(samples, references...)
	return recording, err
}

// readReferences reads the recordings of the input's subject and name whose other tags do not contradict its own.
func readReferences(ctx context.Context, a *archive.Archive, input archive.Recording, measurements []string, where archive.Where) ([]schema.Batch, error) {
	var batches []schema.Batch
	for _, measurement := range measurements {
		found, err := a.Recordings(ctx, measurement, schema.Tags{
			schema.TagSubject: input.Tags[schema.TagSubject], schema.TagRecording: input.Tags[schema.TagRecording],
		})
		if err != nil {
			return nil, err
		}
		found = slices.DeleteFunc(found, func(r archive.Recording) bool { return !input.Tags.With(r.Tags).Matches(input.Tags) })
		if len(found) > 1 {
			return nil, fmt.Errorf("%d %s recordings have its name and differ only in other tags, so its reference is unclear",
				len(found), measurement)
		}
		for _, reference := range found {
			read, err := a.Samples(ctx, reference, where.Start, where.End)
			if err != nil {
				return nil, err
			}
			batches = append(batches, read...)
		}
	}
	return batches, nil
}

// span returns the first and the last time of batches that are not empty.
func span(batches []schema.Batch) (first, last int64) {
	first, last = schema.MaxTime, schema.MinTime
	for _, b := range batches {
		first, last = min(first, b.Times()[0]), max(last, b.Times()[b.Len()-1])
	}
	return first, last
}
