package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Expected values in this file are the loops of the kernels' comments, in float64 with package math.

var nan = float32(math.NaN())

func onEveryPath(t *testing.T, test func(*testing.T, *rand.Rand)) {
	EachPath(func(name string) {
		t.Run(name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	})
}

// fenced returns random values with NaN before, after and between the rows. A stray read poisons the result, and a
// stray write fails the test at its end.
func fenced(t *testing.T, r *rand.Rand, rows, cols, gap int) Matrix {
	const fence = 70
	// A NaN that arithmetic has touched comes back quiet, so a signalling one shows even a write of NaN.
	const signalling = 0x7fa00000
	all := slices.Repeat([]float32{math.Float32frombits(signalling)}, 2*fence+rows*(cols+gap))
	m := Matrix{rows, cols, cols + gap, all[fence : len(all)-fence]}
	for i := range rows {
		for j := range cols {
			m.Row(i)[j] = float32(r.NormFloat64())
		}
	}
	t.Cleanup(func() {
		for i, v := range all {
			inside := i >= fence && i < len(all)-fence && (i-fence)%m.Stride < cols
			if !inside && math.Float32bits(v) != signalling {
				t.Fatalf("a %d×%d matrix was written to at offset %d", rows, cols, i-fence)
			}
		}
	})
	return m
}

func near(t *testing.T, what string, got float32, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= tolerance) {
		t.Fatalf("%s = %g, want %g", what, got, want)
	}
}

func transpose(m Matrix) Matrix {
	out := NewMatrix(m.Cols, m.Rows)
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			out.Row(j)[i] = v
		}
	}
	return out
}

func TestProducts(t *testing.T) {
	onEveryPath(t, func(t *testing.T, r *rand.Rand) {
		shapes := [][3]int{{0, 3, 3}, {3, 0, 3}, {3, 3, 0}, {200, 20, 5}, {7, 70, 600}}
		for m := 1; m <= 13; m++ {
			shapes = append(shapes, [3]int{m, 64 + 32 + 16 + 8 + 3, 9}, [3]int{m, 1 + r.IntN(70), 1 + r.IntN(20)})
		}
		for _, shape := range shapes {
			m, n, k := shape[0], shape[1], shape[2]
			a, b, bias := fenced(t, r, m, k, 3), fenced(t, r, k, n, 1), fenced(t, r, 1, n, 0).Data
			check := func(name string, start func(c Matrix, i, j int) float32, run func(c Matrix)) {
				c := fenced(t, r, m, n, 2)
				before := c
				before.Data = slices.Clone(c.Data)
				run(c)
				for i := range m {
					for j := range n {
						want := float64(start(before, i, j))
						for l := range k {
							want += float64(a.Row(i)[l]) * float64(b.Row(l)[j])
						}
						near(t, fmt.Sprint(name, shape), c.Row(i)[j], want, 1e-6*float64(k+1))
					}
				}
			}
			old := func(c Matrix, i, j int) float32 { return c.Row(i)[j] }
			check("Mul", func(Matrix, int, int) float32 { return 0 }, func(c Matrix) { Mul(c, a, Pack(b), nil) })
			check("Mul with bias", func(_ Matrix, _, j int) float32 { return bias[j] },
				func(c Matrix) { Mul(c, a, PackTransposed(transpose(b)), bias) })
			check("MulAdd", old, func(c Matrix) { MulAdd(c, a, Pack(b)) })
			check("MulAddTransposed", old, func(c Matrix) { MulAddTransposed(c, transpose(a), b) })
		}
	})
}

func TestResultIgnoresItsNeighbours(t *testing.T) {
	results := map[string][]float32{}
	onEveryPath(t, func(t *testing.T, r *rand.Rand) {
		a, b := fenced(t, r, 107, 300, 0), Pack(fenced(t, r, 300, 85, 0))
		together, alone := NewMatrix(107, 85), NewMatrix(1, 85)
		Mul(together, a, b, nil)
		Sigmoid(together.Data, together.Data)
		for i := range a.Rows {
			Mul(alone, a.RowRange(i, i+1), b, nil)
			Sigmoid(alone.Data, alone.Data)
			if !slices.Equal(alone.Data, together.Row(i)) {
				t.Fatalf("row %d differs when computed alone", i)
			}
		}
		results[Path()] = together.Data
	})
	if wide, ok := results["avx512"]; ok && !slices.Equal(wide, results["avx2"]) {
		t.Error("the assembly paths differ")
	}
}

func sigmoid64(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func TestActivations(t *testing.T) {
	inf := float32(math.Inf(1))
	onEveryPath(t, func(t *testing.T, r *rand.Rand) {
		for _, f := range []struct {
			name      string
			kernel    func(dst, src []float32)
			want      func(float64) float64
			low, high float32
		}{{"exp", Exp, math.Exp, 0, inf}, {"sigmoid", Sigmoid, sigmoid64, 0, 1}, {"tanh", Tanh, math.Tanh, -1, 1}} {
			for _, n := range []int{0, 1, 15, 16, 17, 20003} {
				src, dst := fenced(t, r, 1, n, 0).Data, fenced(t, r, 1, n, 0).Data
				for i := range src {
					src[i] = float32((160*r.Float64() - 80) * math.Pow(10, -float64(i%8)))
				}
				f.kernel(dst, src)
				for i, x := range src {
					want := f.want(float64(x))
					near(t, f.name, dst[i], want, 1e-6*math.Abs(want))
				}
			}
			x := []float32{-inf, -1e30, -88, 88.5, 1e30, inf, nan}
			f.kernel(x, x)
			for i, want := range []float32{f.low, f.low, f.low, f.high, f.high, f.high} {
				if x[i] != want && !(math.Abs(float64(x[i]-want)) < 1e-30) {
					t.Errorf("%s of extreme %d = %g, want %g", f.name, i, x[i], want)
				}
			}
			if !math.IsNaN(float64(x[6])) {
				t.Errorf("%s(NaN) = %g", f.name, x[6])
			}
		}
	})
}

// cell64 takes the four gates' sums and the previous state.
func cell64(x [5]float64) (h, c float64) {
	c = sigmoid64(x[1])*x[4] + sigmoid64(x[0])*math.Tanh(x[2])
	return sigmoid64(x[3]) * math.Tanh(c), c
}

func TestCellAndItsGradient(t *testing.T) {
	onEveryPath(t, func(t *testing.T, r *rand.Rand) {
		const rows = 3
		for _, units := range []int{5, 16, 48} {
			state := func() []float32 { return fenced(t, r, rows, units, 0).Data }
			gates, previous, c, dc := fenced(t, r, rows, 4*units, 0), state(), state(), state()
			h, dh := fenced(t, r, rows, units, 7), fenced(t, r, rows, units, 5)
			sums, dcIn := Dense(rows, 4*units, slices.Clone(gates.Data)), slices.Clone(dc)
			CellForward(h, c, previous, gates.Data)
			CellBackward(gates.Data, dc, dh, c, previous)
			for at := range c {
				i, j := at/units, at%units
				x, got := [5]float64{4: float64(previous[at])}, [5]float32{4: dc[at]}
				for gate := range 4 {
					x[gate], got[gate] = float64(sums.Row(i)[gate*units+j]), gates.Row(i)[gate*units+j]
				}
				wantH, wantC := cell64(x)
				near(t, "h", h.Row(i)[j], wantH, 1e-6)
				near(t, "c", c[at], wantC, 1e-6)
				for k := range x {
					const step = 1e-7
					moved := x
					moved[k] += step
					movedH, movedC := cell64(moved)
					slope := (float64(dh.Row(i)[j])*(movedH-wantH) + float64(dcIn[at])*(movedC-wantC)) / step
					near(t, fmt.Sprint("gradient ", k), got[k], slope, 1e-5)
				}
			}
		}
	})
}

func TestAdam(t *testing.T) {
	onEveryPath(t, func(t *testing.T, r *rand.Rand) {
		values := func() []float32 { return fenced(t, r, 1, 37, 0).Data }
		w, mean, square, grad := values(), values(), values(), values()
		Exp(square, square)
		w0, mean0, square0 := slices.Clone(w), slices.Clone(mean), slices.Clone(square)
		Adam(w, mean, square, grad, Step{Rate: 0.1, Keep: 0.9, MeanGain: 0.2, SquareGain: 0.3, Epsilon: 0.01})
		for i, g := range grad {
			m, s := float64(0.8*mean0[i]+0.2*g), float64(0.7*square0[i]+0.3*g*g)
			near(t, "mean", mean[i], m, 1e-5)
			near(t, "square", square[i], s, 1e-5)
			near(t, "weight", w[i], 0.9*float64(w0[i])-0.1*m/(math.Sqrt(s)+0.01), 1e-5)
		}
	})
}

func TestWrongShapesPanic(t *testing.T) {
	b := Pack(NewMatrix(4, 16))
	for name, call := range map[string]func(){
		"depth":      func() { Mul(NewMatrix(2, 16), NewMatrix(2, 5), b, nil) },
		"bias":       func() { Mul(NewMatrix(2, 16), NewMatrix(2, 4), b, make([]float32, 3)) },
		"short data": func() { MulAdd(Matrix{2, 16, 16, make([]float32, 31)}, NewMatrix(2, 4), b) },
		"exp":        func() { Exp(make([]float32, 16), make([]float32, 32)) },
		"cell":       func() { CellForward(NewMatrix(1, 16), Aligned(16), Aligned(16), Aligned(48)) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}
