// Package study answers the questions of Park et al. (2021) that span recordings: which threshold tells standing from
// walking, and which factor differs least between cohorts.
package study

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/udf"
)

const chunkWidth = int64(udf.ChunkWidth)

// A Source is the recordings to study, and how to load them.
type Source struct {
	Archive  *archive.Archive
	Catalog  *archive.Catalog
	Where    archive.Where
	Settings gait.Settings
	// Warn is called from one goroutine at a time.
	Warn func(message string)
}

// chunks returns the chunks in which a recording has samples, whatever the source's times.
func (s *Source) chunks(ctx context.Context, r archive.Recording) (dsp.Spans, error) {
	series, err := s.Archive.Store.Occupied(ctx, store.All(r.Measurement, r.Tags), chunkWidth)
	var starts []int64
	for _, o := range series {
		if archive.RecordingTags(o.Tags).Key() == r.Tags.Key() {
			starts = append(starts, o.Cells...)
		}
	}
	slices.Sort(starts)
	var chunks dsp.Spans
	for _, start := range slices.Compact(starts) {
		chunks = append(chunks, dsp.Span{Start: start, End: store.Shift(start, chunkWidth)})
	}
	return chunks, err
}

// within returns the part of a span that the source's times pick.
func (s *Source) within(span dsp.Span) dsp.Span {
	return dsp.Span{Start: max(span.Start, s.Where.Start), End: min(span.End, s.Where.End)}
}

// load reads a span of a recording, with a margin for what will be computed from it.
func (s *Source) load(ctx context.Context, r archive.Recording, span dsp.Span, margin time.Duration) (*gait.Recording, error) {
	reach := int64(margin + s.Settings.Margin())
	in := s.Catalog.Context(r, span.Start, span.End, reach)
	var err error
	if in.Batches, err = s.Archive.Samples(ctx, r, store.Shift(span.Start, -reach), store.Shift(span.End, reach)); err != nil {
		return nil, err
	}
	loaded, err := gait.Load(in, s.Settings)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.Name(), err)
	}
	return loaded, nil
}

func (s *Source) report(r archive.Recording, warnings []string) {
	for _, warning := range slices.Compact(slices.Sorted(slices.Values(warnings))) {
		s.Warn(r.Name() + ": " + warning)
	}
}
