package selection

import (
	"encoding/json"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The expected values are scikit-learn's, from oracle/selection_vectors.py.
func TestAgreesWithScikitLearn(t *testing.T) {
	var want struct {
		X, Y, Information, Elastic []float64
		Elimination                []int
		Keep                       int
		Penalty                    float64
	}
	text, err := os.ReadFile("testdata/sklearn.json")
	if err == nil {
		err = json.Unmarshal(text, &want)
	}
	if err != nil {
		t.Fatal(err)
	}
	rows, columns := len(want.Y)/2, len(want.Information)
	x, y := mat.NewDense(rows, columns, want.X), mat.NewDense(rows, 2, want.Y)
	m := NewMoments(x, y)

	if got := Information(x, y); !floats.EqualApprox(got, want.Information, 1e-9) {
		t.Errorf("information %v, want %v", got, want.Information)
	}
	if got := Eliminate(m); !slices.Equal(got, want.Elimination) {
		t.Errorf("elimination %v, want %v", got, want.Elimination)
	}
	half := func(from int) *Moments {
		return NewMoments(x.Slice(from, from+rows/2, 0, columns).(*mat.Dense), y.Slice(from, from+rows/2, 0, 2).(*mat.Dense))
	}
	if got := Keep(want.Elimination, half(0), half(rows/2), 1, 100); len(got) != want.Keep {
		t.Errorf("kept %d columns, want %d", len(got), want.Keep)
	}
	weights := mat.NewDense(columns, 2, nil)
	if m.descend(weights, want.Penalty); !floats.EqualApprox(weights.RawMatrix().Data, want.Elastic, 1e-5) {
		t.Errorf("elastic net %v, want %v", weights.RawMatrix().Data, want.Elastic)
	}
	// The script builds the outputs mostly from these columns.
	if got := ElasticNet(m, 3); !slices.Equal(slices.Sorted(slices.Values(got[:3])), []int{1, 3, 7}) {
		t.Errorf("the elastic net ranks %v", got)
	}
}

func TestConstantAndRepeatedColumns(t *testing.T) {
	x := mat.NewDense(4, 3, []float64{0, 1, 1, 0, -1, -1, 0, 1, 1, 0, -1, -1})
	y := mat.NewDense(4, 1, []float64{1, -1, 1, -1})
	m := NewMoments(x, y)
	for name, ranking := range map[string][]int{"information": Rank(Information(x, y)), "elimination": Eliminate(m), "elastic net": ElasticNet(m, 3)} {
		if len(ranking) < 2 || slices.Contains(ranking[:2], 0) {
			t.Errorf("%s ranks %v", name, ranking)
		}
	}
}
