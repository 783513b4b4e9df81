package backfill

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/schema"
)

// A Job names one chunk for a worker elsewhere. Doing it twice does no harm.
type Job struct {
	Function  string      `json:"function"`
	Recording schema.Tags `json:"recording"`
	Start     int64       `json:"start"`
	// Version, Model, Links and Origin are those of the machine that planned the job.
	Version int    `json:"version"`
	Model   string `json:"model,omitempty"`
	Links   string `json:"links,omitempty"`
	Origin  string `json:"origin,omitempty"`
	// Verify says that the ledger takes the chunk for current.
	Verify bool `json:"verify,omitempty"`
	// MayWait says that the chunk is left out, and no failure, if its recording waits for a device.
	MayWait bool `json:"may_wait,omitempty"`
}

// ErrRefused says that a worker lacks a job's function, version or model. Another worker may have them.
var ErrRefused = errors.New("job refused")

// Jobs returns a job for each stale chunk.
func (p *Plan) Jobs() []Job {
	jobs := make([]Job, len(p.Stale))
	for i, s := range p.Stale {
		made := s.Chunk.Provenance()
		jobs[i] = Job{p.Function, s.Chunk.Recording.Tags, s.Chunk.Start, made.Version, made.Model, made.Links, s.Chunk.Call.Origin(), s.Chunk.Valid() && s.Reason != compute.TagsChanged, p.someReady}
	}
	return jobs
}

// Do brings a job's chunk up to date, unless somebody has. The function's failure is in the summary; any error but
// ErrRefused is the store's, and worth another try.
func Do(ctx context.Context, runner *compute.Writer, job Job) (Summary, error) {
	call, err := runner.Bind(ctx, job.Function, nil)
	if err != nil {
		return Summary{}, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	if call.Version != job.Version {
		return Summary{}, fmt.Errorf("%w: it is for version %d of %s, and this worker has version %d",
			ErrRefused, job.Version, job.Function, call.Version)
	}
	if call.Origin() != job.Origin {
		return Summary{}, fmt.Errorf("%w: %s is another function on this worker: give it the same --plugins", ErrRefused, job.Function)
	}
	if job.Verify {
		call.DistrustLinks()
	}
	catalog, err := runner.Archive.Catalog(ctx, job.Recording[schema.TagSubject])
	if err != nil {
		return Summary{}, err
	}
	recording := archive.Recording{Measurement: call.Source, Tags: job.Recording}
	if call.FootIMU {
		alone, err := runner.Reader.FootIMUsAlone(ctx, job.Recording)
		if err != nil {
			return Summary{}, err
		}
		if i := slices.IndexFunc(alone, func(r archive.Recording) bool { return maps.Equal(r.Tags, job.Recording) }); i >= 0 {
			recording = alone[i]
		}
	}
	found, err := call.Plan(ctx, catalog, []archive.Recording{recording}, job.Start, job.Start+1)
	if err != nil {
		return Summary{}, err
	}
	if len(found) == 0 { // its samples and rows are both gone
		return Summary{Current: 1}, nil
	}
	if own := found[0].Provenance(); own.Model != job.Model {
		return Summary{}, fmt.Errorf("%w: it is for model %q, and this worker has %q", ErrRefused, job.Model, own.Model)
	} else if own.Links != job.Links && !found[0].Orphan {
		return Summary{}, fmt.Errorf("%w: it reads %q, and this worker has %q", ErrRefused, job.Links, own.Links)
	}
	plan, err := planOf(ctx, runner, job.Function, found, job.Verify)
	if err != nil {
		return Summary{}, err
	}
	plan.claimed, plan.someReady = true, job.MayWait
	return plan.Run(ctx, nil)
}
