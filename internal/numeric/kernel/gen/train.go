package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// eachUnit runs body on every vector of units in every row, with the addresses of its four gates and of its h.
// The rows of gates and of the states lie back to back.
func (s isa) eachUnit(states []reg.Register, body func(i, f, g, o, h operand.Mem)) {
	gates, h, width, hSkip := param("gates"), param("h"), stride("units"), stride("hStride")
	asm.SUBQ(width, hSkip)
	threeWidths := asm.GP64()
	asm.LEAQ(at(width).Idx(width, 2), threeWidths)
	repeat("row", param("rows"), func() {
		s.sweep(width, append(states, gates, h), func() {
			i := at(gates)
			body(i, i.Idx(width, 1), i.Idx(width, 2), i.Idx(threeWidths, 1), at(h))
		})
		asm.ADDQ(threeWidths, gates)
		asm.ADDQ(hSkip, h)
	})
}

func (s isa) cellForward() {
	begin("cellForward"+s.name, "gates, previous, c, h *float32, hStride, rows, units int")
	previous, c := param("previous"), param("c")
	activate := func(gate operand.Mem, f func(reg.VecVirtual) reg.VecVirtual) reg.VecVirtual {
		v := f(s.load(gate))
		asm.VMOVUPS(v, gate)
		return v
	}
	s.eachUnit([]reg.Register{previous, c}, func(i, f, g, o, h operand.Mem) {
		state := activate(f, s.sigmoid)
		asm.VMULPS(at(previous), state, state)
		asm.VFMADD231PS(activate(i, s.sigmoid), activate(g, s.tanh), state)
		asm.VMOVUPS(state, at(c))
		out := activate(o, s.sigmoid)
		asm.VMULPS(s.tanh(state), out, out)
		asm.VMOVUPS(out, h)
	})
	end()
}

func (s isa) product(a operand.Op, b reg.VecVirtual) reg.VecVirtual {
	v := s.vector()
	asm.VMULPS(a, b, v)
	return v
}

// sigmoidSlope is y-y², and tanhSlope 1-y², for the function's value y.
func (s isa) sigmoidSlope(y reg.VecVirtual) reg.VecVirtual { return s.lessSquare(y, y) }
func (s isa) tanhSlope(y reg.VecVirtual) reg.VecVirtual    { return s.lessSquare(one.mem(), y) }

func (s isa) lessSquare(from operand.Op, y reg.VecVirtual) reg.VecVirtual {
	v := s.load(from)
	asm.VFNMADD231PS(y, y, v)
	return v
}

func (s isa) cellBackward() {
	begin("cellBackward"+s.name, "gates, previous, c, dc, h *float32, hStride, rows, units int")
	previous, c, dc := param("previous"), param("c"), param("dc")
	s.eachUnit([]reg.Register{previous, c, dc}, func(iAt, fAt, gAt, oAt, dh operand.Mem) {
		squashed := s.tanh(s.load(at(c)))
		i, f, g, o := s.load(iAt), s.load(fAt), s.load(gAt), s.load(oAt)
		d := s.load(at(dc))
		asm.VFMADD231PS(s.product(dh, o), s.tanhSlope(squashed), d)
		asm.VMOVUPS(s.product(s.product(g, d), s.sigmoidSlope(i)), iAt)
		asm.VMOVUPS(s.product(s.product(at(previous), d), s.sigmoidSlope(f)), fAt)
		asm.VMOVUPS(s.product(s.product(i, d), s.tanhSlope(g)), gAt)
		asm.VMOVUPS(s.product(s.product(dh, squashed), s.sigmoidSlope(o)), oAt)
		asm.VMOVUPS(s.product(f, d), at(dc))
	})
	end()
}

func (s isa) adam() {
	begin("adam"+s.name, "w, grad, mean, square *float32, n int, rate, keep, meanGain, squareGain, epsilon float32")
	broadcast := func(name string) reg.VecVirtual {
		v := s.vector()
		asm.VBROADCASTSS(asm.Load(asm.Param(name), asm.XMM()), v)
		return v
	}
	rate, keep, epsilon := broadcast("rate"), broadcast("keep"), broadcast("epsilon")
	meanGain, squareGain := broadcast("meanGain"), broadcast("squareGain")
	// follow moves a running average towards x.
	follow := func(average operand.Mem, x, gain reg.VecVirtual) reg.VecVirtual {
		v, gap := s.load(average), s.vector()
		asm.VSUBPS(v, x, gap)
		asm.VFMADD231PS(gain, gap, v)
		asm.VMOVUPS(v, average)
		return v
	}
	w, grad, mean, square := param("w"), param("grad"), param("mean"), param("square")
	s.sweep(stride("n"), []reg.Register{w, grad, mean, square}, func() {
		g := s.load(at(grad))
		step, spread := follow(at(mean), g, meanGain), follow(at(square), s.product(g, g), squareGain)
		asm.VSQRTPS(spread, spread)
		asm.VADDPS(epsilon, spread, spread)
		asm.VDIVPS(spread, step, step)
		kept := s.product(at(w), keep)
		asm.VFNMADD231PS(rate, step, kept)
		asm.VMOVUPS(kept, at(w))
	})
	end()
}
