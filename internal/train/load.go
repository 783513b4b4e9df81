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
func (r *run) load(ctx context.Context, a *archive.Reader) error {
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
	picked = catalog.Ready(picked, func(input archive.Recording, reason string) { r.warn("%s: %s", input.Name(), archive.LeftOut(reason)) })
	for _, input := range picked {
		var recording *learn.Recording
		if r.Labels != "" {
			recording, err = readLabelled(ctx, catalog, input, table.of(input.Tags), where)
		} else if _, known := catalog.Subject(input).Numbers[r.trainer.Attribute]; known {
			recording, err = readAlone(ctx, catalog, input, where)
		} else {
			recording, err = readPaired(ctx, catalog, input, r.trainer.References, where)
		}
		if err == nil && recording != nil && r.trainer.Reads != "" {
			err = r.addWhatItReads(ctx, catalog, input, recording)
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
	lacking := strings.TrimSuffix(strings.Join(r.trainer.References, " or ")+" or "+r.trainer.Attribute, " or ")
	if r.Labels != "" {
		lacking = "labels"
	}
	if left := len(picked) - len(r.recordings); left > 0 {
		r.warn("%d of %d recordings are left out: they have no %s", left, len(picked), lacking)
	}
	return nil
}

// addWhatItReads lets the trainer run another function as a query would.
func (r *run) addWhatItReads(ctx context.Context, catalog *archive.Catalog, input archive.Recording, recording *learn.Recording) error {
	imus, err := catalog.Samples(ctx, input, schema.IMU, recording.Start, recording.End)
	recording.Batches = append(recording.Batches, imus...)
	if ref := catalog.DefaultModel(r.trainer.Reads, input); err == nil && ref != "" && r.LoadModel != nil {
		recording.Model, err = r.LoadModel(ref)
	}
	return err
}

// readAlone returns nil for a recording without samples.
func readAlone(ctx context.Context, catalog *archive.Catalog, input archive.Recording, where archive.Where) (*learn.Recording, error) {
	in, err := catalog.Input(ctx, input, where.Start, where.End, 0, input.Measurement)
	if err != nil || len(in.Batches) == 0 {
		return nil, err
	}
	return &learn.Recording{Input: *in}, nil
}

// readLabelled returns nil for a recording without labels.
func readLabelled(ctx context.Context, catalog *archive.Catalog, input archive.Recording, table labelTable, where archive.Where) (*learn.Recording, error) {
	if len(table.intervals)+len(table.events) == 0 {
		return nil, nil
	}
	first, err := catalog.First(ctx, input)
	if err != nil {
		return nil, err
	}
	in, err := catalog.Input(ctx, input, schema.MinTime, where.End, 0, input.Measurement)
	if err != nil {
		return nil, err
	}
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
func readPaired(ctx context.Context, catalog *archive.Catalog, input archive.Recording, measurements []string, where archive.Where) (*learn.Recording, error) {
	references, err := readReferences(ctx, catalog, input, measurements, where)
	if err != nil || len(references) == 0 {
		return nil, err
	}
	first, last := archive.Span(references)
	start, end := max(where.Start, store.Shift(first, -referenceMargin)), min(where.End, store.Shift(last, referenceMargin))
	// An insole that serves as the reference brings its device and calibrations.
	described := input
	for _, b := range references {
		if b.Measurement == schema.Insole {
			described.Tags = archive.RecordingTags(b.Tags).With(input.Tags)
		}
	}
	recording := &learn.Recording{Input: *catalog.Context(described, start, end, 0)}
	samples, err := catalog.Samples(ctx, input, input.Measurement, start, end)
	recording.Batches = append(samples, references...)
	return recording, err
}

// readReferences reads what goes with the input, which must be one recording of each measurement at most.
func readReferences(ctx context.Context, catalog *archive.Catalog, input archive.Recording, measurements []string, where archive.Where) (all []schema.Batch, err error) {
	for _, measurement := range measurements {
		batches, err := catalog.Samples(ctx, input, measurement, where.Start, where.End)
		if err != nil {
			return nil, err
		}
		found := map[string]bool{}
		for _, b := range batches {
			found[archive.RecordingTags(b.Tags).Key()] = true
		}
		if all = append(all, batches...); len(found) > 1 {
			return nil, fmt.Errorf("%d %s recordings have its name and differ only in other tags, so its reference is unclear",
				len(found), measurement)
		}
	}
	return all, nil
}
