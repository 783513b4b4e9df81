package archive

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// Every change to samples leaves a mark at its first and its last time in each chunk. A chunk's margin is the start or
// the end of a neighbour, so a change reaches into the margin exactly if one of these marks lies there.
//
// A mark is written twice. Before the change it is the negated wall time, which tells readers that samples are on
// the move; afterwards it is a random positive number, so no two states of the samples have the same marks.
const (
	changesMeasurement = OwnPrefix + "changes"
	markField          = "mark"
	markSourceTag      = "source"

	// markWidth bounds the number of marks that a live stream leaves.
	markWidth = int64(100 * time.Millisecond)
	// abandonedAfter is when an unfinished change counts as the remains of a crash.
	abandonedAfter = 15 * time.Minute
)

// Write stores samples, and notes where. Those of a person who has withdrawn are refused with a *store.RejectedError,
// and the others are still stored.
func (a *Archive) Write(ctx context.Context, batches []schema.Batch) error {
	if len(batches) == 0 {
		return nil
	}
	withdrawn, err := a.Withdrawn(ctx)
	if err != nil {
		return err
	}
	batches, refusal := withdrawn.admitted(batches)
	return cmp.Or(a.write(ctx, batches), refusal)
}

func (a *Archive) write(ctx context.Context, batches []schema.Batch) error {
	var c change
	for _, b := range batches {
		if err := b.Validate(); err != nil {
			return &store.RejectedError{Reason: err.Error()}
		}
		for times := b.Times(); len(times) > 0; {
			n, _ := slices.BinarySearch(times, store.Shift(store.Floor(times[0], ChunkWidth), ChunkWidth))
			c.add(b.Measurement, b.Tags, times[0], times[n-1])
			times = times[n:]
		}
	}
	return a.apply(ctx, c, func() error { return a.writer.Write(ctx, batches) })
}

// Delete removes samples, and notes where.
func (a *Archive) Delete(ctx context.Context, sel store.Selection) error {
	var c change
	if schema.IsRaw(sel.Measurement) {
		occupied, err := a.Store.Occupied(ctx, sel, ChunkWidth)
		if err != nil {
			return err
		}
		for _, series := range occupied {
			for _, start := range series.Cells {
				c.add(sel.Measurement, series.Tags, max(start, sel.Start), min(store.Shift(start, ChunkWidth), sel.End)-1)
			}
		}
	}
	return a.apply(ctx, c, func() error { return a.writer.Delete(ctx, sel) })
}

type source struct{ measurement, subject, recording string }

// A change holds the times to mark.
type change map[source][]int64

func (c *change) add(measurement string, tags schema.Tags, first, last int64) {
	if !schema.IsRaw(measurement) {
		return
	}
	if *c == nil {
		*c = change{}
	}
	s := source{measurement, tags[schema.TagSubject], tags[schema.TagRecording]}
	(*c)[s] = append((*c)[s], store.Floor(first, markWidth), store.Floor(last, markWidth))
	if IsWorn(measurement) { // it can move the samples around it in time
		start := store.Floor(first, ChunkWidth)
		from, to, end := store.Shift(first, -TimingReach), store.Shift(last, TimingReach), store.Shift(start, ChunkWidth)
		(*c)[s] = append((*c)[s], store.Floor(from, markWidth), store.Floor(to, markWidth))
		if from < start {
			(*c)[s] = append((*c)[s], start-markWidth, start)
		}
		if to >= end {
			(*c)[s] = append((*c)[s], store.Floor(end-1, markWidth), store.Floor(end, markWidth))
		}
	}
}

func (c change) batches(mark int64) []schema.Batch {
	var batches []schema.Batch
	for s, times := range c {
		times = slices.Compact(slices.Sorted(slices.Values(times)))
		tags := schema.Tags{markSourceTag: s.measurement, schema.TagSubject: s.subject, schema.TagRecording: s.recording}
		batches = append(batches, schema.NewBatch(changesMeasurement, tags.With(nil), times,
			schema.Ints(markField, slices.Repeat([]int64{mark}, len(times)), nil)))
	}
	return batches
}

func (a *Archive) apply(ctx context.Context, c change, do func() error) error {
	if len(c) == 0 {
		return do()
	}
	if err := a.writer.Write(ctx, c.batches(-time.Now().UnixNano())); err != nil {
		return err
	}
	err := do()
	if rejected := new(store.RejectedError); err != nil && !errors.As(err, &rejected) {
		return err // the change may still be on its way, so the marks stay open
	}
	return cmp.Or(a.writer.Write(context.WithoutCancel(ctx), c.batches(1+rand.Int64N(1<<53))), err)
}

// NoteLoss makes stale the results of samples that have gone missing from first to last.
func (a *Archive) NoteLoss(ctx context.Context, measurement string, tags schema.Tags, first, last int64) error {
	var c change
	c.add(measurement, tags, first, last)
	// Each chunk in between that had samples has a mark.
	match := schema.Tags{markSourceTag: measurement, schema.TagSubject: tags[schema.TagSubject], schema.TagRecording: tags[schema.TagRecording]}
	marks, err := a.Store.Read(ctx, store.All(changesMeasurement, match).Between(first, last))
	if err != nil {
		return err
	}
	for _, b := range marks {
		for _, t := range b.Times() {
			c.add(measurement, tags, t, t)
		}
	}
	return a.apply(ctx, c, func() error { return nil })
}
