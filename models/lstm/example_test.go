package lstm_test

import (
	"context"
	"fmt"
	"log"

	"github.com/footfall-gait/footfall/models/lstm"
)

// The network learns to answer, at the third frame, with what the first one held.
func Example() {
	net, err := lstm.New(lstm.Shape{Inputs: []int{1}, Trunk: []int{4}, Outputs: 1}, 1)
	if err != nil {
		log.Fatal(err)
	}
	sequences := []lstm.Sequence{
		{Parts: [][]float32{{1, 0, 0}}, Warmup: 2, Target: []float32{1}},
		{Parts: [][]float32{{-1, 0, 0}}, Warmup: 2, Target: []float32{-1}},
	}
	_, err = net.Fit(context.Background(), sequences, nil, lstm.Training{Optimizer: lstm.Adam, Rate: 0.02, BatchSize: 2, Epochs: 300})
	if err != nil {
		log.Fatal(err)
	}
	answers, err := net.Predict(context.Background(), sequences)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", answers)
	// Output: [[1.0] [-1.0]]
}
