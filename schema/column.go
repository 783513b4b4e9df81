package schema

import (
	"fmt"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// A Column is one field of a Batch.
type Column struct {
	Name   string
	Values arrow.Array
}

// Floats wraps values without copying. NaN stands for a missing value.
func Floats(name string, values []float64) Column {
	var valid []byte
	nulls := 0
	for i, v := range values {
		if math.IsNaN(v) {
			if valid == nil {
				valid = allValid(len(values))
			}
			bitutil.ClearBit(valid, i)
			nulls++
		}
	}
	data := arrow.Float64Traits.CastToBytes(values)
	return Column{name, fixedWidth(arrow.PrimitiveTypes.Float64, len(values), data, valid, nulls)}
}

// Ints wraps values without copying. A value is missing where present is false; a nil present means none is.
func Ints(name string, values []int64, present []bool) Column {
	var valid []byte
	nulls := 0
	for i, ok := range present {
		if !ok {
			if valid == nil {
				valid = allValid(len(values))
			}
			bitutil.ClearBit(valid, i)
			nulls++
		}
	}
	data := arrow.Int64Traits.CastToBytes(values)
	return Column{name, fixedWidth(arrow.PrimitiveTypes.Int64, len(values), data, valid, nulls)}
}

// Strings copies values. The empty string stands for a missing value.
func Strings(name string, values []string) Column {
	b := array.NewStringBuilder(memory.DefaultAllocator)
	b.Reserve(len(values))
	for _, v := range values {
		if v == "" {
			b.AppendNull()
		} else {
			b.Append(v)
		}
	}
	return Column{name, b.NewArray()}
}

func allValid(n int) []byte {
	bits := make([]byte, bitutil.BytesForBits(int64(n)))
	memory.Set(bits, 0xff)
	return bits
}

func fixedWidth(t arrow.DataType, n int, values, valid []byte, nulls int) arrow.Array {
	buffers := []*memory.Buffer{nil, memory.NewBufferBytes(values)}
	if valid != nil {
		buffers[0] = memory.NewBufferBytes(valid)
	}
	return array.MakeFromData(array.NewData(t, n, buffers, nil, nulls, 0))
}

func (c Column) validate() error {
	if err := checkKey(c.Name); err != nil {
		return fmt.Errorf("column name %w", err)
	}
	switch values := c.Values.(type) {
	case *array.Float64:
		for i, v := range values.Float64Values() {
			if !(math.Abs(v) <= math.MaxFloat64) && values.IsValid(i) {
				return fmt.Errorf("column %s holds %v at row %d", c.Name, v, i+1)
			}
		}
	case *array.Int64, *array.String, *array.Boolean:
	default:
		return fmt.Errorf("column %s has type %s; use float64, int64, string or boolean", c.Name, values.DataType())
	}
	return nil
}
