package engine

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/influxdata/influxdb/models"

	"github.com/footfall-gait/footfall/schema"
)

// batchesOf converts a series of results. A batch has a time once, so the n-th row of each time goes to the n-th batch.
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
