package svm

import (
	"fmt"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
	"github.com/footfall-gait/footfall/models/internal/vectors"
)

func trainingLabels(v vectors.Set) []int {
	var labels []int
	for _, label := range v.Values("labels") {
		labels = append(labels, int(label))
	}
	return labels
}

func TestAgreesWithScikitLearn(t *testing.T) {
	v := vectors.Read(t, "svm")
	for c, gamma := range map[float64]float64{1: 0.1, 100: 0.5} {
		fit, err := Fit(t.Context(), v.Matrix("x"), trainingLabels(v), 4, c, gamma)
		if err != nil {
			t.Fatal(err)
		}
		kernel.EachPath(func(path string) {
			m, err := Load(vectors.Saved(t, fit.Tensors()), 6, 4)
			if err != nil {
				t.Fatal(err)
			}
			want := v.Values(fmt.Sprint("predicted.", c))
			got, same := make([]int, len(want)), 0
			m.Predict(got, v.Matrix("test"))
			for i, label := range got {
				if float64(label) == want[i] {
					same++
				}
			}
			if t.Logf("%s, C = %g: %d of %d labels agree", path, c, same, len(want)); 100*same < 99*len(want) {
				t.Fail()
			}
		})
	}
}

func TestAbsentClassIsRefused(t *testing.T) {
	v := vectors.Read(t, "svm")
	if _, err := Fit(t.Context(), v.Matrix("x"), trainingLabels(v), 5, 1, 1); err == nil || !strings.Contains(err.Error(), "class 5") {
		t.Errorf("got %v", err)
	}
}
