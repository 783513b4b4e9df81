package embedded

import (
	"context"
	"maps"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxdb/tsdb"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// Select implements store.Store. It gives InfluxDB's evaluator the points that InfluxDB's engine would.
func (s *Store) Select(ctx context.Context, stmt *influxql.SelectStatement, chunkSize int, emit func(*models.Row) error) error {
	done, err := s.use()
	if err != nil {
		return err
	}
	defer done()
	q := &selecting{store: s, sources: map[string]*source{}}
	q.ctx, q.fail = context.WithCancelCause(ctx)
	defer func() {
		q.fail(nil)
		for _, from := range q.sources {
			from.release()
		}
	}()
	return store.Evaluate(q.ctx, stmt, q, chunkSize, emit)
}

// selecting is one statement's query.ShardMapper and query.ShardGroup.
type selecting struct {
	store *Store
	ctx   context.Context
	// fail ends the statement. An iterator's own error would not do, as InfluxDB's merges drop some.
	fail       context.CancelCauseFunc
	start, end int64

	// The evaluator makes the iterators of several fields at once.
	mu      sync.Mutex
	sources map[string]*source
}

// A source is what a measurement holds in the weeks that the statement touches. As in InfluxDB, whose shards are those
// weeks, that decides what a wildcard stands for.
type source struct {
	name  string
	views []view
	// spans are those of each view.
	spans   [][]span
	weeks   []span
	fields  fieldTypes
	tags    map[string]struct{}
	release func()
}

// weekOf returns the Mondays before and after t.
func weekOf(t int64) (start, end int64) {
	const week, firstMonday = int64(7 * 24 * time.Hour), int64(4 * 24 * time.Hour)
	since := ((t%week-firstMonday)%week + week) % week
	return store.Shift(t, -since), store.Shift(t, week-since)
}

func (q *selecting) MapShards(_ influxql.Sources, t influxql.TimeRange, _ query.SelectOptions) (query.ShardGroup, error) {
	q.start, q.end = max(t.MinTimeNano(), schema.MinTime), store.Shift(t.MaxTimeNano(), 1)
	return q, nil
}

func (q *selecting) sourcesOf(m *influxql.Measurement) (sources []*source) {
	q.mu.Lock()
	defer q.mu.Unlock()
	names := []string{m.Name}
	if m.Regex != nil {
		q.store.reading.RLock()
		names = slices.DeleteFunc(slices.Sorted(maps.Keys(q.store.measurements)), func(name string) bool { return !m.Regex.Val.MatchString(name) })
		q.store.reading.RUnlock()
	}
	for _, name := range names {
		if q.sources[name] == nil {
			from := &source{name: name, fields: fieldTypes{}, tags: map[string]struct{}{}}
			start, _ := weekOf(q.start)
			_, end := weekOf(q.end - 1)
			from.views, from.release = q.store.snapshot(store.All(name, nil).Between(start, end))
			slices.SortFunc(from.views, func(x, y view) int { return strings.Compare(x.key, y.key) })
			for _, v := range from.views {
				from.spans = append(from.spans, v.spans())
				maps.Copy(from.fields, v.fields())
				for tag := range v.tags {
					from.tags[tag] = struct{}{}
				}
			}
			from.weeks = weeksOf(slices.Concat(from.spans...), span{start, end - 1})
			q.sources[name] = from
		}
		sources = append(sources, q.sources[name])
	}
	return sources
}

func (q *selecting) FieldDimensions(m *influxql.Measurement) (map[string]influxql.DataType, map[string]struct{}, error) {
	fields, tags := fieldTypes{}, map[string]struct{}{}
	for _, from := range q.sourcesOf(m) {
		for name, fieldType := range from.fields {
			if fields[name].LessThan(fieldType) {
				fields[name] = fieldType
			}
		}
		maps.Copy(tags, from.tags)
	}
	return fields, tags, nil
}

func (q *selecting) MapType(m *influxql.Measurement, name string) (widest influxql.DataType) {
	for _, from := range q.sourcesOf(m) {
		t, isField := from.fields[name]
		if _, isTag := from.tags[name]; isTag && !isField {
			t = influxql.Tag
		}
		if widest.LessThan(t) {
			widest = t
		}
	}
	return widest
}

func (q *selecting) CreateIterator(_ context.Context, m *influxql.Measurement, opt query.IteratorOptions) (query.Iterator, error) {
	opt.StartTime, opt.EndTime = max(opt.StartTime, q.start), min(opt.EndTime, q.end-1)
	// As in InfluxDB, groups merge into weeks, and weeks into measurements. That settles ties, and how sums round.
	sources := q.sourcesOf(m)
	ofSource := func(from *source) (query.Iterator, error) {
		return mergeAll(from.weeks, opt, func(week span) (query.Iterator, error) {
			within := opt
			within.StartTime, within.EndTime = max(opt.StartTime, week.First), min(opt.EndTime, week.Last)
			return mergeAll(from.groups(opt, week), opt, func(group []member) (query.Iterator, error) { return q.groupIterator(from, group, within) })
		})
	}
	if len(sources) == 1 {
		return ofSource(sources[0])
	}
	return mergeAll(sources, opt, ofSource)
}

func mergeAll[T any](items []T, opt query.IteratorOptions, iterator func(T) (query.Iterator, error)) (query.Iterator, error) {
	var inputs query.Iterators
	for _, item := range items {
		if input, err := iterator(item); err != nil {
			inputs.Close()
			return nil, err
		} else if input != nil {
			inputs = append(inputs, input)
		}
	}
	return inputs.Merge(opt)
}

// spans lists the stretches in which a view may have rows.
func (v *view) spans() (spans []span) {
	for i := range v.parts {
		spans = append(spans, span{v.parts[i].First, v.parts[i].Last})
	}
	for _, values := range v.cached {
		times := values.timestamps()
		spans = append(spans, span{times[0], times[len(times)-1]})
	}
	return slices.Compact(spans)
}

// weeksOf cuts the time of some stretches at each Monday. The rest of one that lasts for years stays in one piece.
func weeksOf(stretches []span, within span) (weeks []span) {
	const mostWeeks = 110
	mondays := map[int64]bool{}
	for _, s := range stretches {
		monday, next := weekOf(max(s.First, within.First))
		for n := 0; n < mostWeeks && monday <= min(s.Last, within.Last); n++ {
			mondays[monday], monday = true, next
			_, next = weekOf(monday)
		}
	}
	for i, monday := range slices.Sorted(maps.Keys(mondays)) {
		if weeks = append(weeks, span{monday, within.Last}); i > 0 {
			weeks[i-1].Last = monday - 1
		}
	}
	return weeks
}

// A member is a series that a condition on tags admits, with what remains to be asked of each row.
type member struct {
	*view
	condition influxql.Expr
}

// picksOne reports whether a series' first or last point is all that a call needs.
func picksOne(opt query.IteratorOptions) bool {
	call, _ := opt.Expr.(*influxql.Call)
	return call != nil && opt.Interval.IsZero() && (call.Name == "first" || call.Name == "last")
}

// groups sorts a week's series into those of GROUP BY, and applies SLIMIT.
func (from *source) groups(opt query.IteratorOptions, week span) [][]member {
	dimensions, byKey := slices.Sorted(slices.Values(opt.Dimensions)), map[string][]member{}
	for i := range from.views {
		v := &from.views[i]
		if !slices.ContainsFunc(from.spans[i], week.overlaps) {
			continue
		} else if rest, admitted := from.narrow(opt.Condition, v.tags); admitted {
			key := string(tsdb.MakeTagsKey(dimensions, models.NewTags(v.tags)))
			byKey[key] = append(byKey[key], member{v, rest})
		}
	}
	groups := inKeyOrder(byKey)
	if opt.SLimit > 0 || opt.SOffset > 0 {
		groups = groups[min(opt.SOffset, len(groups)):]
		groups = groups[:min(opt.SLimit, len(groups))]
	}
	return groups
}

func (q *selecting) groupIterator(from *source, group []member, opt query.IteratorOptions) (query.Iterator, error) {
	call, isCall := opt.Expr.(*influxql.Call)
	ref, _ := opt.Expr.(*influxql.VarRef)
	if isCall {
		ref, _ = call.Args[0].(*influxql.VarRef)
	}
	if picksOne(opt) {
		opt.Expr, opt.Ascending, opt.Ordered, opt.Limit, isCall = ref, call.Name == "first", true, 1, false
	}
	if !opt.Ascending {
		slices.Reverse(group)
	}
	var inputs query.Iterators
	for _, one := range group {
		input := q.seriesIterator(from, one, ref, opt, !isCall)
		if input != nil && isCall {
			var err error
			if input, err = query.NewCallIterator(query.NewInterruptIterator(input, opt.InterruptCh), opt); err != nil {
				return nil, err
			}
		}
		if input != nil {
			inputs = append(inputs, input)
		}
	}
	if isCall || len(inputs) == 0 {
		return query.NewParallelMergeIterator(inputs, opt, runtime.GOMAXPROCS(0)), nil
	}
	merged, err := inputs.Merge(opt)
	if err != nil || opt.Limit == 0 && opt.Offset == 0 {
		return merged, err
	} else if len(opt.Dimensions) == len(opt.GroupBy) {
		// InfluxDB's engine gives just this many points, and leaves the offset to the evaluator.
		opt.Limit, opt.Offset = opt.Limit+opt.Offset+1, 0
	}
	return query.NewLimitIterator(merged, opt), nil
}

func (*selecting) IteratorCost(*influxql.Measurement, query.IteratorOptions) (query.IteratorCost, error) {
	return query.IteratorCost{}, nil
}

func (*selecting) Close() error { return nil }
