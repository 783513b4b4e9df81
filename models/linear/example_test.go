package linear_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/models/linear"
)

// The points lie on y = 2x + 1. A penalty equal to their number halves the slope, about their mean (1, 3).
func Example() {
	x, y := mat.NewDense(3, 1, []float64{0, 1, 2}), mat.NewDense(3, 1, []float64{1, 3, 5})
	fits, err := linear.Ridge(x, y, 1e-9, 3)
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range fits {
		fmt.Printf("y = %.2fx + %.2f\n", m.Weight.At(0, 0), m.Bias[0])
	}
	// Output:
	// y = 2.00x + 1.00
	// y = 1.00x + 2.00
}
