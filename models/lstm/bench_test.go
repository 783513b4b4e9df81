package lstm

import (
	"slices"
	"testing"
)

// The shapes of predict_cg and predict_cop, as their papers have them.
var benchmarks = []struct {
	name                  string
	shape                 Shape
	frames, warmup, batch int
}{
	{"cg", Shape{Inputs: []int{10, 13, 14, 15}, Branch: []int{64, 32}, Trunk: []int{32, 32}, Bidirectional: true, Outputs: 3}, 25, 0, 10},
	{"cop", Shape{Inputs: []int{6}, Trunk: []int{64, 128, 64}, Outputs: 2}, 110, 109, 148},
}

func benchmarkNetworks(b *testing.B, run func(n *Network, sequences []Sequence, batch int)) {
	for _, c := range benchmarks {
		b.Run(c.name, func(b *testing.B) {
			n, s := must(New(c.shape, 1)), Sequence{Warmup: c.warmup}
			for _, width := range c.shape.Inputs {
				s.Parts = append(s.Parts, slices.Repeat([]float32{0.5}, c.frames*width))
			}
			s.Target = make([]float32, (n.frames(s)-s.Warmup)*c.shape.Outputs)
			sequences := slices.Repeat([]Sequence{s}, 296)
			for b.Loop() {
				run(n, sequences, c.batch)
			}
			b.ReportMetric(float64(b.N*len(sequences))/b.Elapsed().Seconds(), "sequences/s")
		})
	}
}

func BenchmarkPredict(b *testing.B) {
	benchmarkNetworks(b, func(n *Network, sequences []Sequence, _ int) { must(n.Predict(b.Context(), sequences)) })
}

func BenchmarkEpoch(b *testing.B) {
	benchmarkNetworks(b, func(n *Network, sequences []Sequence, batch int) {
		must(n.Fit(b.Context(), sequences, nil, Training{Optimizer: Adam, Rate: 0.001, BatchSize: batch, Epochs: 1}))
	})
}
