package engine

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/schema"
)

// A reader yields the rows of a view in the order that the evaluator expects: by group, then time, then series.
type reader struct {
	view *view
	opt  query.IteratorOptions
	// driver is the column whose values are aggregated. Without one, the values are in opt.Aux.
	driver *influxql.VarRef
	// partial names the aggregate that is applied to each piece, if any.
	partial string
	// limit is the most rows that a group needs to give, or 0.
	limit int

	tasks []*task
	// merging holds the pieces of one group and one cell of the grid. Its top is the current row.
	merging      pieceHeap
	group, given int
}

// A readerSeries is a series with what a reader has worked out about it.
type readerSeries struct {
	*series
	// rank orders rows of one time.
	rank int
	// pointTags are those that the statement groups by.
	pointTags query.Tags
	// condition is what is left to check row by row.
	condition influxql.Expr
}

func (v *view) newReader(opt query.IteratorOptions, driver *influxql.VarRef, partial string) (*reader, error) {
	r := &reader{view: v, opt: opt, driver: driver, partial: partial, merging: pieceHeap{descending: !opt.Ascending}}
	if _, aggregated := opt.Expr.(*influxql.Call); !aggregated && opt.Limit > 0 && !opt.Dedupe && len(opt.Dimensions) == len(opt.GroupBy) {
		r.limit = opt.Limit + opt.Offset
	}
	p, err := v.scan.planFor(v, opt)
	if err != nil {
		return nil, err
	}
	byUnit := map[*unit][]*chunk{}
	for _, c := range p.chunks {
		byUnit[c.unit] = append(byUnit[c.unit], c)
	}
	for group, members := range r.groups(p.series, byUnit) {
		first := len(r.tasks)
		// A unit's series are neighbours in the view, and so in the group.
		for from, to := 0, 0; from < len(members); from = to {
			for to < len(members) && members[to].unit == members[from].unit {
				to++
			}
			for _, c := range byUnit[members[from].unit] {
				r.tasks = append(r.tasks, &task{reader: r, chunk: c, group: group, series: members[from:to]})
			}
		}
		slices.SortStableFunc(r.tasks[first:], func(x, y *task) int { return r.merging.order(x.chunk.start, y.chunk.start) })
	}
	v.scan.register(r.tasks)
	return r, nil
}

// groups returns the series that have chunks, by the outermost GROUP BY, in order and cut to SLIMIT.
func (r *reader) groups(all []*series, byUnit map[*unit][]*chunk) [][]*readerSeries {
	byID := map[string][]*readerSeries{}
	ranked := slices.SortedFunc(slices.Values(all), func(x, y *series) int { return cmp.Compare(x.key, y.key) })
	for _, s := range all {
		if condition, ok := r.view.settle(s, r.opt.Condition); ok && len(byUnit[s.unit]) > 0 {
			rank, _ := slices.BinarySearchFunc(ranked, s.key, func(x *series, key string) int { return cmp.Compare(x.key, key) })
			tags := query.NewTags(s.tags)
			id := tags.Subset(r.opt.Dimensions).ID()
			byID[id] = append(byID[id], &readerSeries{s, rank, tags.Subset(r.opt.GetDimensions()), condition})
		}
	}
	ids := slices.Sorted(maps.Keys(byID))
	if !r.opt.Ascending {
		slices.Reverse(ids)
	}
	var groups [][]*readerSeries
	for _, id := range page(ids, r.opt.SLimit, r.opt.SOffset) {
		groups = append(groups, byID[id])
	}
	return groups
}

// page applies LIMIT and OFFSET.
func page[T any](all []T, limit, offset int) []T {
	all = all[min(offset, len(all)):]
	if limit > 0 {
		return all[:min(limit, len(all))]
	}
	return all
}

// next moves to the next row, and returns its piece, or nil at the end. The row is the piece's row.
func (r *reader) next() (*piece, error) {
	if r.limit > 0 && r.given >= r.limit {
		r.merging.pieces = nil
		for len(r.tasks) > 0 && r.tasks[0].group == r.group {
			r.view.scan.drop(r.tasks[0])
			r.tasks = r.tasks[1:]
		}
	}
	r.merging.advance()
	for len(r.merging.pieces) == 0 {
		if len(r.tasks) == 0 {
			return nil, nil
		}
		if err := r.fill(); err != nil {
			r.view.scan.fail(err)
			return nil, err
		}
	}
	r.given++
	return r.merging.pieces[0], nil
}

// fill takes the pieces of the next group and cell of the grid, while later chunks load.
func (r *reader) fill() error {
	s, first := r.view.scan, r.tasks[0]
	if first.group != r.group {
		r.group, r.given = first.group, 0
	}
	for len(r.tasks) > 0 && r.tasks[0].group == first.group && r.tasks[0].chunk.start == first.chunk.start {
		t := r.tasks[0]
		for _, coming := range r.tasks[:min(len(r.tasks), 2*cap(s.slots))] {
			// With a LIMIT, the first chunks are likely to be enough.
			if r.limit == 0 || coming.group != first.group || coming.chunk.start == first.chunk.start {
				s.ask(coming)
			}
		}
		select {
		case <-t.done:
		case <-s.ctx.Done():
			return context.Cause(s.ctx)
		}
		if t.err != nil {
			return r.view.withWayOut(t.err)
		}
		s.warnings.Add(t.chunk.unit.recording, t.warnings)
		r.merging.pieces = append(r.merging.pieces, t.pieces...)
		s.drop(t)
		r.tasks = r.tasks[1:]
	}
	heap.Init(&r.merging)
	return nil
}

func (r *reader) Stats() query.IteratorStats { return query.IteratorStats{} }

// Close leaves the loads to the statement, which ends and awaits them.
func (r *reader) Close() error { return nil }

// A pieceHeap merges pieces by the time of their current rows.
type pieceHeap struct {
	pieces     []*piece
	descending bool
}

func (h *pieceHeap) order(x, y int64) int {
	if h.descending {
		return cmp.Compare(y, x)
	}
	return cmp.Compare(x, y)
}

// advance passes the current row, if there is one.
func (h *pieceHeap) advance() {
	if len(h.pieces) == 0 {
		return
	}
	top := h.pieces[0]
	if h.descending {
		top.row--
	} else {
		top.row++
	}
	if top.row < 0 || top.row == len(top.times) {
		heap.Pop(h)
	} else if len(h.pieces) > 1 {
		heap.Fix(h, 0)
	}
}

func (h *pieceHeap) Len() int      { return len(h.pieces) }
func (h *pieceHeap) Swap(i, j int) { h.pieces[i], h.pieces[j] = h.pieces[j], h.pieces[i] }
func (h *pieceHeap) Push(x any)    { h.pieces = append(h.pieces, x.(*piece)) }

func (h *pieceHeap) Less(i, j int) bool {
	x, y := h.pieces[i], h.pieces[j]
	if tx, ty := x.times[x.row], y.times[y.row]; tx != ty {
		return (tx < ty) != h.descending
	}
	return (x.series.rank < y.series.rank) != h.descending
}

func (h *pieceHeap) Pop() any {
	last := len(h.pieces) - 1
	top := h.pieces[last]
	h.pieces[last], h.pieces = nil, h.pieces[:last]
	return top
}

// withWayOut tells how to leave out the one recording that failed. A query never does that by itself: Grafana shows no
// warnings, and a cohort's figure would silently lack a person.
func (v *view) withWayOut(err error) error {
	var failure *compute.Failure
	if !errors.As(err, &failure) || !slices.ContainsFunc(v.series, func(s *series) bool { return s.unit != v.series[0].unit }) {
		return err
	}
	subject, recording := failure.Recording.Tags[schema.TagSubject], failure.Recording.Tags[schema.TagRecording]
	condition := "recording != " + influxql.QuoteString(recording)
	if slices.ContainsFunc(v.series, func(s *series) bool {
		return s.tags[schema.TagRecording] == recording && s.tags[schema.TagSubject] != subject
	}) {
		// The name alone would leave out other people's recordings too.
		condition = fmt.Sprintf("(subject != %s OR %s)", influxql.QuoteString(subject), condition)
	}
	return fmt.Errorf("%w (to go on without it, add the condition %s)", err, condition)
}
