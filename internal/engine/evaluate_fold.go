package engine

import (
	"cmp"
	"maps"
	"math"
	"runtime"
	"slices"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
)

// A fold evaluates all the aggregates of a statement that share their times, in one pass over columns. Each slab is
// reduced on the core that loaded it. The parts of a window are merged here, and finished on any core.
type fold struct {
	*evaluation
	start, end int64
	calls      []*folded
	reader     *reader

	// open holds the windows of the current group to which more rows may come, by their starts.
	open map[int64]*window
	// closed holds the others, in order, while they are finished.
	closed []*batchOfWindows
}

// folded is one of a fold's calls.
type folded struct {
	reduction
	argument influxql.Expr
	// ready are the points that its stream has yet to give.
	ready []point
}

// A window has a reducer for each call, or nil for one without rows.
type window struct {
	tags       query.Tags
	start, end int64
	reducers   []reducer
}

type reducedSlab []*window

func (s reducedSlab) bytes() (n int) {
	for _, w := range s {
		for _, r := range w.reducers {
			if n += 100; r != nil {
				n += r.bytes()
			}
		}
	}
	return n
}

type batchOfWindows struct {
	// points are those of each call, once it has sent on done.
	points [][]point
	done   chan struct{}
}

// fold returns the stream of an aggregate, or nil if it is left to InfluxDB's evaluator.
func (e *evaluation) fold(call *influxql.Call, u use) stream {
	if !onColumns || len(e.stmt.Sources) > 1 {
		return nil
	}
	c := e.folded(call, u)
	if c == nil {
		return nil
	}
	i := slices.IndexFunc(e.folds, func(f *fold) bool { return f.start == u.start && f.end == u.end })
	if i < 0 {
		i, e.folds = len(e.folds), append(e.folds, &fold{evaluation: e, start: u.start, end: u.end, open: map[int64]*window{}})
	}
	f := e.folds[i]
	f.calls = append(f.calls, c)
	return func(yield func(point) bool) {
		for len(c.ready) > 0 || f.advance() {
			ready := c.ready
			c.ready = nil
			for _, p := range ready {
				if !yield(p) {
					return
				}
			}
		}
	}
}

// options are those with which InfluxDB would read the statement's source.
func (e *evaluation) options(start, end int64) query.IteratorOptions {
	s := e.stmt
	opt := query.IteratorOptions{
		StartTime: start, EndTime: end - 1, Interval: e.windows.Interval, Location: e.windows.zone, Ascending: s.TimeAscending(),
		SLimit: s.SLimit, SOffset: s.SOffset, GroupBy: map[string]struct{}{},
	}
	// The spelled-out condition has the types of its names. results has checked it.
	opt.Condition, _, _ = influxql.ConditionExpr(s.Condition, &influxql.NowValuer{Now: e.now, Location: s.Location})
	for _, tag := range usageOf(s).groups {
		opt.Dimensions, opt.GroupBy[tag.Val] = append(opt.Dimensions, tag.Val), struct{}{}
	}
	return opt
}

func (e *evaluation) source() *view { return e.view(e.stmt.Sources[0].(*influxql.Measurement)) }

// begin comes after the last call has joined.
func (f *fold) begin() (err error) {
	arguments := generate(len(f.calls), func(i int) string { return store.ConditionText(f.calls[i].argument) })
	f.reader, err = f.source().newReader(f.options(f.start, f.end), nil, func(s slab) share { return f.reduce(s, arguments) })
	if err == nil {
		f.reader.copies = true
	}
	return err
}

// reduce works out each argument once, and reduces its rows in each window.
func (f *fold) reduce(s slab, arguments []string) share {
	var windows reducedSlab
	var bounds []int
	for rest := slices.Clone(s.rows); len(rest) > 0; {
		w := &window{tags: s.series.pointTags, start: math.MinInt64, end: math.MaxInt64, reducers: make([]reducer, len(f.calls))}
		to := len(s.times)
		if !f.windows.IsZero() {
			w.start, w.end = f.windows.around(s.times[rest[0].from])
			to, _ = slices.BinarySearch(s.times, w.end)
			to = max(to, rest[0].from+1)
		}
		windows, bounds = append(windows, w), append(bounds, to)
		rest.before(to)
	}
	for first, argument := range arguments {
		if slices.Index(arguments, argument) < first {
			continue
		}
		values := s.result(f.calls[first].argument)
		rest := s.rows.common(rowsWithAny(len(s.times), values))
		for k, w := range windows {
			rows := rest.before(bounds[k])
			for i := first; i < len(f.calls) && len(rows) > 0; i++ {
				if arguments[i] == argument {
					w.reducers[i] = f.calls[i].reduce(&s, values, rows)
				}
			}
		}
	}
	return windows
}

// advance gives the calls more points, and reports whether there may be any.
func (f *fold) advance() bool {
	// Windows that hold their rows take long to finish, so the next ones are gathered meanwhile.
	ahead := 1
	if slices.ContainsFunc(f.calls, func(c *folded) bool { return c.holdsRows }) {
		ahead = runtime.GOMAXPROCS(0) + 1
	}
	for len(f.closed) < ahead && len(f.reader.tasks) > 0 {
		shares, err := f.reader.await()
		if err != nil {
			return false
		}
		for _, one := range shares {
			f.merge(one.(reducedSlab))
		}
		f.close(ahead > 1)
	}
	if len(f.closed) == 0 {
		return false
	}
	next := f.closed[0]
	f.closed[0], f.closed = nil, f.closed[1:]
	for range f.calls {
		<-next.done
	}
	for i, c := range f.calls {
		c.ready = append(c.ready, next.points[i]...)
	}
	return f.ctx.Err() == nil
}

func (f *fold) merge(windows reducedSlab) {
	for _, w := range windows {
		earlier := f.open[w.start]
		if earlier == nil {
			f.open[w.start] = w
			continue
		}
		earlier.end = max(earlier.end, w.end)
		for i, r := range w.reducers {
			if earlier.reducers[i] == nil {
				earlier.reducers[i] = r
			} else if r != nil {
				earlier.reducers[i].merge(r)
			}
		}
	}
}

// close starts to finish the windows that no task to come can reach.
func (f *fold) close(parallel bool) {
	var windows []*window
	r := f.reader
	horizon := r.horizon()
	maps.DeleteFunc(f.open, func(_ int64, w *window) bool {
		over := horizon == math.MaxInt64 || max(r.place(w.start), r.place(w.end-1)) < horizon
		if over {
			windows = append(windows, w)
		}
		return over
	})
	if len(windows) == 0 {
		return
	}
	slices.SortFunc(windows, func(x, y *window) int { return cmp.Compare(r.place(x.start), r.place(y.start)) })
	b := &batchOfWindows{make([][]point, len(f.calls)), make(chan struct{}, len(f.calls))}
	f.closed = append(f.closed, b)
	for i := range f.calls {
		finish := func() {
			defer func() { b.done <- struct{}{} }()
			defer r.view.scan.survive("finishing an aggregate")
			b.points[i] = f.finish(windows, i)
		}
		if parallel {
			r.view.scan.loads.Go(finish)
		} else {
			finish()
		}
	}
}

func (f *fold) finish(windows []*window, call int) (points []point) {
	for _, w := range windows {
		if w.reducers[call] == nil || f.ctx.Err() != nil {
			continue
		}
		at, values := w.reducers[call].result()
		if w.reducers[call] = nil; values == nil {
			continue
		} else if !f.windows.IsZero() {
			at = w.start
		}
		for i, value := range values {
			values[i] = definedOrNil(value)
		}
		points = append(points, point{f.reader.view.name, w.tags, at, values})
	}
	return points
}
