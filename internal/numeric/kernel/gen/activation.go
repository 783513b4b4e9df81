package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A constant is a row of the kernel's table vectorConstants.
type constant int

const (
	one constant = iota
	two
	minusOne
	expLow
	expHigh
	saturateLow
	saturateHigh
	log2e
	rounder
	ln2High
	ln2Low
	taylor2
	taylor3
	taylor4
	taylor5
	taylor6
)

func (c constant) mem() operand.Mem {
	return operand.NewDataAddr(operand.Symbol{Name: "·vectorConstants"}, 64*int(c))
}

// split returns scale and p such that eˣ = scale·(1+p), for x clamped from low to high. It overwrites x.
func (s isa) split(x reg.VecVirtual, low, high constant) (scale, p reg.VecVirtual) {
	// With x as the second source, a NaN passes the clamp.
	asm.VMAXPS(x, s.load(low.mem()), x)
	asm.VMINPS(x, s.load(high.mem()), x)
	scale, n := s.load(rounder.mem()), s.vector()
	asm.VFMADD231PS(log2e.mem(), x, scale)
	asm.VSUBPS(rounder.mem(), scale, n)
	asm.VPSLLD(operand.U8(23), scale, scale)
	asm.VFNMADD231PS(ln2High.mem(), n, x)
	asm.VFNMADD231PS(ln2Low.mem(), n, x)
	p = s.load(taylor6.mem())
	for _, c := range []constant{taylor5, taylor4, taylor3, taylor2, one} {
		asm.VFMADD213PS(c.mem(), x, p)
	}
	asm.VMULPS(x, p, p)
	return scale, p
}

func (s isa) exp(x reg.VecVirtual) reg.VecVirtual {
	scale, p := s.split(x, expLow, expHigh)
	asm.VADDPS(one.mem(), p, p)
	asm.VMULPS(scale, p, p)
	return p
}

func (s isa) sigmoid(x reg.VecVirtual) reg.VecVirtual {
	asm.VMULPS(minusOne.mem(), x, x)
	scale, p := s.split(x, saturateLow, saturateHigh)
	unit := s.load(one.mem())
	asm.VADDPS(unit, scale, x)
	asm.VFMADD231PS(scale, p, x)
	asm.VDIVPS(x, unit, x)
	return x
}

// tanh is m/(m+2) for m = e²ˣ-1, which keeps its precision near zero.
func (s isa) tanh(x reg.VecVirtual) reg.VecVirtual {
	asm.VADDPS(x, x, x)
	scale, p := s.split(x, saturateLow, saturateHigh)
	asm.VSUBPS(one.mem(), scale, x)
	asm.VFMADD231PS(scale, p, x)
	asm.VADDPS(two.mem(), x, p)
	asm.VDIVPS(p, x, x)
	return x
}

func (s isa) elementwise(name string, f func(reg.VecVirtual) reg.VecVirtual) {
	begin(name+s.name, "dst, src *float32, n int")
	dst, src := param("dst"), param("src")
	s.sweep(stride("n"), []reg.Register{dst, src}, func() {
		asm.VMOVUPS(f(s.load(at(src))), at(dst))
	})
	end()
}
