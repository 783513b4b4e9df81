package score_test

import (
	"fmt"

	"github.com/footfall-gait/footfall/models/score"
)

// Every prediction is off by 1, and the truth spans 10.
func Example() {
	s := score.Regress([]float64{0, 5, 10}, []float64{1, 4, 11}, 1)
	fmt.Printf("RMSE %.1f, or %.0f%%; R² %.2f\n", s.RMSE, s.PercentRMSE, s.R2)
	// Output: RMSE 1.0, or 10%; R² 0.94
}
