//go:build peers

package peers

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
	"github.com/footfall-gait/footfall/models"
)

func noise(r *rand.Rand, shape ...int) models.Tensor {
	size := 1
	for _, n := range shape {
		size *= n
	}
	values := kernel.Aligned(size)
	for i := range values {
		values[i] = float32(r.NormFloat64())
	}
	return models.Tensor{Shape: shape, F32: values}
}

// tensorScript is a side that runs a script on a file of tensors. The script writes its answer beside that file.
func tensorScript(t *testing.T, given models.Tensors, want []float32, tolerance float64, script string, args ...string) func() time.Duration {
	data, _, err := (&models.Model{Name: "peer", Tensors: given}).Encode()
	must(t, err)
	folder := t.TempDir()
	must(t, os.WriteFile(filepath.Join(folder, "given"), data, 0o666))
	return func() time.Duration {
		var result struct{ Seconds float64 }
		python(t, &result, script, append([]string{folder}, args...)...)
		data, err := os.ReadFile(filepath.Join(folder, "answer"))
		must(t, err)
		answer, err := models.DecodeTensors(data)
		must(t, err)
		got, err := answer.Float32("answer", len(want))
		must(t, err)
		for i, v := range want {
			if !(math.Abs(float64(got[i]-v)) <= tolerance) {
				t.Fatalf("%s %v: value %d is %g, and Footfall's %g", script, args, i, got[i], v)
			}
		}
		return seconds(result.Seconds)
	}
}

// TestSgemm uses one thread on both sides, as the networks give each core its own sequences.
func TestSgemm(t *testing.T) {
	// Each side works through a stack of products, so that Python's cost of a call does not count.
	const stack, operations = 8, 2e10
	for _, c := range []struct {
		use        string
		m, n, k    int
		transposed bool
	}{
		{"a training step of `predict_cg`", 5, 256, 64, false},
		{"a step of `predict_cg`", 24, 128, 128, false},
		{"a step of `predict_cop`", 24, 512, 128, false},
		{"a step of `predict_cop`, whole batch", 148, 512, 128, false},
		{"a weight gradient of `predict_cg`", 97, 128, 500, true},
		{"a weight gradient of `predict_cop`", 193, 512, 2700, true},
	} {
		r := rand.New(rand.NewPCG(1, 1))
		a, b, out := noise(r, stack, c.m, c.k), noise(r, c.k, c.n), kernel.NewMatrix(stack*c.m, c.n)
		right := kernel.Dense(c.k, c.n, b.F32)
		packed, rounds := kernel.Pack(right), int(operations/float64(2*stack*c.m*c.n*c.k))
		if c.transposed {
			a.Shape = []int{stack, c.k, c.m}
		}
		ours := timed(func() {
			for i := range rounds * stack {
				product, left := out.RowRange(i%stack*c.m, (i%stack+1)*c.m), a.F32[i%stack*c.m*c.k:]
				if c.transposed {
					clear(product.Data[:c.m*c.n])
					kernel.MulAddTransposed(product, kernel.Dense(c.k, c.m, left), right)
				} else {
					kernel.Mul(product, kernel.Dense(c.m, c.k, left), packed, nil)
				}
			}
		})
		times := medians(ours, tensorScript(t, models.Tensors{"a": a, "b": b}, out.Data, 1e-6*float64(c.k),
			"sgemm.py", strconv.Itoa(rounds), strconv.FormatBool(c.transposed)))
		work := fmt.Sprintf("sgemm %d×%d×%d, %s (%.0f GFLOPS)", c.m, c.n, c.k, c.use, operations/float64(times[0]))
		ratio(t, work, "OpenBLAS, one thread", times[0], times[1], 0.8)
	}
}
