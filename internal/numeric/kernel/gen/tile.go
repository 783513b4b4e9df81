package main

import (
	"fmt"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const tileRows = 6

// tile writes c = from + a·b for rows × vectors of c, which stay in registers. A tile of one vector touches only
// the first cols columns of c and from.
func (s isa) tile(rows, vectors int) {
	begin(fmt.Sprintf("tile%dx%d%s", rows, vectors*s.lanes, s.name),
		"c, from, a, b *float32, cStride, fromStride, aRow, aStep, bStride, depth, cols int")
	load := func(m operand.Mem, v reg.VecVirtual) { asm.VMOVUPS(m, v) }
	store := func(v reg.VecVirtual, m operand.Mem) { asm.VMOVUPS(v, m) }
	if vectors == 1 {
		load, store = s.masked(param("cols"))
	}

	sums := make([][]reg.VecVirtual, rows)
	from, fromStride := param("from"), stride("fromStride")
	for i := range sums {
		for j := range vectors {
			sums[i] = append(sums[i], s.vector())
			load(at(from).Offset(4*s.lanes*j), sums[i][j])
		}
		asm.ADDQ(fromStride, from)
	}

	// Two pointers reach the six rows of a, three each.
	aRow, aStep := stride("aRow"), stride("aStep")
	a := []reg.Register{param("a")}
	if rows > 3 {
		a = append(a, asm.GP64())
		asm.LEAQ(at(a[0]).Idx(aRow, 2), a[1])
		asm.ADDQ(aRow, a[1])
	}
	b, bStride := param("b"), stride("bStride")
	repeat("step", param("depth"), func() {
		var weights []reg.VecVirtual
		for j := range vectors {
			weights = append(weights, s.load(at(b).Offset(4*s.lanes*j)))
		}
		for i := range sums {
			element, x := at(a[i/3]), s.vector()
			if i%3 > 0 {
				element = element.Idx(aRow, uint8(i%3))
			}
			asm.VBROADCASTSS(element, x)
			for j, w := range weights {
				asm.VFMADD231PS(w, x, sums[i][j])
			}
		}
		for _, p := range a {
			asm.ADDQ(aStep, p)
		}
		asm.ADDQ(bStride, b)
	})

	c, cStride := param("c"), stride("cStride")
	for i := range sums {
		for j, sum := range sums[i] {
			store(sum, at(c).Offset(4*s.lanes*j))
		}
		asm.ADDQ(cStride, c)
	}
	end()
}

// masked returns a load and a store of the first n lanes.
func (s isa) masked(n reg.Register) (load func(operand.Mem, reg.VecVirtual), store func(reg.VecVirtual, operand.Mem)) {
	limit := s.vector()
	narrow := limit.AsX()
	asm.VMOVQ(n, narrow)
	asm.VPBROADCASTD(narrow, limit)
	lanes := operand.NewDataAddr(operand.Symbol{Name: "·laneNumbers"}, 0)
	if s.lanes == 8 {
		asm.VPCMPGTD(lanes, limit, limit)
		return func(m operand.Mem, v reg.VecVirtual) { asm.VMASKMOVPS(m, limit, v) },
			func(v reg.VecVirtual, m operand.Mem) { asm.VMASKMOVPS(v, limit, m) }
	}
	mask := asm.K()
	asm.VPCMPGTD(lanes, limit, mask)
	return func(m operand.Mem, v reg.VecVirtual) { asm.VMOVUPS_Z(m, mask, v) },
		func(v reg.VecVirtual, m operand.Mem) { asm.VMOVUPS(v, mask, m) }
}
