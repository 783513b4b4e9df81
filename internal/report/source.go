package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/apache/arrow/go/v17/arrow/array"
	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// The functions that pages show.
const (
	strides    = "strides"
	cop        = "cop"
	copWL      = "cop_wl"
	gaitPhase  = "gait_phase"
	predictCG  = "predict_cg"
	cgCycles   = "cg_cycles"
	predictGRF = "predict_grf"
	grfPeaks   = "grf_peaks"
)

var always = dsp.Spans{{Start: schema.MinTime, End: schema.MaxTime}}

// A source reads results for one page, and notes what the page must say of them. It is safe for concurrent use.
type source struct {
	runner  *compute.Runner
	catalog *archive.Catalog
	where   archive.Where
	zone    *time.Location
	// slots bounds the chunks in memory.
	slots    chan struct{}
	warnings compute.Warnings

	mu sync.Mutex
	// calls is keyed by function and the option model.
	calls map[[2]string]*compute.Call
	// models lists, by function, the models that gave rows.
	models   map[string][]string
	failures []string
}

func newSource(ctx context.Context, runner *compute.Runner, request Request) (s *source, err error) {
	s = &source{runner: runner, zone: cmp.Or(request.Zone, time.UTC), slots: make(chan struct{}, runtime.GOMAXPROCS(0)+1),
		calls: map[[2]string]*compute.Call{}, models: map[string][]string{}}
	if s.where, err = archive.ParseWhere(request.Where); err != nil {
		return nil, err
	}
	s.catalog, err = runner.Reader.Catalog(ctx, "")
	return s, err
}

// withSamples leaves out the recordings that have no samples in the page's time.
func (s *source) withSamples(ctx context.Context, recordings []archive.Recording, match schema.Tags) ([]archive.Recording, error) {
	chunks, err := s.catalog.Chunks(ctx, schema.Insole, match, s.where.Start, s.where.End)
	return slices.DeleteFunc(recordings, func(r archive.Recording) bool { return chunks[r.Tags.Key()] == nil }), err
}

func (s *source) hasForceModel(r archive.Recording) bool {
	return s.catalog.DefaultModel(predictGRF, r) != ""
}

// plan lists a function's chunks of a recording.
func (s *source) plan(ctx context.Context, function string, r archive.Recording) (plan []*compute.Chunk, err error) {
	options := udf.Options{}
	if function == predictGRF && !s.hasForceModel(r) {
		options["model"] = "scaled" // the page itself says that there is no model
	}
	s.mu.Lock()
	key := [2]string{function, options["model"]}
	call := s.calls[key]
	if call == nil {
		if call, err = s.runner.Bind(ctx, archive.OwnPrefix+function, options); err == nil {
			s.calls[key] = call
		}
	}
	s.mu.Unlock()
	if err == nil {
		plan, err = call.Plan(ctx, s.catalog, []archive.Recording{r}, s.where.Start, s.where.End)
	}
	return slices.DeleteFunc(plan, func(c *compute.Chunk) bool { return c.Orphan }), err
}

// reduce returns what is kept of each chunk's rows, in the plan's order.
func reduce[T any](ctx context.Context, s *source, plan []*compute.Chunk, columns []string, keep func([]schema.Batch) T) ([]T, error) {
	kept := make([]T, len(plan))
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(cap(s.slots))
	for i, c := range plan {
		g.Go(func() error {
			s.slots <- struct{}{}
			defer func() { <-s.slots }()
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			out, err := c.Result(ctx, columns, nil)
			if err != nil {
				return err
			}
			s.warnings.Add(c.Recording, out.Warnings)
			var batches []schema.Batch
			for _, b := range out.Batches {
				if b = b.Between(s.where.Start, s.where.End); b.Len() > 0 {
					s.noteModel(c.Call.Spec.Name, b)
					batches = append(batches, b)
				}
			}
			kept[i] = keep(batches)
			return nil
		})
	}
	return kept, g.Wait()
}

func (s *source) noteModel(function string, b schema.Batch) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if names, ok := b.Column("model").(*array.String); ok && !slices.Contains(s.models[function], names.Value(0)) {
		s.models[function] = append(s.models[function], strings.Clone(names.Value(0)))
	}
}

// read returns a function's rows in the chunks that overlap the spans.
func (s *source) read(ctx context.Context, function string, r archive.Recording, during dsp.Spans) (result, error) {
	plan, err := s.plan(ctx, function, r)
	if err != nil {
		return nil, err
	}
	plan = slices.DeleteFunc(plan, func(c *compute.Chunk) bool {
		return len(during.Overlapping(dsp.Span{Start: c.Start, End: c.End()})) == 0
	})
	parts, err := reduce(ctx, s, plan, nil, func(batches []schema.Batch) []schema.Batch { return batches })
	if err != nil {
		return nil, err
	}
	return join(slices.Concat(parts...)), nil
}

// tolerate turns a function's failure on one recording into a warning. Other errors, the store's, stay errors.
func (s *source) tolerate(err error) error {
	var failure *compute.Failure
	if !errors.As(err, &failure) {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failures = append(s.failures, "Left out: "+failure.Error())
	return nil
}

// modelsOf names the models behind the results of some functions.
func (s *source) modelsOf(functions ...string) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var names []string
	for _, function := range functions {
		names = append(names, s.models[function]...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (s *source) warningList(recordings []archive.Recording) []string {
	slices.Sort(s.failures)
	list := slices.Compact(s.failures)
	devices := map[string]bool{}
	for _, r := range recordings {
		devices[r.Tags[schema.TagDevice]] = true
	}
	if len(devices) > 1 {
		list = append(list, fmt.Sprintf("The recordings come from several devices (%s), whose forces and timings may not agree.",
			strings.Join(slices.Sorted(maps.Keys(devices)), ", ")))
	}
	for _, function := range []string{cgCycles, grfPeaks} {
		if names := s.modelsOf(function); len(names) > 1 {
			list = append(list, fmt.Sprintf("The values of %s come from several models (%s), which may not agree.",
				function, strings.Join(names, ", ")))
		}
	}
	for _, warning := range s.warnings.List() {
		if len(recordings) == 1 {
			warning = strings.TrimPrefix(warning, recordings[0].Name()+": ")
		}
		list = append(list, warning)
	}
	return list
}

// functionList names each function that ran, with its version and models.
func (s *source) functionList() string {
	described := map[string]bool{}
	for _, call := range s.calls {
		text := fmt.Sprintf("%s v%d", call.Spec.Name, call.Spec.Version)
		if names := s.modelsOf(call.Spec.Name); len(names) > 0 {
			text += " (" + strings.Join(names, ", ") + ")"
		}
		described[text] = true
	}
	return strings.Join(slices.Sorted(maps.Keys(described)), ", ")
}
