package backfill

import (
	"context"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
)

const (
	// Follow rests for minRest between passes, or restPerPlan times as long as planning took.
	minRest     = time.Second
	restPerPlan = 10
	// A chunk that keeps changing is stored every refreshEvery. One that failed is tried again after retryAfter.
	refreshEvery = 30 * time.Second
	retryAfter   = 10 * time.Minute
)

// Follow keeps the functions' stored results up to date until ctx ends. The first pass is a plain backfill. Later a
// chunk is stored once it has stopped changing. Each pass that did something, or that the store failed, is reported;
// Follow itself fails only at the start, for a wrong function or condition.
func Follow(ctx context.Context, runner *compute.Writer, functions []string, condition string, report func(function string, s Summary, err error)) error {
	if err := Check(ctx, runner, functions, condition); err != nil {
		return err
	}
	followers := make([]follower, len(functions))
	for {
		rest := minRest
		for i, function := range functions {
			began := time.Now()
			var summary Summary
			plan, err := NewPlan(ctx, runner, function, condition, false)
			if err == nil {
				rest += restPerPlan * time.Since(began)
				plan.Stale = followers[i].due(plan.Stale, began)
				summary, err = plan.Run(ctx, nil)
			}
			if err != nil {
				followers[i].seen = nil
			}
			if ctx.Err() == nil && (err != nil || summary.Computed+summary.Failed > 0) {
				report(function, summary, err)
			}
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(rest):
		}
	}
}

// Check reports a wrong function or condition before any work is done.
func Check(ctx context.Context, runner *compute.Writer, functions []string, condition string) error {
	for _, function := range functions {
		call, err := runner.Bind(ctx, function, nil)
		if err == nil {
			err = runner.Claim(ctx, call, false)
		}
		if err != nil {
			return err
		}
	}
	_, err := archive.ParseWhere(condition)
	return err
}

type chunkID struct {
	recording string
	start     int64
}

// A sighting is what the last pass knew of a stale chunk.
type sighting struct {
	provenance compute.Provenance
	// since is when it was first seen stale, or last tried.
	since time.Time
	tried bool
}

type follower struct {
	// seen is nil before the first pass.
	seen map[chunkID]sighting
}

// due returns the stale chunks that this pass should compute.
func (f *follower) due(stale []Stale, now time.Time) []Stale {
	seen := make(map[chunkID]sighting, len(stale))
	due := slices.DeleteFunc(stale, func(s Stale) bool {
		id, is := chunkID{s.Chunk.Recording.Tags.Key(), s.Chunk.Start}, s.Chunk.Watched()
		was, known := f.seen[id]
		if !known {
			was.since = now
		}
		quiet, waited := known && was.provenance == is && is.Input != 0, now.Sub(was.since)
		failed := quiet && was.tried
		if f.seen == nil || failed && waited >= retryAfter || !failed && (quiet || waited >= refreshEvery) {
			seen[id] = sighting{is, now, true}
			return false
		}
		seen[id] = sighting{is, was.since, failed}
		return true
	})
	f.seen = seen
	return due
}
