package report

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow/array"
	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

// A walk is what is kept of a whole recording: a row for each stride, but no samples.
type walk struct {
	archive.Recording
	dsp.Span
	wearer schema.Subject
	// allStrides includes those that are not steady.
	allStrides result
	// steady holds the steady rows of strides, and for a walk in detail those of cg_cycles.
	steady map[string]result
	// feet holds the figures of each foot, and under noFoot those of both. It is filled by profile.
	feet map[string]profile
	task string
	// activity is filled by addActivity.
	activity []interval
}

// An interval is a time in one of cop_wl's states.
type interval struct {
	dsp.Span
	state string
}

// walk fails if the recording's strides do.
func (s *source) walk(ctx context.Context, r archive.Recording) (w *walk, err error) {
	w = &walk{Recording: r, wearer: s.catalog.Subject(r), steady: map[string]result{}, task: s.catalog.ResultTags(r)[archive.TagTask]}
	if w.allStrides, err = s.read(ctx, strides, r, always); err != nil {
		return nil, err
	}
	w.keepSteady(strides, w.allStrides)
	w.Start, w.End, err = s.catalog.Extent(ctx, r, s.where.Start, s.where.End)
	return w, err
}

func (w *walk) keepSteady(function string, rows result) {
	w.steady[function] = result{}
	for foot, series := range rows {
		w.steady[function][foot] = series.steady()
	}
}

// walks returns the recordings in order of time, less those that fail.
func (s *source) walks(ctx context.Context, recordings []archive.Recording) ([]*walk, error) {
	walks := make([]*walk, len(recordings))
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(cap(s.slots))
	for i, r := range recordings {
		g.Go(func() (err error) {
			if walks[i], err = s.walk(ctx, r); err != nil {
				walks[i] = nil
			}
			return s.tolerate(err)
		})
	}
	if err := g.Wait(); err != nil {
		return nil, err
	}
	walks = slices.DeleteFunc(walks, func(w *walk) bool { return w == nil })
	slices.SortStableFunc(walks, func(a, b *walk) int { return cmp.Compare(a.Start, b.Start) })
	return walks, nil
}

// allFailed is the error of a page that has no recording left.
func (s *source) allFailed() error {
	return errors.New("no recording could be analysed. " + slices.Min(s.failures))
}

// dated is false for a recording that ingest had to give a start.
func (w *walk) dated() bool {
	since := time.Unix(0, w.Start).Sub(load.DefaultStart)
	return since < 0 || since >= 24*time.Hour
}

func (w *walk) name() string { return cmp.Or(w.Tags[schema.TagRecording], unnamed) }

func (w *walk) strideCount() int {
	return len(w.steady[strides][schema.Left].times) + len(w.steady[strides][schema.Right].times)
}

func (w *walk) isUsual() bool { return w.task == "" || w.task == archive.UsualTask }

// weight is the wearer's, in newtons, or NaN.
func (w *walk) weight() float64 { return number(w.wearer, schema.Mass) * schema.Gravity }

func (s *source) addActivity(ctx context.Context, w *walk) error {
	plan, err := s.plan(ctx, copWL, w.Recording)
	if err != nil {
		return err
	}
	parts, err := reduce(ctx, s, plan, []string{"state"}, intervals)
	if err == nil {
		w.activity = slices.Concat(parts...)
	}
	return s.tolerate(err)
}

// intervals counts each sample until the next, or for one step where a gap or the end of the chunk follows.
func intervals(batches []schema.Batch) (all []interval) {
	for _, b := range batches {
		states, _ := b.Column("state").(*array.String)
		times := b.Times()
		step, longest := dsp.Step(times), dsp.MaxInterval(times)
		for i := 0; states != nil && i < len(times); i++ {
			end := times[i] + step
			if i+1 < len(times) && times[i+1]-times[i] <= longest {
				end = times[i+1]
			}
			if n := len(all) - 1; n >= 0 && all[n].End == times[i] && all[n].state == states.Value(i) {
				all[n].End = end
			} else if states.IsValid(i) {
				all = append(all, interval{dsp.Span{Start: times[i], End: end}, strings.Clone(states.Value(i))})
			}
		}
	}
	return all
}

// spansIn returns when the wearer was in one of the states.
func (w *walk) spansIn(states ...string) (spans dsp.Spans) {
	for _, one := range w.activity {
		if slices.Contains(states, one.state) {
			spans = append(spans, one.Span)
		}
	}
	return spans
}

// sample returns at most n steady strides, spread over the walk. Curves are drawn from the chunks that hold them.
func (w *walk) sample(n int) dsp.Spans {
	var all dsp.Spans
	for _, foot := range feet {
		all = append(all, w.steady[strides][foot].spans("stride_time")...)
	}
	slices.SortFunc(all, func(a, b dsp.Span) int { return cmp.Compare(a.Start, b.Start) })
	return dsp.Spans(evenly(all, n)).Bridge(0)
}

// loadCurve returns the mean force over a stride, of both feet, in percent of the mean load on both. That takes out
// the wearer's weight and the share of it that the insole catches. It is nil unless both feet have steady strides.
func (s *source) loadCurve(ctx context.Context, w *walk) ([]float64, error) {
	force, err := s.read(ctx, cop, w.Recording, w.sample(2))
	if err != nil {
		return nil, s.tolerate(err)
	}
	sum := make([]float64, curvePoints)
	for _, foot := range feet {
		mean := envelopeOf(force[foot].curves("force", w.steady[strides][foot].spans("stride_time"), 1)).mean
		if mean == nil {
			return nil, nil
		}
		floats.Add(sum, mean)
	}
	return scaled(50/stat.Mean(sum[1:], nil), sum), nil
}
