package gpr

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func BenchmarkPredict(b *testing.B) {
	const rows, inputs = 1010, 17
	random := rand.New(rand.NewPCG(1, 0))
	d := Data{X: mat.NewDense(rows, inputs, nil), Y: make([]float64, rows)}
	d.X.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, d.X)
	m, _, err := Exact(d, Hyper{Lengths: slices.Repeat([]float64{4}, inputs), Signal: 1, Noise: 0.3})
	if err != nil {
		b.Fatal(err)
	}
	mean, sd := make([]float64, rows), make([]float64, rows)
	for b.Loop() {
		m.Predict(mean, sd, d.X)
	}
}
