package c3d

import (
	"encoding/binary"
	"math"
)

// A processor is the kind of computer whose numbers a file holds.
type processor byte

const (
	intel processor = 84
	dec   processor = 85
	mips  processor = 86
)

func (p processor) known() bool { return p >= intel && p <= mips }

func (p processor) uint16(b []byte) uint16 {
	if p == mips {
		return binary.BigEndian.Uint16(b)
	}
	return binary.LittleEndian.Uint16(b)
}

func (p processor) float(b []byte) float64 {
	switch p {
	case mips:
		return float64(math.Float32frombits(binary.BigEndian.Uint32(b)))
	case dec:
		return vaxFloat(uint32(p.uint16(b))<<16 | uint32(p.uint16(b[2:])))
	}
	return float64(math.Float32frombits(binary.LittleEndian.Uint32(b)))
}

// vaxFloat decodes VAX F_floating: ±0.1fraction × 2^(exponent−128), with no infinities and no subnormals.
func vaxFloat(bits uint32) float64 {
	exponent := int(bits >> 23 & 0xff)
	if exponent == 0 {
		return 0
	}
	magnitude := math.Ldexp(float64(bits&0x7fffff|0x800000), exponent-128-24)
	if bits>>31 == 1 {
		return -magnitude
	}
	return magnitude
}
