package kernel

import (
	"fmt"
	"slices"
	"testing"
)

func filled(rows, cols int) Matrix {
	m := NewMatrix(rows, cols)
	copy(m.Data, slices.Repeat([]float32{0.01}, rows*cols))
	return m
}

func benchmarkProduct(b *testing.B, shapes [][3]int, prepare func(m, n, k int) func()) {
	EachPath(func(path string) {
		for _, s := range shapes {
			b.Run(fmt.Sprintf("%s/%dx%dx%d", path, s[0], s[1], s[2]), func(b *testing.B) {
				run := prepare(s[0], s[1], s[2])
				for b.Loop() {
					run()
				}
				b.ReportMetric(2*float64(s[0]*s[1]*s[2]*b.N)/float64(b.Elapsed()), "GFLOPS")
			})
		}
	})
}

func BenchmarkMul(b *testing.B) {
	benchmarkProduct(b, [][3]int{{10, 256, 64}, {148, 512, 128}, {1000, 128, 128}}, func(m, n, k int) func() {
		c, a, w := NewMatrix(m, n), filled(m, k), Pack(filled(k, n))
		return func() { Mul(c, a, w, nil) }
	})
}

func BenchmarkMulAddTransposed(b *testing.B) {
	benchmarkProduct(b, [][3]int{{256, 64, 1000}, {512, 128, 4000}}, func(m, n, k int) func() {
		c, a, x := NewMatrix(m, n), filled(k, m), filled(k, n)
		return func() { MulAddTransposed(c, a, x) }
	})
}

func BenchmarkCellForward(b *testing.B) {
	EachPath(func(path string) {
		b.Run(path, func(b *testing.B) {
			h, c, gates := NewMatrix(24, 64), NewMatrix(24, 64), filled(24, 256)
			for b.Loop() {
				CellForward(h, c.Data, c.Data, gates.Data)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(h.Data)), "ns/unit")
		})
	})
}
