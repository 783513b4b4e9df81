// Package vectors gives tests the answers that oracle/model_vectors.py stored.
package vectors

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/models"
)

// A Set is the content of one file.
type Set struct {
	models.Tensors
	t testing.TB
}

// Read returns a file of models/testdata, for a test in a subfolder of models.
func Read(t testing.TB, name string) Set {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("..", "testdata", name+".safetensors"))
	if err != nil {
		t.Fatal(err)
	}
	tensors, err := models.DecodeTensors(data)
	if err != nil {
		t.Fatal(err)
	}
	return Set{tensors, t}
}

// Values returns a tensor of any shape.
func (s Set) Values(name string) []float64 {
	s.t.Helper()
	values, err := s.Float64(name, s.Tensors[name].Shape...)
	if err != nil {
		s.t.Fatal(err)
	}
	return values
}

// Matrix returns a tensor with two axes.
func (s Set) Matrix(name string) *mat.Dense {
	s.t.Helper()
	return mat.NewDense(s.Dim(name, 0), s.Dim(name, 1), s.Values(name))
}

// Close checks that each value is within the tolerance of the wanted one, relative to it. A wanted value under
// a hundredth of the largest counts as that hundredth.
func Close(t testing.TB, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	floor, worst := floats.Norm(want, math.Inf(1))/100, 0.0
	for i, w := range want {
		relative := math.Abs(got[i]-w) / max(math.Abs(w), floor)
		if !(relative <= tolerance) {
			t.Fatalf("%s[%d] = %v, want %v", what, i, got[i], w)
		}
		worst = max(worst, relative)
	}
	t.Logf("%s: within %.2g", what, worst)
}

// Saved returns tensors after a round trip through a model file.
func Saved(t testing.TB, tensors models.Tensors) models.Tensors {
	t.Helper()
	data, _, err := (&models.Model{Tensors: tensors}).Encode()
	if err != nil {
		t.Fatal(err)
	}
	m, _, err := models.Decode(data)
	if err != nil {
		t.Fatal(err)
	}
	return m.Tensors
}
