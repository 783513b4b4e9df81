package store

import (
	"cmp"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/footfall-gait/footfall/schema"
)

// Merge makes one batch of several whose times interleave. Where two have a value for one field and time, the later
// batch wins.
func Merge(parts []schema.Batch) (schema.Batch, error) {
	all, err := Join(parts)
	if err != nil {
		return all, err
	}
	return Move(all, all.Times()), nil
}

// Move gives each row of a batch another time, in any order. Rows that get the same time become one, in which the last
// value of each field wins.
func Move(b schema.Batch, to []int64) schema.Batch {
	order := make([]int, len(to))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(x, y int) int { return cmp.Compare(to[x], to[y]) })
	times := slices.Compact(slices.Sorted(slices.Values(to)))
	columns, sources := b.Columns(), make([]int, len(times))
	for i, c := range columns {
		row := -1
		for k, from := range order {
			if k == 0 || to[from] != to[order[k-1]] {
				row++
				sources[row] = from
			} else if c.Values.IsValid(from) {
				sources[row] = from
			}
		}
		columns[i].Values = take(c.Values, sources)
	}
	return schema.NewBatch(b.Measurement, b.Tags, times, columns...)
}

func take(values arrow.Array, rows []int) arrow.Array {
	builder := array.NewBuilder(memory.DefaultAllocator, values.DataType())
	builder.Reserve(len(rows))
	for _, row := range rows {
		if values.IsNull(row) {
			builder.AppendNull()
			continue
		}
		switch from := values.(type) {
		case *array.Float64:
			builder.(*array.Float64Builder).Append(from.Value(row))
		case *array.Int64:
			builder.(*array.Int64Builder).Append(from.Value(row))
		case *array.String:
			builder.(*array.StringBuilder).Append(from.Value(row))
		case *array.Boolean:
			builder.(*array.BooleanBuilder).Append(from.Value(row))
		}
	}
	return builder.NewArray()
}
