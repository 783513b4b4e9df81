package gpr_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/models/gpr"
)

// At a known point the prediction is its value. Far from all, it is their mean, and as unsure as Signal.
func Example() {
	data := gpr.Data{X: mat.NewDense(2, 1, []float64{0, 10}), Y: []float64{1, 3}}
	m, _, err := gpr.Exact(data, gpr.Hyper{Lengths: []float64{1}, Signal: 1, Noise: 0.01})
	if err != nil {
		log.Fatal(err)
	}
	mean, sd := make([]float64, 2), make([]float64, 2)
	m.Predict(mean, sd, mat.NewDense(2, 1, []float64{0, 100}))
	fmt.Printf("%.1f ± %.1f\n", mean, sd)
	// Output: [1.0 2.0] ± [0.0 1.0]
}
