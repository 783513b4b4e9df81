// Package stats is statistics on plain slices. NaN stands for a missing value, and for a result that is not defined.
package stats

import (
	"math"
	"slices"
)

// Median returns the median of the values that are present, or NaN if there is none.
func Median(x []float64) float64 {
	sorted := slices.DeleteFunc(slices.Clone(x), math.IsNaN)
	if len(sorted) == 0 {
		return math.NaN()
	}
	slices.Sort(sorted)
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
