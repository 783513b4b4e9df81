package arrowtable

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/footfall-gait/footfall/ingest"
)

// IsIPC reports whether a file begins as an IPC stream or file does.
func IsIPC(_ string, head []byte) bool {
	return bytes.HasPrefix(head, []byte(fileMagic)) || len(head) >= 8 && bytes.HasPrefix(head, []byte(continuation)) && head[7] == 0
}

// ReadIPC hands on each record batch of a stream as it arrives.
func ReadIPC(src *ingest.Source, sink ingest.Sink) (err error) {
	messages, err := newMessages(src)
	if err != nil {
		return err
	}
	defer func() {
		if p := recover(); p != nil { // Arrow trusts the lengths and offsets in its buffers
			err = fmt.Errorf("the message at byte %d is damaged: %v", messages.start, p)
		}
	}()
	records, err := ipc.NewReaderFromMessageReader(messages, ipc.WithAllocator(messages))
	if err != nil {
		return messages.explain(err)
	}
	t, err := New(src, sink, records.Schema())
	if err != nil {
		return err
	}
	for records.Next() {
		if err := t.Add(records.Record()); err != nil {
			return err
		}
		if !messages.isFile {
			if err := t.router.Flush(); err != nil {
				return err
			}
		}
	}
	if err := cmp.Or(records.Err(), messages.err); err != nil {
		return messages.explain(err)
	}
	if !messages.ended {
		sink.Warn(fmt.Sprintf("byte %d: the stream has no end mark, so it may be cut short", messages.offset))
	}
	return t.Close()
}

// ReadSchema reads a stream's first message. It may panic on a damaged one.
func ReadSchema(stream []byte) (*arrow.Schema, error) {
	messages, err := newMessages(bytes.NewReader(stream))
	if err != nil {
		return nil, err
	}
	records, err := ipc.NewReaderFromMessageReader(messages, ipc.WithAllocator(messages))
	if err != nil {
		return nil, messages.explain(err)
	}
	return records.Schema(), nil
}
