package wire_test

import (
	"math"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/footfall-gait/footfall/internal/wire"
	"github.com/footfall-gait/footfall/schema"
)

var batch = schema.NewBatch("m", nil, []int64{1, 2, 3},
	schema.Floats("x", []float64{1, math.NaN(), 3}), schema.Strings("s", []string{"a", "", "bc"}))

func TestPackFallsBackOnTheBody(t *testing.T) {
	shared := make(wire.Memory, 4096)
	for length, wantShared := range map[int]bool{2048: true, 64: false, 0: false} {
		payload, body, err := wire.Pack([]schema.Batch{batch, batch}, shared, wire.Span{Offset: 8, Length: length})
		if err != nil || (body == nil) != wantShared {
			t.Fatalf("room of %d: got a body of %d bytes, %v", length, len(body), err)
		}
		got, err := payload.Take(shared, body)
		clear(shared)
		if err != nil || len(got) != 2 || !array.RecordEqual(got[1].Record, batch.Record) {
			t.Errorf("room of %d: got %v, %v", length, got, err)
		}
	}
}

func TestPayloadOutsideItsMemoryIsRefused(t *testing.T) {
	payload, body, err := wire.Pack([]schema.Batch{batch}, nil, wire.Span{})
	if err != nil {
		t.Fatal(err)
	}
	// The last 8 bytes are the end mark, which a stream may lack.
	for length := -8; length < len(body)-8; length += 4 {
		if _, err := (wire.Payload{Batches: []wire.Series{{Bytes: length}}}).Take(nil, body); err == nil {
			t.Errorf("%d of %d bytes passed for a stream", length, len(body))
		}
	}
	for _, span := range []wire.Span{{Offset: -8, Length: 8}, {Offset: 8, Length: len(body)}, {Offset: math.MaxInt - 7, Length: 16}} {
		payload.Shared = span
		if _, err := payload.Take(body, nil); err == nil {
			t.Errorf("%+v passed", span)
		}
	}
}
