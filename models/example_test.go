package models_test

import (
	"fmt"
	"log"

	"github.com/footfall-gait/footfall/models"
)

// A model file holds a card and weights.
func Example() {
	m := models.Model{
		Name:    "lab",
		Card:    models.Card{Function: "predict_grf", Method: "ridge"},
		Tensors: models.Tensors{"bias": {Shape: []int{2}, F64: []float64{0.5, -1}}},
	}
	file, _, err := m.Encode()
	if err != nil {
		log.Fatal(err)
	}
	read, _, err := models.Decode(file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(read.Name, read.Card.Method, read.Tensors["bias"].F64)
	// Output: lab ridge [0.5 -1]
}
