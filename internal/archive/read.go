package archive

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// This file is the one place where the samples of a recording are read for analysis.

// ChunkWidth is udf.ChunkWidth in nanoseconds.
const ChunkWidth = int64(udf.ChunkWidth)

// Samples lie in the years 1678 to 2261. Nearer to the ends of time, a function's sums would overflow.
var (
	EarliestSample = time.Date(1678, 1, 1, 0, 0, 0, 0, time.UTC).UnixNano()
	LatestSample   = time.Date(2262, 1, 1, 0, 0, 0, 0, time.UTC).UnixNano()
)

// Chunks lists the starts of the chunks in which recordings have samples from start until before end, by the Key of
// each recording's tags and in ascending order. A chunk that is excluded from end to end has none.
func (c *Catalog) Chunks(ctx context.Context, measurement string, match schema.Tags, start, end int64) (map[string][]int64, error) {
	occupied, err := c.archive.Store.Occupied(ctx, store.All(measurement, match).Between(max(start, EarliestSample), min(end, LatestSample)), ChunkWidth)
	if err != nil {
		return nil, err
	}
	found := make([]schema.Tags, len(occupied))
	for i, series := range occupied {
		found[i] = series.Tags
	}
	owners, err := c.archive.owners(ctx, measurement, match, found)
	chunks := map[string][]int64{}
	for _, series := range occupied {
		key := owners.of(series.Tags).Key()
		if len(c.exclusions[nameOf(series.Tags)]) > 0 {
			series.Cells = slices.DeleteFunc(series.Cells, func(at int64) bool { return c.kept(series.Tags, at, store.Shift(at, ChunkWidth)) == nil })
		}
		chunks[key] = append(chunks[key], series.Cells...)
	}
	for key, starts := range chunks {
		slices.Sort(starts)
		chunks[key] = slices.Compact(starts)
	}
	return chunks, err
}

// ChunksOf is Chunks for one recording.
func (c *Catalog) ChunksOf(ctx context.Context, r Recording, start, end int64) ([]int64, error) {
	start, end = r.Within(start, end)
	chunks, err := c.Chunks(ctx, r.Measurement, r.Tags, start, end)
	return chunks[r.Tags.Key()], err
}

// Context returns a function's input for a recording from start until before end, without samples or a model.
func (c *Catalog) Context(r Recording, start, end, margin int64) *udf.Input {
	in := &udf.Input{Start: start, End: end, Tags: r.Tags, Subject: c.Subject(r), Device: c.Device(r)}
	if r.During == nil {
		in.Subject = c.SubjectAt(r, start)
	}
	from, until := store.Shift(start, -margin), store.Shift(end, margin)
	for _, cal := range c.calibrations {
		if cal.Device != r.Tags[schema.TagDevice] || cal.Serial != r.Tags[schema.TagSerial] || !cal.ValidFrom.Before(time.Unix(0, until)) {
			continue
		}
		if c.Swapped(r) {
			cal.Foot = OtherSide(cal.Foot)
		}
		if !cal.ValidFrom.After(time.Unix(0, from)) {
			in.Calibrations = slices.DeleteFunc(in.Calibrations, func(older schema.Calibration) bool { return older.Foot == cal.Foot })
		}
		in.Calibrations = append(in.Calibrations, cal)
	}
	return in
}

// Input is Context with the samples, margins included, of the given measurements.
func (c *Catalog) Input(ctx context.Context, r Recording, start, end, margin int64, measurements ...string) (*udf.Input, error) {
	in := c.Context(r, start, end, margin)
	for _, measurement := range measurements {
		batches, err := c.Samples(ctx, r, measurement, store.Shift(start, -margin), store.Shift(end, margin))
		if err != nil {
			return nil, err
		}
		in.Batches = append(in.Batches, batches...)
	}
	return in, nil
}

// Samples reads the rows of a measurement that go with a recording and are not excluded, from start until before end.
// Those of worn sensors have the times at which they were taken.
func (c *Catalog) Samples(ctx context.Context, r Recording, measurement string, start, end int64) ([]schema.Batch, error) {
	start, end = r.Within(start, end)
	batches, err := c.timed(ctx, r, measurement, start, end)
	if err != nil {
		return nil, err
	}
	return c.withoutExcluded(batches)
}

// stored reads the rows that go with a recording, as one batch for each foot or site of each recording.
func (c *Catalog) stored(ctx context.Context, r Recording, measurement string, start, end int64) ([]schema.Batch, error) {
	match := r.Tags
	if measurement != r.Measurement {
		match = Common([]Recording{r})
	}
	batches, err := c.archive.Store.Read(ctx, store.All(measurement, match).Between(start, end))
	if err != nil {
		return nil, err
	}
	var strangers []schema.Tags
	for _, b := range batches {
		if !maps.Equal(RecordingTags(b.Tags), r.Tags) {
			strangers = append(strangers, b.Tags)
		}
	}
	owners, err := c.archive.owners(ctx, measurement, match, strangers)
	if err != nil {
		return nil, err
	}
	parts := map[string][]schema.Batch{}
	for _, b := range batches {
		if tags := owners.of(b.Tags); r.GoesWith(Recording{Measurement: measurement, Tags: tags}) {
			b.Tags = tags.With(schema.Tags{schema.TagFoot: b.Tags[schema.TagFoot], schema.TagSite: b.Tags[schema.TagSite]})
			parts[b.Tags.Key()] = append(parts[b.Tags.Key()], b)
		}
	}
	batches = nil
	for _, key := range slices.Sorted(maps.Keys(parts)) {
		b := parts[key][0]
		if len(parts[key]) > 1 {
			if b, err = store.Merge(parts[key]); err != nil {
				return nil, err
			}
		}
		batches = append(batches, b)
	}
	return batches, nil
}

// Extent returns the times of a recording's first and last sample from start until before end. With none, first is
// after last.
func (c *Catalog) Extent(ctx context.Context, r Recording, start, end int64) (first, last int64, err error) {
	chunks, err := c.ChunksOf(ctx, r, start, end)
	var ends []schema.Batch
	for range 2 { // from the start, then from the end
		var batches []schema.Batch
		for _, at := range chunks {
			if err == nil && batches == nil {
				batches, err = c.Samples(ctx, r, r.Measurement, max(at, start), min(store.Shift(at, ChunkWidth), end))
			}
		}
		ends = append(ends, batches...)
		slices.Reverse(chunks)
	}
	first, last = Span(ends)
	return first, last, err
}

// First returns the time from which labels count: that of a recording's first sample, even if it is excluded.
func (c *Catalog) First(ctx context.Context, r Recording) (int64, error) {
	r.During = nil
	first, _, err := c.WithExcluded().Extent(ctx, r, schema.MinTime, schema.MaxTime)
	return first, err
}

// Span returns the first and the last time of batches that are not empty.
func Span(batches []schema.Batch) (first, last int64) {
	first, last = schema.MaxTime, schema.MinTime
	for _, b := range batches {
		first, last = min(first, b.Times()[0]), max(last, b.Times()[b.Len()-1])
	}
	return first, last
}
