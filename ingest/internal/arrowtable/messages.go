package arrowtable

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	flatbuffers "github.com/google/flatbuffers/go"

	"github.com/footfall-gait/footfall/internal/text/textio"
)

const (
	fileMagic    = "ARROW1\x00\x00"
	continuation = "\xff\xff\xff\xff"

	maxMetadataBytes = 16 << 20
	// maxBodyBytes bounds a record batch, both as it is stored and unpacked.
	maxBodyBytes = 512 << 20
	maxDepth     = 16
)

// messages frames a stream for Arrow's reader, which would allocate whatever size a damaged one claims.
// It is that reader's allocator too.
type messages struct {
	in     *bufio.Reader
	isFile bool
	// start is the offset of the current message, and offset that of the next byte.
	start, offset int64
	allocated     int
	ended         bool
	err           error
}

// newMessages reads a file as the stream that it holds, and so needs no seeking.
func newMessages(r io.Reader) (*messages, error) {
	m := &messages{in: bufio.NewReader(r)}
	magic, _ := m.in.Peek(len(fileMagic)) // an error comes again
	if m.isFile = string(magic) == fileMagic; !m.isFile {
		return m, nil
	}
	_, err := m.take(int64(len(fileMagic)))
	return m, err
}

func (m *messages) explain(err error) error {
	if m.err != nil {
		return fmt.Errorf("the message at byte %d: %w", m.start, m.err)
	}
	return fmt.Errorf("the message at byte %d is damaged: %w", m.start, err)
}

// take allocates only as bytes arrive.
func (m *messages) take(n int64) ([]byte, error) {
	content := bytes.NewBuffer(make([]byte, 0, min(n, 1<<20)+bytes.MinRead))
	got, err := io.CopyN(content, m.in, n)
	if m.offset += got; errors.Is(err, io.EOF) {
		err = errors.New("it is cut short")
	}
	return content.Bytes(), err
}

func (m *messages) Message() (*ipc.Message, error) {
	m.start, m.allocated = m.offset, 0
	if _, err := m.in.Peek(1); errors.Is(err, io.EOF) && m.offset > 0 {
		return nil, io.EOF
	} else if err != nil && !errors.Is(err, io.EOF) {
		m.err = err
		return nil, err
	}
	message, err := m.next()
	if m.err = err; m.ended {
		return nil, io.EOF
	}
	return message, err
}

func (m *messages) next() (*ipc.Message, error) {
	word, err := m.take(4)
	if err == nil && string(word) == continuation {
		word, err = m.take(4)
	}
	if err != nil {
		return nil, err
	}
	size := int64(binary.LittleEndian.Uint32(word))
	if m.ended = size == 0; m.ended {
		return nil, nil
	} else if size > maxMetadataBytes {
		return nil, fmt.Errorf("it claims %d bytes of metadata, past the limit of %d MiB", size, maxMetadataBytes>>20)
	}
	metadata, err := m.take(size)
	if err != nil {
		return nil, err
	}
	root := node{flatbuffers.Table{Bytes: metadata[:size:size], Pos: flatbuffers.GetUOffsetT(metadata)}}
	if size = root.GetInt64Slot(slot(messageBodyLength), 0); size < 0 || size > maxBodyBytes {
		return nil, fmt.Errorf("it claims %d bytes, past the limit of %d MiB: write smaller record batches", size, maxBodyBytes>>20)
	}
	if err := checkCounts(root); err != nil {
		return nil, err
	}
	body, err := m.take(size)
	if err != nil {
		return nil, err
	}
	return ipc.NewMessage(memory.NewBufferBytes(root.Bytes), memory.NewBufferBytes(body)), nil
}

func (*messages) Retain()  {}
func (*messages) Release() {}

func (m *messages) Allocate(size int) []byte {
	if size < 0 || size > maxBodyBytes-m.allocated {
		m.err = fmt.Errorf("it unpacks to more than the limit of %d MiB: write smaller record batches", maxBodyBytes>>20)
		panic(m.err) // an allocator has no other way, and Arrow's reader recovers
	}
	m.allocated += size
	return memory.DefaultAllocator.Allocate(size)
}

func (m *messages) Reallocate(size int, old []byte) []byte {
	grown := m.Allocate(size)
	copy(grown, old)
	return grown
}

func (*messages) Free([]byte) {}

// The positions of fields in the tables of Arrow's Message.fbs and Schema.fbs, and the values of their unions.
const (
	messageHeaderType, messageHeader, messageBodyLength   = 1, 2, 3
	schemaFields, schemaMetadata                          = 1, 2
	fieldName, fieldTypeType, fieldType                   = 0, 2, 3
	fieldChildren, fieldMetadata                          = 5, 6
	dictionaryData, batchVariadicCounts, timestampZone    = 1, 4, 1
	headerSchema, headerDictionary, headerBatch, typeTime = 1, 2, 3, 10
)

type node struct{ flatbuffers.Table }

func slot(field int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*field) }

// child returns a field that is a table.
func (n node) child(field int) node {
	return n.at(n.Pos + flatbuffers.UOffsetT(n.Offset(slot(field))))
}

func (n node) at(offset flatbuffers.UOffsetT) node {
	return node{flatbuffers.Table{Bytes: n.Bytes, Pos: n.Indirect(offset)}}
}

// vector returns where the elements of a vector or a string start, and their number.
func (n node) vector(field int) (start flatbuffers.UOffsetT, length int) {
	if offset := flatbuffers.UOffsetT(n.Offset(slot(field))); offset != 0 {
		return n.Vector(offset), n.VectorLen(offset)
	}
	return 0, 0
}

var errCounts = errors.New("it claims more columns, names or buffers than it can hold")

// checkCounts bounds the counts for which Arrow's reader allocates without its allocator.
func checkCounts(message node) error {
	switch kind := message.GetByteSlot(slot(messageHeaderType), 0); kind {
	case headerSchema:
		b := budget{tables: 4 * textio.MaxColumns, bytes: maxMetadataBytes}
		header := message.child(messageHeader)
		if !b.fields(header, schemaFields, 0) || !b.metadata(header, schemaMetadata) {
			return errCounts
		}
	case headerDictionary, headerBatch:
		batch := message.child(messageHeader)
		if kind == headerDictionary {
			batch = batch.child(dictionaryData)
		}
		start, n := batch.vector(batchVariadicCounts)
		for i := range n {
			if batch.GetUint64(start+flatbuffers.UOffsetT(8*i)) > uint64(len(batch.Bytes)) {
				return errCounts
			}
		}
	}
	return nil
}

// A budget is what a schema may still hold. Its parts can be shared, so its size in bytes is no bound.
type budget struct{ tables, bytes int }

func (b *budget) each(parent node, field int, check func(node) bool) bool {
	start, n := parent.vector(field)
	b.tables -= n
	for i := 0; i < n && b.tables >= 0; i++ {
		if !check(parent.at(start + flatbuffers.UOffsetT(4*i))) {
			return false
		}
	}
	return b.tables >= 0
}

func (b *budget) text(parent node, field int) bool {
	_, n := parent.vector(field)
	b.bytes -= n
	return b.bytes >= 0
}

func (b *budget) metadata(parent node, field int) bool {
	return b.each(parent, field, func(pair node) bool { return b.text(pair, 0) && b.text(pair, 1) })
}

func (b *budget) fields(parent node, field, depth int) bool {
	return depth <= maxDepth && b.each(parent, field, func(f node) bool {
		if f.GetByteSlot(slot(fieldTypeType), 0) == typeTime && !b.text(f.child(fieldType), timestampZone) {
			return false
		}
		return b.text(f, fieldName) && b.metadata(f, fieldMetadata) && b.fields(f, fieldChildren, depth+1)
	})
}
