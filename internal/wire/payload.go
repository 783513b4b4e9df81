package wire

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/footfall-gait/footfall/schema"
)

// Pack encodes batches into the room if they fit there, and otherwise into the body that it returns.
func Pack(batches []schema.Batch, shared Memory, room Span) (p Payload, body []byte, err error) {
	free, err := shared.At(room)
	if err != nil {
		return p, nil, err
	}
	out := &appender{free[:0]}
	for _, b := range batches {
		start := len(out.bytes)
		w := ipc.NewWriter(out, ipc.WithSchema(b.Record.Schema()))
		if err := errors.Join(w.Write(b.Record), w.Close()); err != nil {
			return p, nil, err
		}
		p.Batches = append(p.Batches, Series{b.Measurement, b.Tags, len(out.bytes) - start})
	}
	if len(out.bytes) > len(free) {
		return p, out.bytes, nil
	}
	p.Shared = Span{room.Offset, len(out.bytes)}
	return p, nil, nil
}

// An appender leaves its first memory for the heap when that is full.
type appender struct{ bytes []byte }

func (a *appender) Write(p []byte) (int, error) {
	if need := len(a.bytes) + len(p); need > cap(a.bytes) {
		a.bytes = append(make([]byte, 0, max(2*need, 1<<20)), a.bytes...)
	}
	a.bytes = append(a.bytes, p...)
	return len(p), nil
}

// Size returns the length of all the streams.
func (p Payload) Size() int {
	size := 0
	for _, s := range p.Batches {
		size += s.Bytes
	}
	return size
}

// Borrow decodes the batches in place: they last only as long as the shared memory is left alone.
func (p Payload) Borrow(shared Memory, body []byte) ([]schema.Batch, error) {
	if p.Shared.Length > 0 {
		var err error
		if body, err = shared.At(p.Shared); err != nil {
			return nil, err
		}
	}
	batches := make([]schema.Batch, len(p.Batches))
	for i, s := range p.Batches {
		if s.Bytes < 0 || s.Bytes > len(body) || s.Bytes%8 != 0 {
			return nil, fmt.Errorf("batch %d cannot be %d bytes long", i+1, s.Bytes)
		}
		record, err := readRecord(body[:s.Bytes:s.Bytes])
		if err != nil {
			return nil, fmt.Errorf("batch %d: %w", i+1, err)
		}
		batches[i] = schema.Batch{Measurement: s.Measurement, Tags: s.Tags, Record: record}
		body = body[s.Bytes:]
	}
	return batches, nil
}

// Take decodes the batches into memory of their own.
func (p Payload) Take(shared Memory, body []byte) ([]schema.Batch, error) {
	if p.Shared.Length > 0 {
		streams, err := shared.At(p.Shared)
		if err != nil {
			return nil, err
		}
		body, p.Shared = bytes.Clone(streams), Span{}
	}
	return p.Borrow(nil, body)
}
