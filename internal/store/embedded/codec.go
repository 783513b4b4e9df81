package embedded

import (
	"encoding/binary"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/influxdata/influxdb/tsdb/engine/tsm1"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
)

// A fieldCodec moves the values of one field type between Arrow and the engine.
type fieldCodec interface {
	// read returns the values of a field, or nil if it has none in the reader's interval.
	read(r *reader, v *view, field string) (column, error)
	// column decodes the values part of a block.
	column(times []int64, encoded []byte) (column, error)
	cursor(w *walk, q *selecting) cursor
	// unpack returns the values that are not null, or nil if there are none.
	unpack(times []int64, values arrow.Array) column
}

// codecs holds a codec for each type of field.
var codecs = map[influxql.DataType]fieldCodec{
	influxql.Float: &codec[float64]{
		decode:    decodeFloats,
		encode:    encodeFloats,
		blockType: tsm1.BlockFloat64,
		fromArrow: func(a arrow.Array) []float64 { return a.(*array.Float64).Float64Values() },
		toArrow: func(values []float64, valid []byte) arrow.Array {
			return withNulls(arrow.PrimitiveTypes.Float64, len(values), valid, arrow.GetBytes(values))
		},
	},
	influxql.Integer: &codec[int64]{
		decode:    filling(tsm1.IntegerArrayDecodeAll),
		encode:    tsm1.IntegerArrayEncodeAll,
		blockType: tsm1.BlockInteger,
		fromArrow: func(a arrow.Array) []int64 { return a.(*array.Int64).Int64Values() },
		toArrow: func(values []int64, valid []byte) arrow.Array {
			return withNulls(arrow.PrimitiveTypes.Int64, len(values), valid, arrow.GetBytes(values))
		},
	},
	influxql.String: &codec[string]{
		decode:    filling(tsm1.StringArrayDecodeAll),
		encode:    tsm1.StringArrayEncodeAll,
		blockType: tsm1.BlockString,
		fromArrow: func(a arrow.Array) []string { return collect(a.Len(), a.(*array.String).Value) },
		toArrow: func(values []string, valid []byte) arrow.Array {
			offsets, text := store.Concatenated(values)
			return withNulls(arrow.BinaryTypes.String, len(values), valid, offsets, text)
		},
	},
	influxql.Boolean: &codec[bool]{
		decode:    filling(tsm1.BooleanArrayDecodeAll),
		encode:    tsm1.BooleanArrayEncodeAll,
		blockType: tsm1.BlockBoolean,
		fromArrow: func(a arrow.Array) []bool { return collect(a.Len(), a.(*array.Boolean).Value) },
		toArrow: func(values []bool, valid []byte) arrow.Array {
			b := array.NewBooleanBuilder(memory.DefaultAllocator)
			b.AppendValues(values, nil)
			return withNulls(arrow.FixedWidthTypes.Boolean, len(values), valid, b.NewArray().Data().Buffers()[1].Bytes())
		},
	},
}

type codec[T any] struct {
	// decode fills dst with the values part of a block.
	decode func(encoded []byte, dst []T) error
	// encode makes the values part of a block, in buffer if it fits. It may spoil the values.
	encode    func(values []T, buffer []byte) ([]byte, error)
	blockType byte
	fromArrow func(arrow.Array) []T
	// toArrow takes a bit for each value that is valid, or nil if all are.
	toArrow func(values []T, valid []byte) arrow.Array
}

const errCount = corruption("a block's values do not match its times")

func typeOfBlock(blockType byte) (fieldType influxql.DataType, known bool) {
	fieldType = tsm1.BlockTypeToInfluxQLDataType(blockType)
	return fieldType, codecs[fieldType] != nil
}

func (c *codec[T]) column(times []int64, encoded []byte) (column, error) {
	values := make([]T, len(times))
	return run[T]{codec: c, times: times, values: values}, c.decode(encoded, values)
}

// splitBlock takes apart a block, which is its type, the length of its times, its times, then its values.
func splitBlock(data []byte) (times, values []byte, err error) {
	length, n := binary.Uvarint(data[1:])
	if n <= 0 || length > uint64(len(data)-1-n) {
		return nil, nil, errCount
	}
	return data[1+n:][:length], data[1+n:][length:], nil
}

func decodeBlock(data []byte) (column, error) {
	encoded, values, err := splitBlock(data)
	fieldType, known := typeOfBlock(data[0])
	if err != nil || !known {
		return nil, errCount
	}
	times, err := tsm1.TimeArrayDecodeAll(encoded, nil)
	if err != nil {
		return nil, err
	}
	return codecs[fieldType].column(times, values)
}

// filling adapts one of the engine's decoders, which may return other memory than it was given.
func filling[T any](decode func([]byte, []T) ([]T, error)) func([]byte, []T) error {
	return func(encoded []byte, dst []T) error {
		values, err := decode(encoded, slices.Clip(dst))
		if err == nil && len(values) != len(dst) {
			return errCount
		}
		copy(dst, values)
		return err
	}
}

func collect[T any](n int, at func(int) T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = at(i)
	}
	return values
}

func withNulls(t arrow.DataType, n int, valid []byte, data ...[]byte) arrow.Array {
	buffers, nulls := []*memory.Buffer{nil}, 0
	if valid != nil {
		buffers[0], nulls = memory.NewBufferBytes(valid), array.UnknownNullCount
	}
	for _, one := range data {
		buffers = append(buffers, memory.NewBufferBytes(one))
	}
	return array.MakeFromData(array.NewData(t, n, buffers, nil, nulls, 0))
}
