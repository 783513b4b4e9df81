package engine

import (
	"context"
	"slices"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
)

// stream answers a statement whose subquery transforms more rows than can be kept, by leaving both to InfluxDB's
// evaluator, which needs no memory for them. It does so only for shapes that InfluxDB gets right.
func (b *binding) stream(ctx context.Context, stmt *influxql.SelectStatement, chunkSize int, emit func(*models.Row) error) error {
	b.finish()
	ctx, fail := context.WithCancelCause(ctx)
	b = &binding{execution: b.execution, ctx: ctx, fail: fail, now: b.now, sources: map[*influxql.Measurement]*functionSource{}}
	defer b.finish()
	if err := b.rewrite(stmt); err != nil {
		return err
	}
	sub, ok := stmt.Sources[0].(*influxql.SubQuery)
	if !ok || len(stmt.Sources) > 1 || usesOwnAggregate(stmt) || slices.ContainsFunc(callsIn(stmt.Fields), isTransform) {
		return errTooManyKept
	}
	if _, err := b.bind(sub.Statement, usageOf(stmt).groups); err != nil {
		return err
	}
	inner, err := b.spelledOut(sub.Statement)
	if err != nil {
		return err
	} else if !onlyTransformsFloats(inner) {
		return errTooManyKept
	}
	where, err := archive.NewWhere(both(stmt.Condition, sub.Statement.Condition), &influxql.NowValuer{Now: b.now, Location: stmt.Location})
	if err != nil {
		return err
	}
	return store.Evaluate(ctx, withoutRepeatedTags(stmt), shard{binding: b, start: where.Start, end: where.End}, chunkSize, emit)
}

// onlyTransformsFloats reports whether all that a statement calls are transforms of float columns, without limits.
func onlyTransformsFloats(stmt *influxql.SelectStatement) bool {
	return len(stmt.Sources) == 1 && windowOf(stmt) == 0 && stmt.Limit+stmt.Offset+stmt.SLimit+stmt.SOffset == 0 &&
		!slices.ContainsFunc(callsIn(stmt.Fields), func(call *influxql.Call) bool {
			column, ok := call.Args[0].(*influxql.VarRef)
			return !ok || !isTransform(call) || column.Type != influxql.Float
		})
}
