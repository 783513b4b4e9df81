package study

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/schema"
)

// Steady counts a recording's steady strides.
type Steady struct {
	// Strides is NaN if they cannot be counted, or all is excluded. Feet is how many feet have any.
	Strides float64
	Feet    int
	// Failure is why the function strides failed on the recording.
	Failure error
}

// SteadyStrides counts those of each recording. One on which the function fails does not stop the others.
func SteadyStrides(ctx context.Context, runner *compute.Runner, catalog *archive.Catalog, recordings []load.Named) ([]Steady, error) {
	call, err := runner.Bind(ctx, archive.OwnPrefix+"strides", nil)
	if err != nil {
		return nil, err
	}
	counts := make([]Steady, len(recordings))
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(runtime.GOMAXPROCS(0) + 1)
	for i, n := range recordings {
		g.Go(func() error {
			err := counts[i].count(ctx, call, catalog, catalog.Included(call.Own(n.Parts)))
			if failure, ok := errors.AsType[*compute.Failure](err); ok {
				counts[i] = Steady{Strides: math.NaN(), Failure: failure.Err}
				return nil
			}
			return err
		})
	}
	return counts, g.Wait()
}

func (s *Steady) count(ctx context.Context, call *compute.Call, catalog *archive.Catalog, parts []archive.Recording) error {
	if len(parts) == 0 {
		s.Strides = math.NaN()
	}
	chunks, err := call.Plan(ctx, catalog, parts, schema.MinTime, schema.MaxTime)
	feet := map[string]bool{}
	for _, c := range slices.DeleteFunc(chunks, func(c *compute.Chunk) bool { return c.Orphan }) {
		out, err := c.Result(ctx, []string{"steady"}, nil)
		if err != nil {
			return err
		}
		for _, b := range out.Batches {
			if steady := floats.Count(func(v float64) bool { return v == 1 }, b.Floats("steady")); steady > 0 {
				s.Strides, feet[b.Tags[schema.TagFoot]] = s.Strides+float64(steady), true
			}
		}
	}
	s.Feet = len(feet)
	return err
}
