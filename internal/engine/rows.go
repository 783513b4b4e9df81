package engine

import (
	"cmp"
	"slices"
	"time"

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
			if values := unboxed(len(rows), func(row int) any { return definedOrNil(rows[row][i]) }).array(0, len(rows)); values != nil {
				columns = append(columns, schema.Column{Name: row.Columns[i], Values: values})
			}
		}
		times := generate(len(rows), func(i int) int64 { return at(rows[i]) })
		batches = append(batches, schema.NewBatch(measurement, schema.Tags(row.Tags).With(nil), times, columns...))
	}
	return batches
}
