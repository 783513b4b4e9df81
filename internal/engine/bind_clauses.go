package engine

import (
	"cmp"
	"slices"
	"time"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
)

// windowOf returns the interval of GROUP BY time(), or 0. It leaves a bad one for the evaluator to report.
func windowOf(stmt *influxql.SelectStatement) time.Duration {
	interval, _ := (&influxql.SelectStatement{Dimensions: stmt.Dimensions}).GroupByInterval()
	return interval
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
