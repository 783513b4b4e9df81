package engine

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// InfluxDB's evaluator runs a subquery once for each aggregate over it. A cohort table of eight figures over four
// medians a person would so read every stride 32 times. Where a subquery gives few rows, the engine runs it once,
// with what it would inherit, and keeps them.

// enclosing is what the statements around a subquery pass down to it.
type enclosing struct {
	groups     []*influxql.VarRef
	start, end int64
	// intricate says that one of them passes down more than that: windows of time, or SLIMIT.
	intricate bool
}

func (e enclosing) and(stmt *influxql.SelectStatement, where archive.Where) enclosing {
	return enclosing{
		groups: slices.Concat(usageOf(stmt).groups, e.groups), start: max(e.start, where.Start), end: min(e.end, where.End),
		intricate: e.intricate || windowOf(stmt) != 0 || stmt.SLimit+stmt.SOffset != 0,
	}
}

// windowOf returns the interval of GROUP BY time(), or 0. It leaves a bad one for the evaluator to report.
func windowOf(stmt *influxql.SelectStatement) time.Duration {
	interval, _ := (&influxql.SelectStatement{Dimensions: stmt.Dimensions}).GroupByInterval()
	return interval
}

func (e enclosing) worthKeeping(parent, sub *influxql.SelectStatement) bool {
	aggregates := 0
	influxql.WalkFunc(parent.Fields, func(n influxql.Node) {
		if _, ok := n.(*influxql.Call); ok {
			aggregates++
		}
	})
	window := windowOf(sub)
	return aggregates > 1 && isAggregate(parent) && !e.intricate && isAggregate(sub) && (window == 0 || window >= time.Hour) &&
		sub.Limit+sub.Offset+sub.SLimit+sub.SOffset == 0 && len(sub.SortFields) == 0 && len(sub.Sources.Measurements()) == 1
}

// isAggregate reports whether a statement calls one of the aggregates that make a row of many.
func isAggregate(stmt *influxql.SelectStatement) (found bool) {
	influxql.WalkFunc(stmt.Fields, func(n influxql.Node) {
		if call, ok := n.(*influxql.Call); ok {
			found = found || influxql.IsSelector(call) ||
				slices.Contains([]string{"count", "sum", "mean", "median", "mode", "spread", "stddev"}, call.Name)
		}
	})
	return found
}

// standalone returns a statement that gives by itself what sub gives as a subquery.
func (e enclosing) standalone(sub *influxql.SelectStatement) *influxql.SelectStatement {
	stmt := withoutEmptyWindows(sub.Clone())
	for _, ref := range e.groups {
		stmt.Dimensions = append(stmt.Dimensions, &influxql.Dimension{Expr: &influxql.VarRef{Val: ref.Val}})
	}
	stmt.Condition = both(stmt.Condition, during(e.start, e.end))
	return withoutRepeatedTags(stmt)
}

// withoutRepeatedTags names each tag of GROUP BY once. InfluxDB takes a list of tags for a point's own whenever it has
// their length and no others, and then splits groups that it should join.
func withoutRepeatedTags(stmt *influxql.SelectStatement) *influxql.SelectStatement {
	seen := map[string]bool{}
	stmt.Dimensions = slices.DeleteFunc(stmt.Dimensions, func(d *influxql.Dimension) (repeated bool) {
		if ref, ok := d.Expr.(*influxql.VarRef); ok {
			repeated, seen[ref.Val] = seen[ref.Val], true
		}
		return repeated
	})
	return stmt
}

// during returns the condition for an interval, which is nil for all time.
func during(start, end int64) (condition influxql.Expr) {
	bound := func(op influxql.Token, t int64) {
		condition = both(condition, &influxql.BinaryExpr{Op: op, LHS: &influxql.VarRef{Val: "time"}, RHS: &influxql.IntegerLiteral{Val: t}})
	}
	if start > schema.MinTime {
		bound(influxql.GTE, start)
	}
	if end < schema.MaxTime {
		bound(influxql.LT, end)
	}
	return condition
}

// handDownStart moves a statement's first time to its subqueries, if that time cuts one of their windows. The window's
// row would lie before the statement's range, and InfluxDB's aggregates silently stop at such a row.
func handDownStart(stmt *influxql.SelectStatement, where archive.Where) archive.Where {
	cuts := false
	influxql.WalkFunc(stmt.Sources, func(n influxql.Node) {
		if sub, ok := n.(*influxql.SelectStatement); ok && windowOf(sub) > 0 {
			offset, _ := sub.Clone().GroupByOffset() // the evaluator reports a bad one
			windows := query.IteratorOptions{Interval: query.Interval{Duration: windowOf(sub), Offset: offset}, Location: sub.Location}
			start, _ := windows.Window(where.Start)
			cuts = cuts || start != where.Start
		}
	})
	isMeasurement := func(s influxql.Source) bool { _, ok := s.(*influxql.Measurement); return ok }
	if !cuts || where.Start == schema.MinTime || windowOf(stmt) > 0 || slices.ContainsFunc(stmt.Sources, isMeasurement) {
		return where
	}
	for _, source := range stmt.Sources {
		sub := source.(*influxql.SubQuery).Statement
		sub.Condition = both(sub.Condition, during(where.Start, schema.MaxTime))
	}
	where.Start = schema.MinTime
	stmt.Condition = both(where.Condition, during(where.Start, where.End))
	return where
}

// withoutEmptyWindows drops the default fill, as InfluxDB does in subqueries and for INTO.
func withoutEmptyWindows(stmt *influxql.SelectStatement) *influxql.SelectStatement {
	if stmt.Fill == influxql.NullFill && windowOf(stmt) > 0 {
		stmt.Fill = influxql.NoFill
	}
	return stmt
}

// both joins two conditions, either of which may be nil.
func both(x, y influxql.Expr) influxql.Expr {
	if x == nil || y == nil {
		return cmp.Or(x, y)
	}
	return &influxql.BinaryExpr{Op: influxql.AND, LHS: &influxql.ParenExpr{Expr: x}, RHS: &influxql.ParenExpr{Expr: y}}
}

// keep runs a bound subquery, and returns a source with its rows.
func (b *binding) keep(sub *influxql.SelectStatement, around enclosing, outputs scope) (influxql.Source, error) {
	v := &view{columns: maps.Clone(outputs), names: outputs, clipped: true}
	maps.DeleteFunc(v.columns, func(_ string, t influxql.DataType) bool { return t == influxql.Tag })
	var plan []*chunk
	err := store.Evaluate(b.ctx, around.standalone(sub), b, 0, func(row *models.Row) error {
		for _, batch := range batchesOf(row.Name, row) {
			u := &unit{}
			v.offer(u, batch.Tags, nil)
			plan = append(plan, &chunk{unit: u, load: func(context.Context) (*udf.Output, error) {
				return &udf.Output{Batches: []schema.Batch{batch}}, nil
			}})
		}
		return nil
	})
	v.plan = func(context.Context, []*unit, int64, int64) ([]*chunk, error) { return plan, nil }
	m := &influxql.Measurement{Name: sub.Sources.Measurements()[0].Name}
	b.add(m, v)
	return m, err
}
