package embedded

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"slices"
)

// A block of floats is a byte that names the method, the first value, and then for each further value its XOR with
// the one before (Pelkonen et al. 2015):
//
//	0                                   the same value
//	10, bits                            the bits within the last window
//	11, 5 bits, 6 bits, bits            a new window: its leading zeros, its width (0 for 64), and its bits
//
// The value endOfFloats ends the block.
const (
	floatsMethod = 1 << 4
	endOfFloats  = 0x7ff8000000000001
	// floatReach is the most bytes that decoding one value looks at.
	floatReach = 12
)

// decodeFloats fills dst with a block's values, of which there must be just as many. It is the inner loop of every
// query, and does the work of tsm1.FloatArrayDecodeAll with whole words.
func decodeFloats(encoded []byte, dst []float64) error {
	if len(encoded) < 9 || encoded[0] != floatsMethod || len(dst) == 0 {
		return errCount
	}
	d := floatDecoder{value: binary.BigEndian.Uint64(encoded[1:]), width: 64}
	dst[0] = math.Float64frombits(d.value)
	stream := encoded[9:]
	rest := d.decode(stream, dst[1:])

	// The last bytes are decoded from a copy, which can be read past their end.
	var padded [2 * floatReach]byte
	stream, d.at = stream[min(int(d.at/8), len(stream)):], d.at%8
	length := uint(copy(padded[:], stream))
	if len(d.decode(padded[:], rest)) > 0 || d.value == endOfFloats {
		return errCount
	}
	if len(d.decode(padded[:], make([]float64, 1))) > 0 || d.value != endOfFloats || d.at > 8*length {
		return errCount
	}
	return nil
}

type floatDecoder struct {
	value uint64
	// at is the next bit of the stream. The window has width bits, and trailing zeros after them.
	at, width, trailing uint
}

// decode fills dst until the stream is within floatReach of its end, and returns the part that is left.
func (d *floatDecoder) decode(stream []byte, dst []float64) []float64 {
	value, at, width, trailing := d.value, d.at, d.width, d.trailing
	i := 0
	for i < len(dst) && int(at/8)+floatReach <= len(stream) {
		next := (*[floatReach]byte)(stream[at/8:])
		head := binary.BigEndian.Uint64(next[:]) << (at % 8)
		if int64(head) >= 0 {
			repeats := dst[i:min(i+bits.LeadingZeros64(head|1<<7), len(dst))]
			for j := range repeats {
				repeats[j] = math.Float64frombits(value)
			}
			i, at = i+len(repeats), at+uint(len(repeats))
			continue
		}
		skip := at%8 + 2
		if head&(1<<62) != 0 {
			width = uint(head>>51-1)&63 + 1
			trailing = 64 - uint(head>>57)&31 - width
			skip += 11
		}
		window := binary.BigEndian.Uint64(next[:])<<(skip&63) | uint64(binary.BigEndian.Uint32(next[8:]))<<(skip&63)>>32
		value ^= window >> ((64 - width) & 63) << (trailing & 63)
		dst[i] = math.Float64frombits(value)
		i, at = i+1, at&^7+skip+width
	}
	d.value, d.at, d.width, d.trailing = value, at, width, trailing
	return dst[i:]
}

// encodeFloats gives the bytes of tsm1.FloatArrayEncodeAll for one value or more, in buffer if they fit.
func encodeFloats(values []float64, buffer []byte) ([]byte, error) {
	out := slices.Grow(buffer[:0], 9+floatReach*(len(values)+1))
	out = out[:cap(out)]
	previous := math.Float64bits(values[0])
	out[0] = floatsMethod
	binary.BigEndian.PutUint64(out[1:], previous)

	// pending holds, at its top, the bits of the byte in which at lies.
	pending, at := uint64(0), uint(9*8)
	leading, trailing := uint(64), uint(0)
	for i, v := range values {
		if math.IsNaN(v) {
			return nil, errors.New("InfluxDB cannot store NaN")
		}
		next := uint64(endOfFloats)
		if i+1 < len(values) {
			next = math.Float64bits(values[i+1])
		}
		change := previous ^ next
		if previous = next; change == 0 {
			pending, at = putBits(out, pending, at, 0, 1)
			continue
		}
		head, headWidth := uint64(0b10), uint(2)
		if before, after := uint(bits.LeadingZeros64(change))&31, uint(bits.TrailingZeros64(change)); before < leading || after < trailing {
			leading, trailing = before, after
			head, headWidth = uint64(0b11<<11|leading<<6|(64-leading-trailing)&63), 13
		}
		width, window := 64-leading-trailing, change<<(leading&63)
		half := width / 2
		pending, at = putBits(out, pending, at, head<<((64-headWidth)&63)|window&^(math.MaxUint64>>(half&63))>>(headWidth&63), headWidth+half)
		pending, at = putBits(out, pending, at, window<<(half&63), width-half)
	}
	return out[:(at+7)/8], nil
}

// putBits writes the top n bits of word, at most 56, whose other bits are zero.
func putBits(out []byte, pending uint64, at uint, word uint64, n uint) (uint64, uint) {
	pending |= word >> (at % 8)
	binary.BigEndian.PutUint64(out[at/8:], pending)
	return pending << ((at%8 + n) & 56), at + n
}
