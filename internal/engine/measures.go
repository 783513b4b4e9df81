package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// A Series is one series that a function can give: its tags, and the starts of its recording's chunks.
type Series struct {
	Tags   schema.Tags
	Chunks []int64
}

// Measured is the answer to a request for measures.
type Measured struct {
	Rows []measure.Row
	// Series are those that the request picked. OtherTasks are those that it left out for their task.
	Series, OtherTasks []Series
	// Tasks lists the tasks that were pooled, if there were several.
	Tasks    []string
	Warnings []string
}

// Remembering returns an engine for one analysis, which computes a chunk only once.
func (e *Engine) Remembering() *Engine {
	return &Engine{e.Writer.Remembering(), e.Origins}
}

// Measures returns the measures that can be named, and the tags and subjects' numbers that can go with them.
func (e *Engine) Measures(ctx context.Context) (*measure.Set, map[string]influxql.DataType, error) {
	strides, err := e.Function(ctx, measure.Strides)
	if err != nil {
		return nil, nil, err
	}
	defined, err := measure.Defined.Get(ctx, e.Reader, nil)
	if err != nil {
		return nil, nil, err
	}
	v, err := e.viewOfAll(ctx, strides)
	if err != nil {
		return nil, nil, err
	}
	return measure.NewSet(strides.Columns, strides.Yields, defined), v.names, nil
}

// measureColumns returns what SHOW lists of measure.Source.
func (e *Engine) measureColumns(ctx context.Context) (scope, error) {
	set, _, err := e.Measures(ctx)
	if err != nil {
		return nil, err
	}
	columns := scope{}
	for _, m := range set.Listed {
		columns[m.Name] = influxql.Float
	}
	return columns, nil
}

// Measure takes measures. Unless allTasks says that the rows keep tasks apart, it takes usual walking alone.
func (e *Engine) Measure(ctx context.Context, r measure.Request, allTasks bool) (*Measured, error) {
	x := &execution{Engine: e}
	unedited, err := e.Archive.Settle(ctx)
	if err != nil {
		return nil, err
	}
	m, err := x.measure(ctx, r, allTasks)
	if err != nil {
		return nil, err
	}
	m.Warnings = x.notes
	return m, unedited(ctx)
}

func (x *execution) measure(ctx context.Context, r measure.Request, allTasks bool) (m *Measured, err error) {
	m = &Measured{}
	// The statements share their strides. Their warnings are passed on when all have run.
	inner := &execution{Engine: x.Remembering(), speed: r.Speed}
	defer func() {
		for _, text := range append(inner.notes, inner.warnings.List()...) {
			x.note(text)
		}
	}()
	asked := r.Measures
	if r.Measures, err = x.withStandingAttributes(ctx, r); err != nil {
		return nil, err
	}
	gait := slices.IndexFunc(r.Measures, isOfWalking)
	if m.Series, err = x.seriesOf(ctx, r.Measures[max(gait, 0)].From, r.Where); err != nil {
		return nil, err
	}
	if gait >= 0 && !allTasks {
		r.Task = x.chooseTask(m, r.Condition)
	}
	w, err := windows{r.Window, cmp.Or(r.Zone, time.UTC)}.onWallClock()
	if err != nil {
		return nil, err
	}
	r.Window, r.Zone = w.Interval, w.zone
	run := func(text string, emit func(*models.Row) error) error {
		stmt, err := influxql.ParseStatement(text)
		if err != nil {
			return err
		}
		// A zone that has taken an offset over has no name by which the text could give it.
		influxql.WalkFunc(stmt, func(n influxql.Node) {
			if s, ok := n.(*influxql.SelectStatement); ok {
				s.Location = r.Zone
			}
		})
		_, err = inner.evaluate(ctx, stmt.(*influxql.SelectStatement), false, emit)
		return err
	}
	if slices.ContainsFunc(asked, measure.Measure.OfSway) && !allTasks {
		if err := x.chooseSwayTasks(m, r, run); err != nil {
			return nil, err
		}
	}
	for _, part := range byMonth(r, m.Series) {
		rows, err := measure.Take(part, run)
		if err != nil {
			return nil, err
		}
		m.Rows = append(m.Rows, rows...)
	}
	if r.Window.IsZero() && !r.Monthly {
		m.complete(r)
	}
	measure.Sort(m.Rows)
	return m, nil
}

// byMonth splits a monthly request, since InfluxQL has no window for a month.
func byMonth(r measure.Request, series []Series) (parts []measure.Request) {
	if !r.Monthly {
		return []measure.Request{r}
	}
	seen := map[int64]bool{}
	for _, s := range series {
		for _, chunk := range s.Chunks {
			for _, at := range []int64{chunk, store.Shift(chunk, archive.ChunkWidth-1)} {
				year, month, _ := time.Unix(0, at).In(r.Zone).Date()
				first, part := time.Date(year, month, 1, 0, 0, 0, 0, r.Zone), r
				if part.Start, part.End = max(r.Start, first.UnixNano()), min(r.End, first.AddDate(0, 1, 0).UnixNano()); !seen[part.Start] && part.Start < part.End {
					parts, seen[part.Start] = append(parts, part), true
				}
			}
		}
	}
	return parts
}

// complete gives each row its start and its tasks, and adds a row for whoever has samples but no value.
func (m *Measured) complete(r measure.Request) {
	index, started := map[string]int{}, map[int]bool{}
	for i, row := range m.Rows {
		index[row.Tags.Key()] = i
	}
	for _, s := range m.Series {
		tags := r.Of(s.Tags)
		i, found := index[tags.Key()]
		if !found {
			i, index[tags.Key()] = len(m.Rows), len(m.Rows)
			m.Rows = append(m.Rows, measure.Row{Tags: tags, Time: r.Origin(), Values: map[string]measure.Value{}})
		}
		row := &m.Rows[i]
		if !started[i] || s.Chunks[0] < row.Start {
			row.Start, started[i] = s.Chunks[0], true
		}
		if task := s.Tags[archive.TagTask]; task != "" && !slices.Contains(row.Tasks, task) {
			row.Tasks = append(row.Tasks, task)
		}
	}
}

// seriesOf lists a function's series that have samples in an interval, unless the condition rules them out.
func (e *Engine) seriesOf(ctx context.Context, function string, where archive.Where) (all []Series, err error) {
	f, err := e.Function(ctx, function)
	if err != nil {
		return nil, err
	}
	if !hasFeet(f) {
		where.Condition = withoutFoot(where.Condition)
	}
	l, err := e.list(ctx, f, where.Match())
	if err != nil {
		return nil, err
	}
	chunks := map[string]map[string][]int64{}
	for _, r := range l.recordings {
		if chunks[r.Measurement] == nil && err == nil {
			chunks[r.Measurement], err = l.catalog.Chunks(ctx, r.Measurement, where.Match(), where.Start, where.End)
		}
	}
	v := l.view()
	for _, ref := range influxql.ExprNames(where.Condition) {
		if archive.IsOwn(ref.Val) { // a column, which rules out no series
			v.columns[ref.Val] = influxql.Float
		}
	}
	within := map[string][]int64{}
	for _, r := range l.recordings {
		start, end := r.Within(where.Start, where.End)
		within[r.Key()] = slices.DeleteFunc(slices.Clone(chunks[r.Measurement][r.Tags.Key()]), func(at int64) bool {
			return start >= end || at >= end || store.Shift(at, archive.ChunkWidth) <= start
		})
		if len(within[r.Key()]) > 0 {
			l.offer(v, r, where.Condition)
		}
	}
	for _, s := range v.series {
		all = append(all, Series{s.tags, within[s.unit.recording.Key()]})
	}
	return all, err
}

// chooseTask returns the condition that keeps usual walking, if other tasks would be pooled with it. A condition that
// names the task is left to decide.
func (x *execution) chooseTask(m *Measured, condition influxql.Expr) influxql.Expr {
	isUsual := func(s Series) bool {
		return s.Tags[archive.TagTask] == "" || s.Tags[archive.TagTask] == archive.UsualTask
	}
	tasks := func(series []Series) []string {
		return slices.Compact(slices.Sorted(slices.Values(generate(len(series), func(i int) string { return series[i].Tags[archive.TagTask] }))))
	}
	if len(tasks(m.Series)) < 2 {
		return nil
	}
	var usual influxql.Expr
	named := slices.ContainsFunc(influxql.ExprNames(condition), func(ref influxql.VarRef) bool { return ref.Val == archive.TagTask })
	if others := slices.DeleteFunc(slices.Clone(m.Series), isUsual); !named && len(others) > 0 && len(others) < len(m.Series) {
		m.OtherTasks, m.Series = others, slices.DeleteFunc(m.Series, func(s Series) bool { return !isUsual(s) })
		usual = influxql.MustParseExpr("task::tag = 'usual' OR task::tag = ''")
		x.note(fmt.Sprintf("only usual walking counts, so the tasks %q are left out; to choose, name task in the condition or among the groups", tasks(others)))
	}
	if pooled := tasks(m.Series); slices.Equal(pooled, []string{"", archive.UsualTask}) {
		x.note("recordings without a task count as usual walking; the condition task = 'usual' leaves them out")
	} else if len(pooled) > 1 {
		x.note(fmt.Sprintf("the tasks %q are pooled; group by task to keep them apart", pooled))
		if !named {
			m.Tasks = pooled
		}
	}
	return usual
}
