package mlp

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
	"github.com/footfall-gait/footfall/models"
)

// Adam's settings. The rate falls from firstRate to zero along half a cosine.
const (
	firstRate   = 0.02
	meanDecay   = 0.9
	squareDecay = 0.999
	weightDecay = 1e-3
	updates     = 20000
)

// Fit minimises the cross-entropy of a network with the given number of hidden nodes, by 20,000 updates of Adam on
// batches drawn by seed.
func Fit(ctx context.Context, x *mat.Dense, positive []bool, nodes int, seed uint64) (*Model, error) {
	random := rand.New(rand.NewPCG(seed, 0))
	_, inputs := x.Dims()
	m := &Model{models.FitScaler(x), newLayers(inputs, nodes)}
	for _, layer := range []kernel.Matrix{m.hidden, m.output} {
		bound := math.Sqrt(6 / float64(layer.Rows+layer.Cols))
		for i := range layer.Data {
			layer.Data[i] = float32(bound * (2*random.Float64() - 1))
		}
	}
	s, gradient, batch := m.newPass(), newLayers(inputs, nodes), make([]int, batchRows)
	mean, square := make([]float32, len(m.all)), make([]float32, len(m.all))
	for t := 1.0; t <= updates; t++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for i := range batch {
			batch[i] = random.IntN(len(positive))
		}
		m.backward(gradient, s, x, positive, batch)
		rate := firstRate * (1 + math.Cos(math.Pi*t/updates)) / 2
		unbiased := math.Sqrt(1-math.Pow(squareDecay, t)) / (1 - math.Pow(meanDecay, t))
		kernel.Adam(m.all, mean, square, gradient.all, kernel.Step{
			MeanGain: 1 - meanDecay, SquareGain: 1 - squareDecay, Keep: float32(1 - rate*weightDecay),
			Rate: float32(rate * unbiased), Epsilon: 1e-8,
		})
	}
	return m, nil
}

// backward sets gradient to that of the batch's mean cross-entropy.
func (m *Model) backward(gradient layers, s *pass, x *mat.Dense, positive []bool, batch []int) {
	clear(gradient.all)
	n := len(batch)
	for i, p := range m.forward(s, n, func(i int) []float64 { return x.RawRowView(batch[i]) }) {
		if positive[batch[i]] {
			p--
		}
		slope := p / float32(n)
		gradient.outputBias[0] += slope
		// Each node's value gives way to the slope before its tanh.
		nodes := s.nodes.Row(i)
		for j, value := range nodes {
			gradient.output.Data[j] += slope * value
			nodes[j] = slope * m.output.Data[j] * (1 - value*value)
			gradient.hiddenBias[j] += nodes[j]
		}
	}
	kernel.MulAddTransposed(gradient.hidden, s.nodes.RowRange(0, n), s.x.RowRange(0, n))
}
