package store

import (
	"encoding/binary"
	"iter"
	"math/bits"

	"github.com/apache/arrow/go/v17/arrow"
)

// ValidRuns yields the start and the end of each stretch of rows without a null. Nulls come in long runs, as a foot's
// swing does, so this is much faster than asking row by row.
func ValidRuns(a arrow.Array) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		if a.NullN() == 0 {
			if a.Len() > 0 {
				yield(0, a.Len())
			}
			return
		}
		bitmap, offset := a.NullBitmapBytes(), a.Data().Offset()
		end := offset + a.Len()
		for from := nextBit(bitmap, offset, end, 0); from < end; {
			to := nextBit(bitmap, from, end, ^uint64(0))
			if !yield(from-offset, to-offset) {
				return
			}
			from = nextBit(bitmap, to, end, 0)
		}
	}
}

// nextBit returns the first place from at that differs from the bits of skipped, or else end.
func nextBit(bitmap []byte, at, end int, skipped uint64) int {
	for ; at < end; at += 64 - at%8 {
		var word [8]byte
		copy(word[:], bitmap[at/8:])
		if differs := (binary.LittleEndian.Uint64(word[:]) ^ skipped) >> (at % 8); differs != 0 {
			return min(at+bits.TrailingZeros64(differs), end)
		}
	}
	return end
}
