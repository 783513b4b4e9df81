package engine

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
)

// An evaluation is a bound statement with aggregates or transforms, being run. A fold evaluates the common aggregates,
// and InfluxDB each other call by itself.
// The windows are filled, and the calls joined into rows and limited, here: InfluxDB does that to each call apart, and
// with arithmetic on times that overflows where the statement has no start.
type evaluation struct {
	*binding
	// stmt is spelled out.
	stmt    *influxql.SelectStatement
	where   archive.Where
	windows windows
	folds   []*fold
	// closers release the streams.
	closers []func()
}

// results emits the rows of a bound statement as store.Evaluate does. outer are the windows of the enclosing
// statement, which one without any takes on.
func (b *binding) results(stmt *influxql.SelectStatement, outer windows, chunkSize int, emit func(*models.Row) error) error {
	where, err := archive.NewWhere(stmt.Condition, &influxql.NowValuer{Now: b.now, Location: stmt.Location})
	if err != nil {
		return err
	}
	e := &evaluation{binding: b, where: where, windows: outer}
	if e.stmt, err = b.spelledOut(stmt); err != nil || len(e.stmt.Fields) == 0 {
		return err
	}
	if windowOf(stmt) > 0 {
		if e.windows, err = windowsOf(stmt, b.now); err != nil {
			return err
		}
	}
	if len(callsIn(e.stmt.Fields)) == 0 {
		if stmt == b.exported && e.leavesAsColumns() {
			return e.export()
		}
		return store.Evaluate(b.ctx, withoutRepeatedTags(stmt), e.shard(where.Start, where.End), chunkSize, emit)
	}
	defer func() {
		for _, release := range slices.Backward(e.closers) {
			release()
		}
	}()
	rows, err := e.rows()
	if err != nil {
		return err
	}
	return e.emitRows(e.limited(rows), chunkSize, emit)
}

// rows evaluates the statement's columns.
func (e *evaluation) rows() (stream, error) {
	var calls []*influxql.Call
	var beside, columns []influxql.Expr
	// Each call, and each column beside a selector, is replaced by its text, which is its name among a row's values.
	var names, namesBeside []string
	var named func(influxql.Expr) influxql.Expr
	named = func(expr influxql.Expr) influxql.Expr {
		name := store.ConditionText(expr)
		switch expr := expr.(type) {
		case *influxql.ParenExpr:
			return named(expr.Expr)
		case *influxql.BinaryExpr:
			return &influxql.BinaryExpr{Op: expr.Op, LHS: named(expr.LHS), RHS: named(expr.RHS)}
		case *influxql.VarRef:
			beside, namesBeside = append(beside, expr), append(namesBeside, name)
		case *influxql.Call:
			if isMath(expr) {
				return &influxql.Call{Name: expr.Name, Args: generate(len(expr.Args), func(i int) influxql.Expr { return named(expr.Args[i]) })}
			} else if !slices.Contains(names, name) {
				calls, names = append(calls, expr), append(names, name)
			}
		default:
			return expr
		}
		return &influxql.VarRef{Val: name}
	}
	for _, c := range columnsOf(e.stmt) {
		columns = append(columns, named(c.expr))
	}

	// All streams are opened before any is read, so that a chunk is loaded once for all.
	streams, absent := make([]stream, len(calls)), make([]any, len(calls))
	for i, call := range calls {
		var err error
		if streams[i], err = e.open(call, use{start: e.where.Start, end: e.where.End, alone: len(calls) == 1, beside: beside}); err != nil {
			return nil, err
		}
		if !isTransform(call) {
			absent[i] = e.fillValue(call)
		}
	}
	for _, f := range e.folds {
		if err := f.begin(); err != nil {
			return nil, err
		}
	}
	names = append(names, namesBeside...)
	return func(yield func(point) bool) {
		values, row := influxql.MapValuer{}, make([]any, len(columns))
		evaluator := arithmetic(values)
		for p := range e.joined(streams, absent) {
			for i, value := range p.values {
				values[names[i]] = value
			}
			for i, c := range columns {
				row[i] = definedOrNil(evaluator.Eval(c))
			}
			if p.values = row; !yield(p) {
				return
			}
		}
	}, nil
}

// arithmetic evaluates expressions over values, with 1 / 2 as a half.
func arithmetic(values influxql.Valuer) *influxql.ValuerEval {
	evaluator := archive.Evaluator(values)
	evaluator.IntegerFloatDivision = true
	return evaluator
}

// joined puts the values that streams have for one series and time side by side. absent stands in for those that lack it.
func (e *evaluation) joined(streams []stream, absent []any) stream {
	if len(streams) == 1 {
		return streams[0]
	}
	return func(yield func(point) bool) {
		next, heads, more := make([]func() (point, bool), len(streams)), make([]point, len(streams)), make([]bool, len(streams))
		for i, s := range streams {
			next[i] = e.pull(s)
			heads[i], more[i] = next[i]()
		}
		values := make([]any, len(streams))
		for slices.Contains(more, true) {
			first := heads[slices.Index(more, true)]
			for i, head := range heads {
				if more[i] && e.compare(head, first) < 0 {
					first = head
				}
			}
			for i, head := range heads {
				if values[i] = absent[i]; more[i] && e.compare(head, first) == 0 {
					values[i] = head.values[0]
					heads[i], more[i] = next[i]()
				}
			}
			if first.values = values; !yield(first) {
				return
			}
		}
	}
}

func (e *evaluation) pull(s stream) func() (point, bool) {
	next, stop := iter.Pull(s)
	e.closers = append(e.closers, stop)
	return next
}

// compare orders points as the statement's rows are.
func (e *evaluation) compare(x, y point) int {
	order := cmp.Or(cmp.Compare(x.name, y.name), cmp.Compare(x.tags.ID(), y.tags.ID()), cmp.Compare(x.time, y.time))
	if e.stmt.TimeAscending() {
		return order
	}
	return -order
}

// limited applies LIMIT and OFFSET to each series.
func (e *evaluation) limited(rows stream) stream {
	oneSeries := len(e.stmt.Sources) == 1 && len(usageOf(e.stmt).groups) == 0
	return func(yield func(point) bool) {
		var previous point
		n := 0
		for p := range rows {
			if !p.sameSeries(previous) {
				previous, n = p, 0
			}
			n++
			past := e.stmt.Limit > 0 && n-e.stmt.Offset > e.stmt.Limit
			if past && oneSeries || !past && n > e.stmt.Offset && !yield(p) {
				return
			}
		}
	}
}

func (e *evaluation) emitRows(rows stream, chunkSize int, emit func(*models.Row) error) error {
	columns, zone := e.stmt.ColumnNames(), cmp.Or(e.stmt.Location, time.UTC)
	var row *models.Row
	flush := func() error {
		// A stream that was interrupted looks like one that ended, so its last row may be wrong.
		if e.ctx.Err() != nil || row == nil {
			return context.Cause(e.ctx)
		}
		return emit(row)
	}
	var previous point
	for p := range rows {
		if same := p.sameSeries(previous); row == nil || !same || len(row.Values) == chunkSize {
			if row != nil {
				row.Partial = same
			}
			if err := flush(); err != nil {
				return err
			}
			previous, row = p, &models.Row{Name: p.name, Tags: p.tags.KeyValues(), Columns: columns}
		}
		values := append(make([]any, 0, len(columns)), time.Unix(0, p.time).In(zone))
		row.Values = append(row.Values, append(values, p.values...))
	}
	return flush()
}
