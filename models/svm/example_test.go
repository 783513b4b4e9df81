package svm_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/models/svm"
)

// Each new value gets the class of the values near it.
func Example() {
	x := mat.NewDense(6, 1, []float64{1, 2, 11, 12, 21, 22})
	m, err := svm.Fit(context.Background(), x, []int{0, 0, 1, 1, 2, 2}, 3, 10, 1)
	if err != nil {
		log.Fatal(err)
	}
	labels := make([]int, 3)
	m.Predict(labels, mat.NewDense(3, 1, []float64{20, 3, 10}))
	fmt.Println(labels)
	// Output: [2 0 1]
}
