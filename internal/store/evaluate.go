package store

import (
	"context"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"
)

// Evaluate runs a SELECT through InfluxDB's evaluator over any source, and emits rows as Store.Select does.
func Evaluate(ctx context.Context, stmt *influxql.SelectStatement, source query.ShardMapper, chunkSize int, emit func(*models.Row) error) error {
	// A statement notes its interval when first asked, and the evaluator asks a subquery from several goroutines at once.
	influxql.WalkFunc(stmt.Sources, func(n influxql.Node) {
		if sub, ok := n.(*influxql.SelectStatement); ok {
			_, _ = sub.GroupByInterval() // the evaluator reports a bad one
		}
	})
	// MaxBucketsN stays unset: with it, a statement without a first time silently skips the older shards.
	cursor, err := query.Select(ctx, stmt, source, query.SelectOptions{})
	if err != nil {
		return err
	}
	rows := query.NewEmitter(cursor, chunkSize)
	defer rows.Close()
	for {
		row, _, err := rows.Emit()
		// An interrupted iterator looks like one that ended, so its last row may be wrong.
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if row == nil || err != nil {
			return err
		}
		clearNullFloats(row)
		if err := emit(row); err != nil {
			return err
		}
	}
}

// clearNullFloats turns the evaluator's stand-in for NaN, a nil *float64, into nil.
func clearNullFloats(row *models.Row) {
	for _, values := range row.Values {
		for i, value := range values {
			if _, null := value.(*float64); null {
				values[i] = nil
			}
		}
	}
}

// FieldType returns InfluxQL's type for a column of a valid batch.
func FieldType(t arrow.DataType) influxql.DataType {
	switch t.ID() {
	case arrow.FLOAT64:
		return influxql.Float
	case arrow.INT64:
		return influxql.Integer
	case arrow.STRING:
		return influxql.String
	case arrow.BOOL:
		return influxql.Boolean
	}
	return influxql.Unknown
}
