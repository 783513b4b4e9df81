package engine

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A subquery that aggregates is run by itself, with what it would inherit, and its rows are kept. Left to InfluxDB's
// evaluator, it would run once for each aggregate over it. And where it has a selector beside another aggregate, as in
// max(x) / mean(x) by person, the evaluator pairs the groups wrongly and loses people without a word.

const maxKeptRows = 20_000_000

func isKept(sub *influxql.SelectStatement) bool {
	return isAggregate(sub) && sub.SLimit+sub.SOffset == 0 && len(sub.Sources.Measurements()) == 1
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

// keep returns a source with the rows of a bound subquery, whose names are outputs.
func (b *binding) keep(sub *influxql.SelectStatement, outputs scope, groups []string) influxql.Source {
	v := &view{columns: maps.Clone(outputs), names: outputs, groups: groups, clipped: true}
	maps.DeleteFunc(v.columns, func(_ string, t influxql.DataType) bool { return t == influxql.Tag })
	v.plan = func(ctx context.Context, opt query.IteratorOptions) (*plan, error) {
		p, rows := &plan{}, 0
		return p, store.Evaluate(ctx, standalone(sub, opt), b, defaultChunkSize, func(row *models.Row) error {
			if rows += len(row.Values); rows > maxKeptRows {
				return &LimitError{fmt.Sprintf("a subquery that aggregates gives more than %d rows: widen its windows, or narrow its times", maxKeptRows)}
			}
			for _, batch := range batchesOf(row.Name, row) {
				u := &unit{}
				p.series = append(p.series, &series{u, batch.Tags, batch.Tags.Key()})
				p.chunks = append(p.chunks, &chunk{unit: u, load: func(context.Context) (*udf.Output, error) {
					return &udf.Output{Batches: []schema.Batch{batch}}, nil
				}})
			}
			return nil
		})
	}
	m := &influxql.Measurement{Name: sub.Sources.Measurements()[0].Name}
	b.add(m, v)
	return m
}

// standalone returns a statement that gives by itself what sub gives as the source of an iterator.
func standalone(sub *influxql.SelectStatement, opt query.IteratorOptions) *influxql.SelectStatement {
	stmt := sub.Clone()
	group := func(e influxql.Expr) { stmt.Dimensions = append(stmt.Dimensions, &influxql.Dimension{Expr: e}) }
	for _, tag := range opt.GetDimensions() {
		group(&influxql.VarRef{Val: tag})
	}
	if windowOf(stmt) == 0 && !opt.Interval.IsZero() {
		group(&influxql.Call{Name: "time", Args: []influxql.Expr{
			&influxql.DurationLiteral{Val: opt.Interval.Duration}, &influxql.DurationLiteral{Val: opt.Interval.Offset},
		}})
	}
	stmt.Condition = both(stmt.Condition, during(intervalOf(opt)))
	stmt.SortFields = influxql.SortFields{{Name: "time", Ascending: opt.Ascending}}
	return withoutRepeatedTags(withoutEmptyWindows(stmt))
}
