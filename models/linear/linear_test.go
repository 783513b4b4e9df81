package linear

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/models/internal/vectors"
)

func TestStepwiseEqualsScikitLearn(t *testing.T) {
	v := vectors.Read(t, "linear")
	m, err := Load(vectors.Saved(t, Stepwise(v.Matrix("x"), v.Matrix("y")).Tensors()), 10, 2)
	if err != nil {
		t.Fatal(err)
	}
	vectors.Close(t, "weight", m.Weight.RawMatrix().Data, v.Values("stepwise.weight"), 1e-9)
	vectors.Close(t, "prediction", m.Predict(v.Matrix("test")).RawMatrix().Data, v.Values("stepwise.predicted"), 1e-9)
}

func TestStepwiseSurvivesRedundantInputsAndAnExactFit(t *testing.T) {
	x, y := mat.NewDense(20, 4, nil), mat.NewDense(20, 2, nil)
	for i := range 20 {
		a, b := float64(i), float64(i*i%7)
		x.SetRow(i, []float64{a, b, a + b, 3})
		y.SetRow(i, []float64{1 + 2*a - b, 5})
	}
	vectors.Close(t, "prediction", Stepwise(x, y).Predict(x).RawMatrix().Data, y.RawMatrix().Data, 1e-9)
}

// Six rows take the dual form, and eighty the primal one.
func TestRidgeEqualsScikitLearn(t *testing.T) {
	v := vectors.Read(t, "linear")
	for _, rows := range []int{6, 80} {
		path, err := Ridge(v.Matrix("x").Slice(0, rows, 0, 10), v.Matrix("y").Slice(0, rows, 0, 2), 100, 2.5)
		if err != nil {
			t.Fatal(err)
		}
		name := fmt.Sprint("ridge.", rows)
		vectors.Close(t, name, path[1].Predict(v.Matrix("test")).RawMatrix().Data, v.Values(name), 1e-9)
	}
}
