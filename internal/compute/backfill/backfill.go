// Package backfill stores functions' results, computing only the chunks that are stale.
package backfill

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
)

// A Plan is the work of bringing one function's stored results up to date.
type Plan struct {
	runner   *compute.Writer
	Function string
	// Stale is ordered by recording, then time.
	Stale   []Stale
	Current int
	// claimed says that whoever made the job has called Claim.
	claimed bool
	// someReady says that not all of its recordings wait for a device, so that those that do are no failure.
	someReady bool
}

// Stale is a chunk that needs work, and why.
type Stale struct {
	Chunk  *compute.Chunk
	Reason string
}

// NewPlan finds the stale chunks among those that an InfluxQL condition picks. With verify, it also reads the samples
// and results of every other chunk, to find what was changed without Footfall.
func NewPlan(ctx context.Context, runner *compute.Writer, function, condition string, verify bool) (*Plan, error) {
	where, err := archive.ParseWhere(condition)
	if err != nil {
		return nil, err
	}
	if _, err := runner.Archive.Settle(ctx); err != nil {
		return nil, err
	}
	call, err := runner.Bind(ctx, function, nil)
	if err != nil {
		return nil, err
	}
	if err := runner.Claim(ctx, call, false); err != nil {
		return nil, err
	}
	if verify {
		call.DistrustLinks()
	}
	recordings, err := call.AllRecordings(ctx)
	if err != nil {
		return nil, err
	}
	catalog, err := runner.Archive.Catalog(ctx, "")
	if err != nil {
		return nil, err
	}
	if where.Condition != nil {
		if recordings, err = catalog.Split(ctx, recordings, where.Start, where.End); err != nil {
			return nil, err
		}
	}
	if recordings, err = catalog.Pick(recordings, where.Condition); err != nil {
		return nil, err
	}
	all, err := call.Plan(ctx, catalog, recordings, where.Start, where.End)
	if err != nil {
		return nil, err
	}
	// A chunk in which attributes change lies in two periods.
	all = slices.CompactFunc(all, func(x, y *compute.Chunk) bool {
		return x.Start == y.Start && maps.Equal(x.Recording.Tags, y.Recording.Tags)
	})
	return planOf(ctx, runner, function, all, verify)
}

func planOf(ctx context.Context, runner *compute.Writer, function string, all []*compute.Chunk, verify bool) (*Plan, error) {
	stale := make([]Stale, len(all))
	g, ctx := workers(ctx)
	for i, c := range all {
		if stale[i] = (Stale{c, c.Stale()}); verify && c.Valid() {
			g.Go(func() error {
				reason, err := c.Verify(ctx)
				stale[i].Reason = cmp.Or(reason, stale[i].Reason)
				return err
			})
		}
	}
	err := g.Wait()
	stale = slices.DeleteFunc(stale, func(s Stale) bool { return s.Reason == "" })
	someReady := slices.ContainsFunc(all, func(c *compute.Chunk) bool { return c.Waits() == "" })
	return &Plan{runner: runner, Function: function, Stale: stale, Current: len(all) - len(stale), someReady: someReady}, err
}

// workers returns a group of one more worker than there are cores, as each also waits for the plugin and the store.
func workers(ctx context.Context) (*errgroup.Group, context.Context) {
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(runtime.GOMAXPROCS(0) + 1)
	return g, ctx
}

// A Summary counts chunks. One whose samples are gone counts as computed once its rows are, and one that only
// needed new tags as current.
type Summary struct {
	Computed, Current, Failed int
	// Failures gives the cause for each recording that failed, sorted.
	Failures []string
	Warnings []string
}

// Add adds another summary's counts and messages.
func (s *Summary) Add(other Summary) {
	s.Computed, s.Current, s.Failed = s.Computed+other.Computed, s.Current+other.Current, s.Failed+other.Failed
	s.Failures = slices.Compact(slices.Sorted(slices.Values(append(s.Failures, other.Failures...))))
	s.Warnings = slices.Compact(slices.Sorted(slices.Values(append(s.Warnings, other.Warnings...))))
}

func (s Summary) String() string {
	return fmt.Sprintf("%d computed, %d current, %d failed", s.Computed, s.Current, s.Failed)
}

// Run computes and stores the stale chunks on all cores, calling progress, if it is not nil, after each. A chunk that
// the function fails on is counted, and loses its stale rows; only a failure of the store ends the run, and the summary
// then counts what was stored.
func (p *Plan) Run(ctx context.Context, progress func()) (Summary, error) {
	if err := p.Claim(ctx); err != nil {
		return Summary{}, err
	}
	r := &run{summary: Summary{Current: p.Current}, failures: map[string]string{}, someReady: p.someReady}
	w := newWriter(ctx, p.runner, r.stored)
	g, working := workers(w.ctx)
	for _, s := range p.Stale {
		if working.Err() != nil {
			break
		}
		g.Go(func() error {
			u, err := r.prepare(working, s)
			if u != nil && err == nil {
				w.add(u)
			}
			if progress != nil && err == nil {
				progress()
			}
			return err
		})
	}
	err := g.Wait()
	if writeErr := w.close(); writeErr != nil {
		err = writeErr
	}
	r.summary.Failures, r.summary.Warnings = slices.Sorted(maps.Values(r.failures)), r.warnings.List()
	return r.summary, err
}

// Claim clears the way for the plan's rows. Run does so itself; call it before handing out Jobs.
func (p *Plan) Claim(ctx context.Context) error {
	if len(p.Stale) == 0 || p.claimed {
		return nil
	}
	return p.runner.Claim(ctx, p.Stale[0].Chunk.Call, true)
}

// A run gathers what its workers report.
type run struct {
	someReady bool

	mu       sync.Mutex
	summary  Summary
	failures map[string]string // by recording
	warnings compute.Warnings
}

func (r *run) prepare(ctx context.Context, s Stale) (*compute.Update, error) {
	c, prepare := s.Chunk, s.Chunk.Prepare
	if s.Reason == compute.TagsChanged {
		prepare = c.Retag
	}
	u, err := prepare(ctx)
	var failure *compute.Failure
	if !errors.As(err, &failure) {
		return u, err
	}
	if reason := c.Waits(); reason != "" && r.someReady {
		r.warnings.Add(c.Recording, []string{archive.LeftOut(reason)})
		return c.Withdraw(ctx)
	}
	r.mu.Lock()
	r.summary.Failed++
	if key := c.Recording.Tags.Key(); r.failures[key] == "" {
		r.failures[key] = failure.Error()
	}
	r.mu.Unlock()
	return c.Withdraw(ctx)
}

func (r *run) stored(u *compute.Update) {
	r.warnings.Add(u.Chunk.Recording, u.Entry.Warnings)
	r.mu.Lock()
	defer r.mu.Unlock()
	if u.Retagged {
		r.summary.Current++
	} else if !u.Withdrawn {
		r.summary.Computed++
	}
}
