package score

import (
	"fmt"
	"math"
	"testing"

	"github.com/footfall-gait/footfall/models/internal/vectors"
)

func TestRegressEqualsScikitLearn(t *testing.T) {
	v := vectors.Read(t, "score")
	r := Regress(append(v.Values("truth"), math.NaN(), 1), append(v.Values("predicted"), 1, math.NaN()), 3)
	vectors.Close(t, "MAE, RMSE, R², r", []float64{r.MAE, r.RMSE, r.R2, r.R}, v.Values("regression"), 1e-12)
}

func TestScoresWorkedOutOnPaper(t *testing.T) {
	// The range is 4, the squared errors sum to 5 and the squared deviations to 10.
	truth, predicted := []float64{0, 1, 2, 3, 4}, []float64{1, 0, 3, 2, 5}
	r := Regress(truth, predicted, 2)
	vectors.Close(t, "%RMSE, R², adjusted", []float64{r.PercentRMSE, r.R2, 1 + r.AdjustedR2}, []float64{25, 0.5, 1}, 1e-12)
	if got := Coverage(truth, predicted, []float64{0.51, 0.52, 1, 1, math.NaN()}); got != 0.75 {
		t.Errorf("coverage %v", got)
	}
	if flat := Regress([]float64{1, 1}, []float64{0, 2}, 0); flat.MAE != 1 || !math.IsNaN(flat.PercentRMSE) {
		t.Errorf("a flat truth gave %+v", flat)
	}
	if many := Regress(truth, predicted, 4); !math.IsNaN(many.AdjustedR2) {
		t.Errorf("without freedom, adjusted R² is %v", many.AdjustedR2)
	}
}

func TestConfusionEqualsScikitLearn(t *testing.T) {
	v, c := vectors.Read(t, "score"), NewConfusion(4)
	for i, actual := range v.Values("actual") {
		c[int(actual)][int(v.Values("called")[i])]++
	}
	var got []float64
	for class := range 3 {
		precision, recall, f1 := c.Class(class)
		got = append(got, precision, recall, f1)
	}
	vectors.Close(t, "classes", got, v.Values("classes"), 1e-12)
	vectors.Close(t, "mean F1", []float64{c.F1()}, v.Values("f1"), 1e-12)
}

func TestCompareEqualsSciPy(t *testing.T) {
	v := vectors.Read(t, "score")
	for i := range 4 {
		name := fmt.Sprint("anova.", i, ".")
		groups := make([][]float64, v.Dim(name+"tukey", 0))
		for j := range groups {
			groups[j] = v.Values(fmt.Sprint(name, j))
		}
		a, _ := Compare(groups...)
		vectors.Close(t, name, []float64{a.F, a.P}, v.Values(name+"f_p"), 1e-9)
		for _, p := range a.Pairs {
			if want := v.Matrix(name+"tukey").At(p.A, p.B); math.Abs(p.P-want) > 1e-6 {
				t.Errorf("%s %+v, want p = %v", name, p, want)
			}
		}
	}
	for _, groups := range [][][]float64{{{1, 2}}, {{1}, {2}}, {{1, 2}, {}}} {
		if a, ok := Compare(groups...); ok {
			t.Errorf("%v gave %+v", groups, a)
		}
	}
}
