//go:build peers

package peers

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/gpr"
	"github.com/footfall-gait/footfall/models/svm"
)

// A scikitAnswer is what scikit.py prints: its fastest form's median time, and its predictions.
type scikitAnswer struct {
	Seconds  float64
	Form     string
	Mean, SD []float64
	Labels   []int
}

// latentRows returns noisy inputs that follow one hidden angle, as the features of a gait cycle do, and the angles.
func latentRows(rows, inputs int, seed uint64) (*mat.Dense, []float64) {
	random := rand.New(rand.NewPCG(seed, 0))
	x, angles := mat.NewDense(rows, inputs, nil), make([]float64, rows)
	for i := range angles {
		angles[i] = 2 * math.Pi * random.Float64()
		for j := range inputs {
			x.Set(i, j, math.Sin(float64(1+j%3)*angles[i]+float64(j))+0.5*random.NormFloat64())
		}
	}
	return x, angles
}

// askScikit has scikit-learn fit the same rows with the same settings, and time its predictions.
func askScikit(t *testing.T, method string, x *mat.Dense, y []float64, test *mat.Dense, settings ...float64) (answer scikitAnswer) {
	matrix := func(m *mat.Dense) models.Tensor {
		rows, columns := m.Dims()
		return models.Tensor{Shape: []int{rows, columns}, F64: m.RawMatrix().Data}
	}
	data, _, err := (&models.Model{Tensors: models.Tensors{
		"x": matrix(x), "test": matrix(test),
		"y": {Shape: []int{len(y)}, F64: y}, "settings": {Shape: []int{len(settings)}, F64: settings},
	}}).Encode()
	must(t, err)
	path := filepath.Join(t.TempDir(), "rows.safetensors")
	must(t, os.WriteFile(path, data, 0o600))
	python(t, &answer, "scikit.py", method, path, fmt.Sprint(runtime.NumCPU()), fmt.Sprint(*runs))
	return answer
}

// onAllCores times predict on an even share of the rows for each core, as the engine does with chunks.
func onAllCores(x *mat.Dense, predict func(from, to int, x *mat.Dense)) time.Duration {
	rows, inputs := x.Dims()
	return medians(timed(func() {
		var wg sync.WaitGroup
		for core := range runtime.NumCPU() {
			from, to := core*rows/runtime.NumCPU(), (core+1)*rows/runtime.NumCPU()
			wg.Go(func() { predict(from, to, x.Slice(from, to, 0, inputs).(*mat.Dense)) })
		}
		wg.Wait()
	}))[0]
}

// The sizes are those of predict_grf on nine cells: its default inducing points, and the most rows that it fits exactly.
func TestGPRPrediction(t *testing.T) {
	const inputs, testRows, length, signal, noise = 17, 101_000, 4.0, 1.0, 0.3
	test, _ := latentRows(testRows, inputs, 2)
	for _, points := range []int{256, 1010} {
		x, y := latentRows(points, inputs, 1)
		for i, angle := range y {
			y[i] = 3 + math.Sin(2*angle)
		}
		m, _, err := gpr.Exact(gpr.Data{X: x, Y: y}, gpr.Hyper{Lengths: slices.Repeat([]float64{length}, inputs), Signal: signal, Noise: noise})
		must(t, err)
		mean, sd := make([]float64, testRows), make([]float64, testRows)
		ours := onAllCores(test, func(from, to int, x *mat.Dense) { m.Predict(mean[from:to], sd[from:to], x) })
		theirs := askScikit(t, "gpr", x, y, test, length, signal, noise)
		for i := range mean {
			if !(math.Abs(mean[i]/theirs.Mean[i]-1) <= 1e-4 && math.Abs(sd[i]/theirs.SD[i]-1) <= 1e-4) {
				t.Fatalf("row %d: %v ± %v, and scikit-learn %v ± %v", i, mean[i], sd[i], theirs.Mean[i], theirs.SD[i])
			}
		}
		ratio(t, fmt.Sprintf("GPR mean and deviation of 1,000 stances, %d points", points), theirs.Form, ours, seconds(theirs.Seconds), 3)
	}
}

// The sizes are those of gait_phase on nine cells.
func TestSVMPrediction(t *testing.T) {
	const inputs, trainRows, testRows, cost, gamma = 240, 8000, 60_000, 10, 0.1 / 240
	x, y := latentRows(trainRows, inputs, 1)
	test, _ := latentRows(testRows, inputs, 2)
	phases := make([]int, trainRows)
	for i, angle := range y {
		phases[i] = int(angle / (math.Pi / 2))
		y[i] = float64(phases[i])
	}
	m, err := svm.Fit(t.Context(), x, phases, 4, cost, gamma)
	must(t, err)
	labels, same := make([]int, testRows), 0
	ours := onAllCores(test, func(from, to int, x *mat.Dense) { m.Predict(labels[from:to], x) })
	theirs := askScikit(t, "svm", x, y, test, cost, gamma)
	for i, label := range labels {
		if label == theirs.Labels[i] {
			same++
		}
	}
	if 100*same < 99*testRows {
		t.Fatalf("%d of %d labels agree", same, testRows)
	}
	work := fmt.Sprintf("SVM phases of 10 minutes, %d support vectors", m.Tensors().Dim("points", 0))
	ratio(t, work, theirs.Form, ours, seconds(theirs.Seconds), 3)
}
