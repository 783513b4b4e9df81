package store

import (
	"context"
	"sync"

	"github.com/apache/arrow/go/v17/arrow"
)

// maxScratch bounds what a Scratch keeps, in values, so that one huge read does not pin its memory.
const maxScratch = 4 << 20

// A Scratch is memory that one goroutine's reads use over and over. Fresh memory costs more than decoding into it.
type Scratch struct {
	floats []float64
	asked  int
}

var scratches = sync.Pool{New: func() any { return new(Scratch) }}

type scratchKey struct{}

// WithScratch lets the reads under the returned context, which must follow one another, use borrowed memory.
// Their batches last only until release is called. Memory that is never released goes to the garbage collector.
func WithScratch(ctx context.Context) (reading context.Context, release func()) {
	s := scratches.Get().(*Scratch)
	return context.WithValue(ctx, scratchKey{}, s), s.release
}

// WithoutScratch takes that loan back, for reads whose batches are kept.
func WithoutScratch(ctx context.Context) context.Context {
	return context.WithValue(ctx, scratchKey{}, (*Scratch)(nil))
}

// ScratchOf returns the memory that WithScratch has lent, or nil.
func ScratchOf(ctx context.Context) *Scratch {
	s, _ := ctx.Value(scratchKey{}).(*Scratch)
	return s
}

// Floats returns room for n values, with any content.
func (s *Scratch) Floats(n int) []float64 {
	from := s.asked
	if s.asked += n; s.asked > len(s.floats) {
		return make([]float64, n)
	}
	return s.floats[from:s.asked:s.asked]
}

// Ints is Floats for integers.
func (s *Scratch) Ints(n int) []int64 { return arrow.GetData[int64](arrow.GetBytes(s.Floats(n))) }

// release takes back all that was handed out, and makes room for as much again.
func (s *Scratch) release() {
	if s.asked > len(s.floats) && s.asked <= maxScratch {
		s.floats = make([]float64, s.asked+s.asked/8)
	}
	s.asked = 0
	scratches.Put(s)
}
