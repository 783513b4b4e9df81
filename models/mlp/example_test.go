package mlp_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/models/mlp"
)

// The network learns that large values are positive.
func Example() {
	x := mat.NewDense(4, 1, []float64{1, 2, 8, 9})
	m, err := mlp.Fit(context.Background(), x, []bool{false, false, true, true}, 2, 1)
	if err != nil {
		log.Fatal(err)
	}
	p := make([]float64, 2)
	m.Predict(p, mat.NewDense(2, 1, []float64{1.5, 8.5}))
	fmt.Printf("%.1f\n", p)
	// Output: [0.0 1.0]
}
