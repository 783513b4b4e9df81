package mlp

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
	"github.com/footfall-gait/footfall/models/internal/vectors"
)

func stored(t *testing.T) (v vectors.Set, m *Model, positive []bool) {
	v = vectors.Read(t, "mlp")
	m, err := Load(v.Tensors, 5)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range v.Values("p") {
		positive = append(positive, p > 0.5)
	}
	return v, m, positive
}

func TestEqualsScikitLearn(t *testing.T) {
	v, m, positive := stored(t)
	kernel.EachPath(func(path string) {
		p := make([]float64, len(positive))
		m.Predict(p, v.Matrix("test"))
		vectors.Close(t, path, p, v.Values("p"), 1e-4)
	})
	vectors.Close(t, "Garson's importances", m.Importances(), v.Values("importances"), 1e-6)
}

func TestGradientEqualsFiniteDifferences(t *testing.T) {
	v, m, positive := stored(t)
	x, batch := v.Matrix("test"), []int{0, 1, 2, 3, 4, 5, 6, 7}
	loss := func() (sum float64) {
		p := make([]float64, len(batch))
		m.Predict(p, x)
		for i, p := range p {
			if !positive[i] {
				p = 1 - p
			}
			sum -= math.Log(p) / float64(len(batch))
		}
		return sum
	}
	gradient := newLayers(5, 20)
	m.backward(gradient, m.newPass(), x, positive, batch)
	for i, w := range m.all {
		const h = 0.005
		m.all[i] = w + h
		above := loss()
		m.all[i] = w - h
		if want := (above - loss()) / (2 * h); math.Abs(float64(gradient.all[i])-want) > 1e-4 {
			t.Errorf("parameter %d has the gradient %v, want %v", i, gradient.all[i], want)
		}
		m.all[i] = w
	}
}

// The labels depend on the product of the first two inputs, which no linear model can learn.
func TestLearnsAndFindsTheInputsThatMatter(t *testing.T) {
	if testing.Short() {
		t.Skip("trains a network")
	}
	v, _, positive := stored(t)
	fit, err := Fit(t.Context(), v.Matrix("test"), positive, 20, 1)
	if err != nil {
		t.Fatal(err)
	}
	m, err := Load(vectors.Saved(t, fit.Tensors()), 5)
	if err != nil {
		t.Fatal(err)
	}
	p := make([]float64, len(positive))
	m.Predict(p, v.Matrix("test"))
	for i, want := range positive {
		if p[i] > 0.5 != want {
			t.Errorf("row %d has the probability %v", i, p[i])
		}
	}
	if shares := m.Importances(); floats.Min(shares[:2]) <= floats.Max(shares[2:]) {
		t.Errorf("importances %.2f", shares)
	}
}
