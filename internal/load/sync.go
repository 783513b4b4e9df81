package load

import (
	"context"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/load/clocksync"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// synchronise moves a file onto the clock of the other files of its recording that were not moved themselves.
// So the first file of a recording is the reference, also when the same command runs again.
func (r *run) synchronise(ctx context.Context, j *job) error {
	method := j.file.Sync
	if method == "" || j.edits != nil {
		return nil
	}
	signals, err := j.signals()
	if err != nil {
		return err
	}
	others := slices.DeleteFunc(r.ledger.of(j.Subject, j.Recording), func(n note) bool {
		// One insole's force says nothing of the clock of the other foot's.
		otherFoot := method == clocksync.Force && n.Measurement == schema.Insole && j.Series[0].Measurement == schema.Insole
		return n.Synced || signals[n.slot] != nil || otherFoot
	})
	var references []*clocksync.Signal
	var with note
	for _, n := range others {
		signal, err := r.storedSignal(ctx, method, n)
		if err != nil {
			return err
		}
		if !signal.Empty() && (references == nil || with.File == n.File || with.Measurement == n.Measurement) {
			references, with = append(references, signal), n
		}
	}
	if len(others) == 0 && r.files > 1 {
		if r.DryRun {
			for s, signal := range signals {
				r.references[s] = signal
			}
		}
		j.Warnings = append(j.Warnings, "it is the first file of its recording, so it keeps its clock, and later ones are synchronised with it")
		return nil
	}
	if len(references) == 0 {
		return refusef("--sync %s: recording %s of %s has no other file with %s; ingest that first, under the same subject and recording",
			method, j.Recording, j.Subject, clocksync.Needs(method))
	}
	var own []*clocksync.Signal
	for _, s := range j.Series {
		if signal := signals[slotOf(s.Measurement, s.Tags)]; !signal.Empty() {
			own = append(own, signal)
		}
	}
	if len(own) == 0 {
		return refusef("--sync %s needs %s, which it lacks", method, clocksync.Needs(method))
	}
	match, err := clocksync.Find(method, references, own, j.file.SyncWithin)
	if err != nil {
		return refusef("--sync %s with %s: %w", method, with.File, err)
	}
	j.Start = j.Start.Add(match.Shift)
	j.Sync = &Sync{match, with.File, time.Duration(clocksync.First(own)-clocksync.First(references)) + match.Shift}
	if err := j.checkSpan(); err != nil {
		return refusal{err}
	}
	return nil
}

func (j *job) signals() (map[slot]*clocksync.Signal, error) {
	signals := map[slot]*clocksync.Signal{}
	for _, s := range j.Series {
		signals[slotOf(s.Measurement, s.Tags)] = clocksync.NewSignal(j.file.Sync)
	}
	return signals, j.spool.each(func(b schema.Batch) error {
		signals[slotOf(b.Measurement, b.Tags)].Add(moved(b, b.Tags, j.Start.UnixNano()))
		return nil
	})
}

func (r *run) storedSignal(ctx context.Context, method string, n note) (*clocksync.Signal, error) {
	if signal := r.references[n.slot]; signal != nil {
		return signal, nil
	}
	signal, recording := clocksync.NewSignal(method), archive.Recording{Measurement: n.Measurement, Tags: archive.RecordingTags(n.Tags)}
	catalog, err := r.Archive.Catalog(ctx, n.Subject)
	if err != nil {
		return nil, err
	}
	catalog = catalog.WithExcluded() // the same command must find the same shift after an exclusion
	chunks, err := catalog.ChunksOf(ctx, recording, schema.MinTime, schema.MaxTime)
	for _, start := range chunks {
		var batches []schema.Batch
		if err != nil || start-chunks[0] > int64(clocksync.Span)+archive.ChunkWidth {
			break
		}
		batches, err = catalog.Samples(ctx, recording, n.Measurement, start, store.Shift(start, archive.ChunkWidth))
		for _, b := range batches {
			if slotOf(b.Measurement, b.Tags) == n.slot {
				signal.Add(b)
			}
		}
	}
	return signal, err
}
