package gpr

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
	"github.com/footfall-gait/footfall/models/internal/vectors"
	"github.com/footfall-gait/footfall/models/score"
)

func stored(t *testing.T) (vectors.Set, Data, Hyper) {
	v := vectors.Read(t, "gpr")
	sd := v.Values("signal_noise")
	return v, Data{X: v.Matrix("x"), Y: v.Values("y")}, Hyper{Lengths: v.Values("lengths"), Signal: sd[0], Noise: sd[1]}
}

func predict(m *Model, x *mat.Dense) (mean, sd []float64) {
	rows, _ := x.Dims()
	mean, sd = make([]float64, rows), make([]float64, rows)
	m.Predict(mean, sd, x)
	return mean, sd
}

func TestExactEqualsScikitLearn(t *testing.T) {
	v, d, h := stored(t)
	fit, likelihood, err := Exact(d, h)
	if err != nil {
		t.Fatal(err)
	}
	vectors.Close(t, "likelihood", []float64{likelihood}, v.Values("likelihood"), 1e-9)
	kernel.EachPath(func(path string) {
		m, err := Load(vectors.Saved(t, fit.Tensors()), 4)
		if err != nil {
			t.Fatal(err)
		}
		mean, sd := predict(m, v.Matrix("test"))
		vectors.Close(t, path+" mean", mean, v.Values("mean"), 1e-4)
		vectors.Close(t, path+" sd", sd, v.Values("sd"), 1e-4)
	})
}

func TestSparseWithEnoughPointsEqualsExact(t *testing.T) {
	v, d, h := stored(t)
	exact, _, err := Exact(d, h)
	if err != nil {
		t.Fatal(err)
	}
	sparse, err := Sparse(t.Context(), d, h, 200, 1)
	if err != nil {
		t.Fatal(err)
	}
	mean, sd := predict(sparse, v.Matrix("test"))
	wantMean, wantSD := predict(exact, v.Matrix("test"))
	vectors.Close(t, "mean", mean, wantMean, 5e-3)
	vectors.Close(t, "sd", sd, wantSD, 1e-2)
}

func TestTuneReachesScikitLearnsLikelihood(t *testing.T) {
	v, d, _ := stored(t)
	h, err := Tune(t.Context(), d, []int{0, 1, 2, 3}, 1)
	if err != nil {
		t.Fatal(err)
	}
	// The bounds on a length scale that is of no use cost a little.
	if _, got, err := Exact(d, h); err != nil || got < v.Values("tuned_likelihood")[0]-2 {
		t.Errorf("log likelihood %v (%v) with %+v, want %v", got, err, h, v.Values("tuned_likelihood"))
	}
}

func TestGradientEqualsFiniteDifferences(t *testing.T) {
	_, d, _ := stored(t)
	s, at := newSearch(d.subset(upTo(40)), []int{0, 1, 1, 2}, 1), []float64{0.3, -1, 0.5, -0.4, 1}
	_, got := s.loss(at)
	want := fd.Gradient(nil, func(x []float64) float64 { loss, _ := s.loss(x); return loss }, at, &fd.Settings{Formula: fd.Central})
	vectors.Close(t, "gradient", got, want, 1e-5)
}

// Each group has its own offset from one sine, and an input that gives the group away. Every row comes twice.
func TestBandHoldsForNewGroups(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(groups int) (d Data, group []int) {
		var x []float64
		for g := range groups {
			// Quantiles give the few groups of the training the population's spread.
			offset, giveaway := 0.3*distuv.UnitNormal.Quantile((float64(g)+0.5)/float64(groups)), random.Float64()
			for range 6 {
				at := 6 * random.Float64()
				y := math.Sin(at) + offset + 0.05*random.NormFloat64()
				x, d.Y, group = append(x, at, giveaway, at, giveaway), append(d.Y, y, y), append(group, g, g)
			}
		}
		d.X = mat.NewDense(len(d.Y), 2, x)
		return d, group
	}
	d, groups := draw(25)
	test, _ := draw(200)
	h, err := Tune(t.Context(), d, []int{0, 1}, 1)
	if err != nil {
		t.Fatal(err)
	}
	memorising := h
	memorising.Lengths = []float64{h.Lengths[0], 0.001}
	if h, err = Temper(t.Context(), d, groups, []Hyper{memorising, h}, 1); err != nil {
		t.Fatal(err)
	}
	m, err := Sparse(t.Context(), d, h, 50, 1)
	if err != nil {
		t.Fatal(err)
	}
	mean, sd := predict(m, test.X)
	if covered, rmse := score.Coverage(test.Y, mean, sd), score.Regress(test.Y, mean, 0).RMSE; covered < 0.9 || covered > 0.995 || rmse > 0.35 {
		t.Errorf("the band holds %.3f, and RMSE is %.3f, with %+v", covered, rmse, h)
	}
}

// Without noise the likelihood would drive the weights past what float32 can sum.
func TestNoiselessRowsArePredictedPrecisely(t *testing.T) {
	v, d, _ := stored(t)
	truth := func(x *mat.Dense) []float64 {
		y := mat.Col(nil, 3, x)
		for i := range y {
			y[i] = 500 + y[i] + 20*math.Sin(3*x.At(i, 0))
		}
		return y
	}
	d.Y = truth(d.X)
	h, err := Tune(t.Context(), d, []int{0, 1, 2, 3}, 1)
	if err != nil {
		t.Fatal(err)
	}
	m, _, err := Exact(d, h)
	if err != nil {
		t.Fatal(err)
	}
	mean, _ := predict(m, v.Matrix("test"))
	if s := score.Regress(truth(v.Matrix("test")), mean, 0); s.PercentRMSE > 0.2 || h.Noise < h.Signal/200 {
		t.Errorf("%+v with %+v", s, h)
	}
}
