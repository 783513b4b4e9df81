package wire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	flatbuffers "github.com/google/flatbuffers/go"
)

// The places of fields in the tables of Arrow's Message.fbs.
const (
	messageType, messageHeader, messageBodyLength = 6, 8, 10

	batchLength, batchNodes, batchBuffers, batchCompression = 4, 6, 8, 10
)

// readRecord decodes an Arrow IPC stream of one uncompressed record batch, which shares the stream's memory.
// Arrow's own reader would copy every buffer twice.
func readRecord(stream []byte) (record arrow.Record, err error) {
	// Flatbuffers and Arrow both report lengths that do not add up by panicking.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("malformed Arrow stream: %v", cause)
		}
	}()
	_, rest := cutMetadata(stream)
	reader, err := ipc.NewReader(bytes.NewReader(stream))
	if err != nil {
		return nil, err
	}
	metadata, body := cutMetadata(rest)
	message := flatbuffers.Table{Bytes: metadata, Pos: flatbuffers.GetUOffsetT(metadata)}
	if ipc.MessageType(message.GetByteSlot(messageType, 0)) != ipc.MessageRecordBatch {
		return nil, errors.New("a record batch must follow the schema")
	}
	var batch flatbuffers.Table
	message.Union(&batch, flatbuffers.UOffsetT(message.Offset(messageHeader)))
	if batch.Offset(batchCompression) != 0 {
		return nil, errors.New("record batches must not be compressed")
	}
	d := batchDecoder{body, pairsOf(batch, batchNodes), pairsOf(batch, batchBuffers)}
	rows := int(batch.GetInt64Slot(batchLength, 0))
	columns := make([]arrow.Array, reader.Schema().NumFields())
	for i := range columns {
		field := reader.Schema().Field(i)
		if columns[i], err = d.column(field.Type, rows); err != nil {
			return nil, fmt.Errorf("column %s %w", field.Name, err)
		}
	}
	if end := body[message.GetInt64Slot(messageBodyLength, 0):]; len(end) > 8 {
		return nil, errors.New("a stream must hold one record batch")
	}
	return array.NewRecord(reader.Schema(), columns, int64(rows)), nil
}

// cutMetadata splits a message after its continuation mark, length and flatbuffer.
func cutMetadata(message []byte) (metadata, rest []byte) {
	end := 8 + int(binary.LittleEndian.Uint32(message[4:]))
	return message[8:end], message[end:]
}

// pairs is a flatbuffer vector of structs of two int64.
type pairs []byte

func pairsOf(t flatbuffers.Table, field flatbuffers.VOffsetT) pairs {
	at := flatbuffers.UOffsetT(t.Offset(field))
	return t.Bytes[t.Vector(at):][:16*t.VectorLen(at)]
}

func (p *pairs) next() (first, second int) {
	first, second = int(binary.LittleEndian.Uint64(*p)), int(binary.LittleEndian.Uint64((*p)[8:]))
	*p = (*p)[16:]
	return first, second
}

type batchDecoder struct {
	body           []byte
	nodes, buffers pairs
}

func (d *batchDecoder) buffer() *memory.Buffer {
	offset, length := d.buffers.next()
	if offset%8 != 0 {
		panic("a buffer is not aligned")
	}
	return memory.NewBufferBytes(d.body[offset:][:length:length])
}

func (d *batchDecoder) column(t arrow.DataType, rows int) (arrow.Array, error) {
	length, nulls := d.nodes.next()
	valid, values := d.buffer(), d.buffer()
	if nulls == 0 {
		valid = nil
	}
	buffers := []*memory.Buffer{valid, values}
	complete := length == rows && rows >= 0 && (valid == nil || valid.Len()*8 >= rows &&
		bitutil.CountSetBits(valid.Bytes(), 0, rows) == rows-nulls)
	switch t.ID() {
	case arrow.FLOAT64, arrow.INT64, arrow.TIMESTAMP:
		complete = complete && values.Len()/8 >= rows
	case arrow.BOOL:
		complete = complete && values.Len()*8 >= rows
	case arrow.STRING:
		text := d.buffer()
		buffers = append(buffers, text)
		complete = complete && (rows == 0 || offsetsFit(arrow.Int32Traits.CastFromBytes(values.Bytes()), rows, text.Len()))
	default:
		return nil, fmt.Errorf("has type %s; use float64, int64, string or boolean", t)
	}
	if !complete {
		return nil, fmt.Errorf("does not hold %d rows", rows)
	}
	return array.MakeFromData(array.NewData(t, rows, buffers, nil, nulls, 0)), nil
}

func offsetsFit(offsets []int32, rows, textBytes int) bool {
	return len(offsets) > rows && offsets[0] >= 0 && slices.IsSorted(offsets[:rows+1]) && int(offsets[rows]) <= textBytes
}
