package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/schema"
)

// A reader visits the chunks of a view in the statement's order: by group, then time.
type reader struct {
	view *view
	opt  query.IteratorOptions
	// digest makes the reader's share of a slab, or nil. It runs on any core. By default it gives a *piece.
	digest func(slab) share
	// copies says that a share holds none of the slab's memory.
	copies bool
	// driver is the column whose values InfluxDB aggregates. Without one, the values are in opt.Aux.
	driver *influxql.VarRef
	// limit is the most rows that a group needs to give, or 0.
	limit int

	tasks []*task
	// merging holds the pieces of one group that are under way. given counts the group's rows so far.
	merging      pieceHeap
	group, given int
	// unbraided is the count of rows before which braid need not look again.
	unbraided int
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

func (v *view) newReader(opt query.IteratorOptions, driver *influxql.VarRef, digest func(slab) share) (*reader, error) {
	r := &reader{view: v, opt: opt, driver: driver, digest: digest}
	if digest == nil {
		r.digest = func(s slab) share {
			if p := r.piece(s); p != nil {
				return p
			}
			return nil
		}
	}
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
		slices.SortStableFunc(r.tasks[first:], func(x, y *task) int { return cmp.Compare(r.opening(x), r.opening(y)) })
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

// place orders times as the statement does.
func (r *reader) place(t int64) int64 {
	if r.opt.Ascending {
		return t
	}
	return ^t
}

// opening returns the first place at which a task may have a row.
func (r *reader) opening(t *task) int64 { return min(r.place(t.chunk.start), r.place(t.chunk.end-1)) }

// horizon returns the place before which the current group has no rows in the tasks that are left.
func (r *reader) horizon() int64 {
	if len(r.tasks) == 0 || r.tasks[0].group != r.group {
		return math.MaxInt64
	}
	return r.opening(r.tasks[0])
}

// await takes the shares of the next task, while later chunks load.
func (r *reader) await() ([]share, error) {
	s, t := r.view.scan, r.tasks[0]
	if t.group != r.group {
		r.group, r.given, r.unbraided = t.group, 0, 0
	}
	for _, coming := range r.tasks[:min(len(r.tasks), 2*cap(s.slots))] {
		// With a LIMIT, the first chunks are likely to be enough.
		if r.limit == 0 || coming.group != t.group || r.opening(coming) == r.opening(t) {
			s.ask(coming)
		}
	}
	select {
	case <-t.done:
	case <-s.ctx.Done():
		return nil, context.Cause(s.ctx)
	}
	if t.err != nil {
		err := r.view.withWayOut(t.err)
		s.fail(err)
		return nil, err
	}
	s.warnings.Add(t.chunk.unit.recording, t.warnings)
	shares := t.shares
	s.drop(t)
	r.tasks = r.tasks[1:]
	return shares, nil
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
