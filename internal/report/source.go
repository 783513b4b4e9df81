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
	"github.com/footfall-gait/footfall/internal/engine"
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
	bouts      = "bouts"
)

var always = dsp.Spans{{Start: schema.MinTime, End: schema.MaxTime}}

// A source reads results for one page, and notes what the page must say of them. It is safe for concurrent use.
type source struct {
	engine *engine.Engine
	// condition is the text of where.
	condition string
	catalog   *archive.Catalog
	where     archive.Where
	zone      *time.Location
	// waiting are the recordings that the page is without, for want of their device.
	waiting []archive.Recording
	// slots bounds the chunks in memory.
	slots    chan struct{}
	warnings compute.Warnings

	mu    sync.Mutex
	calls map[string]*compute.Call
	// models lists, by function, the models that gave rows.
	models   map[string][]string
	failures []string
	// notes are the warnings of measures, and versions those of the functions that ran.
	notes    []string
	versions map[string]int
}

func newSource(ctx context.Context, e *engine.Engine, request Request) (s *source, err error) {
	s = &source{engine: e.Remembering(), condition: request.Where, versions: map[string]int{}, zone: cmp.Or(request.Zone, time.UTC), slots: make(chan struct{}, runtime.GOMAXPROCS(0)+1),
		calls: map[string]*compute.Call{}, models: map[string][]string{}}
	if s.where, err = archive.ParseWhere(request.Where); err != nil {
		return nil, err
	}
	s.catalog, err = e.Reader.Catalog(ctx, "")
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
	s.mu.Lock()
	call := s.calls[function]
	if call == nil {
		if call, err = s.engine.Bind(ctx, archive.OwnPrefix+function, nil); err == nil {
			s.calls[function], s.versions[call.Name] = call, call.Version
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
					if names, ok := b.Column("model").(*array.String); ok {
						s.addModel(c.Call.Name, strings.Clone(names.Value(0)))
					}
					batches = append(batches, b)
				}
			}
			kept[i] = keep(batches)
			return nil
		})
	}
	return kept, g.Wait()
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
	for _, warning := range slices.Concat(s.notes, s.warnings.List()) {
		if len(recordings) == 1 {
			warning = strings.TrimPrefix(warning, recordings[0].Name()+": ")
		}
		if !slices.Contains(list, warning) {
			list = append(list, warning)
		}
	}
	return list
}

func (s *source) addModel(function, name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Contains(s.models[function], name) {
		s.models[function] = append(s.models[function], name)
	}
}

func (s *source) ran(f udf.Spec) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.versions[f.Name] = f.Version
}

func (s *source) note(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.notes = append(s.notes, text)
}

// tolerate turns a function's failure on one recording into a warning. Other errors, the store's, stay errors.
func (s *source) tolerate(err error) error {
	if failure, ok := errors.AsType[*compute.Failure](err); ok {
		s.leaveOut(failure)
		return nil
	}
	return err
}

func (s *source) leaveOut(failure *compute.Failure) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failures = append(s.failures, "Left out: "+failure.Error())
}

// functionList names each function that ran, with its version and models.
func (s *source) functionList() string {
	var described []string
	for _, name := range slices.Sorted(maps.Keys(s.versions)) {
		text := fmt.Sprintf("%s v%d", name, s.versions[name])
		if models := s.modelsOf(name); len(models) > 0 {
			text += " (" + strings.Join(models, ", ") + ")"
		}
		described = append(described, text)
	}
	return strings.Join(described, ", ")
}
