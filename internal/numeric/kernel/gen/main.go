// Command gen writes the assembly of package kernel. It is a module of its own to keep avo out of Footfall's.
package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An isa is a vector instruction set. Every kernel is written once, for any of them.
type isa struct {
	name  string
	lanes int
	// tileVectors are the widths of the matrix product's tiles, in vectors.
	tileVectors []int
	vector      func() reg.VecVirtual
}

func main() {
	asm.ConstraintExpr("amd64,!purego")
	for _, s := range []isa{
		{"AVX2", 8, []int{1, 2}, asm.YMM},
		{"AVX512", 16, []int{1, 2, 4}, asm.ZMM},
	} {
		for _, vectors := range s.tileVectors {
			for rows := 1; rows <= tileRows; rows++ {
				s.tile(rows, vectors)
			}
		}
		s.elementwise("exp", s.exp)
		s.elementwise("sigmoid", s.sigmoid)
		s.elementwise("tanh", s.tanh)
		s.cellForward()
		s.cellBackward()
		s.adam()
	}
	asm.Generate()
}

func begin(name, signature string) {
	asm.TEXT(name, asm.NOSPLIT, "func("+signature+")")
	asm.Pragma("noescape")
}

func end() {
	asm.VZEROUPPER()
	asm.RET()
}

// param loads a pointer or an integer argument.
func param(name string) reg.Register { return asm.Load(asm.Param(name), asm.GP64()) }

// stride loads a count of floats as a count of bytes.
func stride(name string) reg.Register {
	r := param(name)
	asm.SHLQ(operand.U8(2), r)
	return r
}

func at(base reg.Register) operand.Mem { return operand.Mem{Base: base} }

func (s isa) load(from operand.Op) reg.VecVirtual {
	v := s.vector()
	asm.VMOVUPS(from, v)
	return v
}

// repeat runs body count times, which must be at least once.
func repeat(label string, count reg.Register, body func()) {
	asm.Label(label)
	body()
	asm.DECQ(count)
	asm.JNZ(operand.LabelRef(label))
}

// sweep runs body once a vector over the given number of bytes, advancing the pointers.
func (s isa) sweep(bytes reg.Register, pointers []reg.Register, body func()) {
	left := asm.GP64()
	asm.MOVQ(bytes, left)
	asm.Label("vector")
	body()
	for _, p := range pointers {
		asm.ADDQ(operand.U8(4*s.lanes), p)
	}
	asm.SUBQ(operand.U8(4*s.lanes), left)
	asm.JG(operand.LabelRef("vector"))
}
