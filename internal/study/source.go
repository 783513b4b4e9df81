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
	"github.com/footfall-gait/footfall/schema"
)

// A Source is the recordings to study, and how to load them.
type Source struct {
	Catalog  *archive.Catalog
	Where    archive.Where
	Settings gait.Settings
	// Warn is called from one goroutine at a time.
	Warn func(message string)
}

// chunks returns the chunks in which a recording has samples, whatever the source's times.
func (s *Source) chunks(ctx context.Context, r archive.Recording) (chunks dsp.Spans, err error) {
	starts, err := s.Catalog.ChunksOf(ctx, r, schema.MinTime, schema.MaxTime)
	for _, start := range starts {
		chunks = append(chunks, dsp.Span{Start: start, End: store.Shift(start, archive.ChunkWidth)})
	}
	return chunks, err
}

// within returns the part of a span that the source's times pick.
func (s *Source) within(span dsp.Span) dsp.Span {
	return dsp.Span{Start: max(span.Start, s.Where.Start), End: min(span.End, s.Where.End)}
}

// load reads a span of a recording, with a margin for what will be computed from it.
func (s *Source) load(ctx context.Context, r archive.Recording, span dsp.Span, margin time.Duration) (*gait.Recording, error) {
	in, err := s.Catalog.Input(ctx, r, span.Start, span.End, int64(margin+s.Settings.Margin()), r.Measurement)
	if err != nil {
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
