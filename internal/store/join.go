package store

import (
	"maps"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/footfall-gait/footfall/schema"
)

// Join makes one batch of consecutive ones, with the columns that hold a value in the order that a store gives.
func Join(parts []schema.Batch) (schema.Batch, error) {
	types, times := map[string]arrow.DataType{}, slices.Clip(parts[0].Times())
	for i, b := range parts {
		for _, c := range b.Columns() {
			if c.Values.NullN() < b.Len() {
				types[c.Name] = c.Values.DataType()
			}
		}
		if i > 0 {
			times = append(times, b.Times()...)
		}
	}
	var columns []schema.Column
	for _, name := range slices.Sorted(maps.Keys(types)) {
		pieces := make([]arrow.Array, len(parts))
		for i, b := range parts {
			if pieces[i] = b.Column(name); pieces[i] == nil {
				pieces[i] = array.MakeArrayOfNull(memory.DefaultAllocator, types[name], b.Len())
			}
		}
		values, err := array.Concatenate(pieces, memory.DefaultAllocator)
		if err != nil {
			return schema.Batch{}, err
		}
		columns = append(columns, schema.Column{Name: name, Values: values})
	}
	return schema.NewBatch(parts[0].Measurement, parts[0].Tags, times, columns...), nil
}

// Concatenated returns the two buffers in which Arrow keeps a column of texts.
func Concatenated(texts []string) (offsets, data []byte) {
	ends := make([]int32, len(texts)+1)
	for i, text := range texts {
		ends[i+1] = ends[i] + int32(len(text))
	}
	data = make([]byte, 0, ends[len(texts)])
	for _, text := range texts {
		data = append(data, text...)
	}
	return arrow.GetBytes(ends), data
}
