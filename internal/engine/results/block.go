package results

import (
	"bytes"
	"encoding/binary"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/influxdata/influxdb/models"

	"github.com/footfall-gait/footfall/internal/store"
)

// A Block is some rows of one series of a result, as columns.
type Block struct {
	StatementID int
	Name        string
	Tags        map[string]string
	// Columns names the time, and then each of Values.
	Columns []string
	Zone    *time.Location
	Times   []int64
	Values  []arrow.Array
}

func (b *Block) head() *models.Row {
	return &models.Row{Name: b.Name, Tags: b.Tags, Columns: b.Columns}
}

// BlocksOf returns the way by which an encoder takes blocks between its results, or nil if it takes only rows.
func BlocksOf(e Encoder) func(*Block) error {
	if columnar, ok := e.(interface{ encodeBlock(*Block) error }); ok {
		return columnar.encodeBlock
	}
	return nil
}

// A Value is what a column can hold.
type Value interface {
	float64 | int64 | string | bool
}

// Array makes a column, which shares the memory of numbers. present has 1 for a value and 0 for a null, or is nil for no null.
func Array[T Value](values []T, present []byte) arrow.Array {
	var t arrow.DataType
	buffers, nulls := []*memory.Buffer{nil}, bytes.Count(present, []byte{0})
	if nulls > 0 {
		buffers[0] = memory.NewBufferBytes(packed(present))
	}
	add := func(data []byte) { buffers = append(buffers, memory.NewBufferBytes(data)) }
	switch values := any(values).(type) {
	case []float64:
		t = arrow.PrimitiveTypes.Float64
		add(arrow.Float64Traits.CastToBytes(values))
	case []int64:
		t = arrow.PrimitiveTypes.Int64
		add(arrow.Int64Traits.CastToBytes(values))
	case []bool:
		flags := make([]byte, len(values))
		for i, v := range values {
			if v {
				flags[i] = 1
			}
		}
		t = arrow.FixedWidthTypes.Boolean
		add(packed(flags))
	case []string:
		offsets, text := store.Concatenated(values)
		t = arrow.BinaryTypes.String
		add(offsets)
		add(text)
	}
	return array.MakeFromData(array.NewData(t, len(values), buffers, nil, nulls, 0))
}

// packed makes a bit of each byte, which is 0 or 1.
func packed(flags []byte) []byte {
	bits := make([]byte, (len(flags)+7)/8)
	for i := range bits {
		var eight [8]byte
		copy(eight[:], flags[8*i:])
		// The product has each byte's bit in its top byte.
		bits[i] = byte(binary.LittleEndian.Uint64(eight[:]) * 0x0102040810204080 >> 56)
	}
	return bits
}

// Repeat makes a column with one text in every row.
func Repeat(text string, rows int) arrow.Array {
	offsets := make([]int32, rows+1)
	for i := range offsets {
		offsets[i] = int32(i * len(text))
	}
	buffers := []*memory.Buffer{nil, memory.NewBufferBytes(arrow.Int32Traits.CastToBytes(offsets)), memory.NewBufferBytes(bytes.Repeat([]byte(text), rows))}
	return array.MakeFromData(array.NewData(arrow.BinaryTypes.String, rows, buffers, nil, 0, 0))
}
