package load

import (
	"context"
	"io"
	"slices"
	"time"
)

// A tickingReader calls tick at a steady pace from within Read, even while no input comes. So a format that only
// ever waits for its next line still has its rows stored, and needs no locks.
type tickingReader struct {
	ctx    context.Context
	cancel context.CancelFunc
	ticker *time.Ticker
	tick   func() error
	chunks chan chunk
	chunk
}

type chunk struct {
	bytes []byte
	err   error
}

func newTickingReader(ctx context.Context, in io.Reader, tick func() error) *tickingReader {
	const chunkBytes, chunksAhead = 64 << 10, 256 // a device is not kept waiting while the store writes
	r := &tickingReader{ticker: time.NewTicker(tickEvery), tick: tick, chunks: make(chan chunk, chunksAhead)}
	r.ctx, r.cancel = context.WithCancel(ctx)
	go func() {
		buffer := make([]byte, chunkBytes)
		for err := error(nil); err == nil; {
			var n int
			n, err = in.Read(buffer)
			select {
			case r.chunks <- chunk{slices.Clone(buffer[:n]), err}:
			case <-r.ctx.Done():
				return
			}
		}
	}()
	return r
}

// Read ends with io.EOF once the context has ended and what had arrived is read.
func (r *tickingReader) Read(p []byte) (int, error) {
	for len(r.bytes) == 0 && r.err == nil {
		select {
		case <-r.ticker.C:
			r.err = r.tick()
		case r.chunk = <-r.chunks:
		case <-r.ctx.Done():
			if len(r.chunks) == 0 {
				r.err = io.EOF
			}
		}
	}
	if len(r.bytes) == 0 {
		return 0, r.err
	}
	n := copy(p, r.bytes)
	r.bytes = r.bytes[n:]
	return n, nil
}

func (r *tickingReader) stop() {
	r.cancel()
	r.ticker.Stop()
}
