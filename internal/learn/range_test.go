package learn

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/footfall-gait/footfall/models"
)

// person draws a curve that varies along one line only, and a size from 1 to 2.
func person(random *rand.Rand) Shape {
	v, noise := random.NormFloat64(), func() float64 { return 0.05 * random.NormFloat64() }
	return Shape{Signals: [][]float64{{v + noise(), v + noise(), -v + noise(), noise(), noise(), noise()}}, Sizes: []float64{1 + random.Float64(), math.NaN()}}
}

func TestRange(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var steps []Step
	for i := range 60 {
		steps = append(steps, Step{Person: strconv.Itoa(i), Data: person(random)})
	}
	file := models.Tensors{}
	FitRange(steps, 1, func(s Step) []Shape { return []Shape{s.Data.(Shape)} }).Save(file)
	known, err := LoadRange(file)
	if err != nil {
		t.Fatal(err)
	}
	var strangers []float64
	for range 500 {
		strangers = append(strangers, known.Distance(person(random)))
	}
	if share := RangeScore(strangers...)[InRange.Name]; share < 0.9 {
		t.Errorf("%.2f of new people are in range", share)
	}
	for name, s := range map[string]Shape{
		"usual values that do not go together": {Signals: [][]float64{{1.5, -1.5, 1.5, 0, 0, 0}}, Sizes: []float64{1.5, 1}},
		"a size beyond the bounds":             {Signals: [][]float64{{0, 0, 0, 0, 0, 0}}, Sizes: []float64{2.1, 1}},
	} {
		if d := known.Distance(s); !(d > 1) {
			t.Errorf("%s: distance %g", name, d)
		}
	}
	delete(file, "range.axes")
	if _, err := LoadRange(file); err == nil {
		t.Error("a range without axes loads")
	}
	if old, err := LoadRange(models.Tensors{}); err != nil || !math.IsNaN(old.Distance(person(random))) {
		t.Errorf("a model without a range has an opinion, or fails: %v", err)
	}
}

func TestFallBack(t *testing.T) {
	for distance, want := range map[float64]float64{0.9: 10, 1.25: 8, Far: 2, 50: 2, math.NaN(): 10} {
		curve := []float64{10}
		if FallBack(curve, []float64{2}, distance); curve[0] != want {
			t.Errorf("at distance %g the result is %g, want %g", distance, curve[0], want)
		}
	}
}
