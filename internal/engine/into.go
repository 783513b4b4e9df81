package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/schema"
)

// intoValues is how many values SELECT INTO gathers for one write.
const intoValues = 1 << 20

func (x *execution) selectInto(ctx context.Context, stmt *influxql.SelectStatement) error {
	target := stmt.Target.Measurement.Name // empty for :MEASUREMENT
	if target != "" {
		if err := x.checkTarget(ctx, target); err != nil {
			return err
		}
	}
	stmt.Target = nil
	// Empty intervals have nothing to write. The evaluator reports a bad interval.
	if interval, _ := stmt.Clone().GroupByInterval(); stmt.Fill == influxql.NullFill && interval > 0 {
		stmt.Fill = influxql.NoFill
	}
	var pending []schema.Batch
	var written int64
	values, anonymous := 0, false
	x.opt.ChunkSize = defaultChunkSize
	usedFunction, err := x.evaluate(ctx, stmt, true, func(row *models.Row) error {
		name := cmp.Or(target, row.Name)
		if err := x.checkTarget(ctx, name); err != nil {
			return err
		}
		pending = append(pending, batchesOf(name, row)...)
		written += int64(len(row.Values))
		anonymous = anonymous || row.Tags[schema.TagSubject] == ""
		if values += len(row.Values) * len(row.Columns); values < intoValues {
			return nil
		}
		defer func() { pending, values = nil, 0 }()
		return x.Archive.Write(ctx, pending)
	})
	if err == nil {
		err = x.Archive.Write(ctx, pending)
	}
	if err != nil {
		return err
	}
	if usedFunction && anonymous {
		x.notes = append(x.notes, "the rows have no subject tag, so deleting a subject will not reach them; GROUP BY subject keeps it")
	}
	return x.send(&models.Row{Name: "result", Columns: []string{"time", "written"}, Values: [][]any{{time.Unix(0, 0).UTC(), written}}})
}

func (x *execution) checkTarget(ctx context.Context, name string) error {
	if schema.IsRaw(name) {
		return fmt.Errorf("INTO cannot write to %s, which holds recorded data: choose another name", name)
	}
	return x.CheckChangeable(ctx, name)
}

// batchesOf converts a series of results. Of rows with one time the last wins, as in InfluxDB, so each repeat starts
// a batch for that repeat.
func batchesOf(measurement string, row *models.Row) []schema.Batch {
	at := func(values []any) int64 { return values[0].(time.Time).UnixNano() }
	slices.SortStableFunc(row.Values, func(x, y []any) int { return cmp.Compare(at(x), at(y)) })
	var layers [][][]any
	repeat := 0
	for i, values := range row.Values {
		if repeat++; i == 0 || at(values) != at(row.Values[i-1]) {
			repeat = 0
		}
		if repeat == len(layers) {
			layers = append(layers, nil)
		}
		layers[repeat] = append(layers[repeat], values)
	}
	var batches []schema.Batch
	for _, rows := range layers {
		var columns []schema.Column
		for i := 1; i < len(row.Columns); i++ {
			if builder := buildColumn(rows, i); builder != nil {
				columns = append(columns, schema.Column{Name: row.Columns[i], Values: builder.NewArray()})
			}
		}
		times := generate(len(rows), func(i int) int64 { return at(rows[i]) })
		batches = append(batches, schema.NewBatch(measurement, schema.Tags(row.Tags).With(nil), times, columns...))
	}
	return batches
}

// buildColumn gathers one column, or returns nil if it has no value. The evaluator gives a column one type.
func buildColumn(rows [][]any, column int) array.Builder {
	var builder array.Builder
	for i, row := range rows {
		switch value := row[column].(type) {
		case float64:
			if !math.IsNaN(value) && !math.IsInf(value, 0) {
				appendAt(&builder, array.NewFloat64Builder, i, value)
			}
		case int64:
			appendAt(&builder, array.NewInt64Builder, i, value)
		case string:
			appendAt(&builder, array.NewStringBuilder, i, value)
		case bool:
			appendAt(&builder, array.NewBooleanBuilder, i, value)
		}
	}
	if builder != nil {
		builder.AppendNulls(len(rows) - builder.Len())
	}
	return builder
}

// appendAt sets a row's value, after nulls for the rows that were skipped.
func appendAt[T any, B interface {
	array.Builder
	Append(T)
}](builder *array.Builder, create func(memory.Allocator) B, row int, value T) {
	if *builder == nil {
		*builder = create(memory.DefaultAllocator)
	}
	(*builder).AppendNulls(row - (*builder).Len())
	(*builder).(B).Append(value)
}
