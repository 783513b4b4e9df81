package embedded

import (
	"encoding/binary"
	"math"
	"math/bits"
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
