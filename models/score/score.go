// Package score measures predictions against the truth, and methods against each other. A score that is not defined
// for its input is NaN.
package score

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A Regression holds the scores of one predicted curve.
type Regression struct {
	MAE, RMSE float64
	// PercentRMSE is 100·RMSE / (max − min) of the truth, also known as NRMSE or rRMSE.
	PercentRMSE float64
	// R2 is 1 − Σ(truth − predicted)² / Σ(truth − mean)², and AdjustedR2 is 1 − (1 − R2)(n − 1)/(n − k − 1).
	R2, AdjustedR2 float64
	// R is Pearson's correlation.
	R float64
}

// Regress scores a prediction that was made from k inputs. Pairs with a NaN are left out.
func Regress(truth, predicted []float64, k int) Regression {
	var t, p []float64
	for i, v := range truth {
		if !math.IsNaN(v) && !math.IsNaN(predicted[i]) {
			t, p = append(t, v), append(p, predicted[i])
		}
	}
	nan, n := math.NaN(), float64(len(t))
	r := Regression{floats.Distance(t, p, 1) / n, floats.Distance(t, p, 2) / math.Sqrt(n), nan, nan, nan, nan}
	if len(t) == 0 || floats.Max(t) == floats.Min(t) {
		return r
	}
	r.PercentRMSE = 100 * r.RMSE / (floats.Max(t) - floats.Min(t))
	r.R2 = stat.RSquaredFrom(p, t, nil)
	if freedom := n - float64(k) - 1; freedom > 0 {
		r.AdjustedR2 = 1 - (1-r.R2)*(n-1)/freedom
	}
	if floats.Max(p) > floats.Min(p) {
		r.R = stat.Correlation(t, p, nil)
	}
	return r
}

// Coverage returns the share of the truth that lies in the 95% band of normal predictions. NaNs are left out.
func Coverage(truth, mean, sd []float64) float64 {
	const z95 = 1.959964
	var inside, n float64
	for i, v := range truth {
		if excess := math.Abs(v-mean[i]) - z95*sd[i]; !math.IsNaN(excess) {
			n++
			if excess <= 0 {
				inside++
			}
		}
	}
	return inside / n
}

// A Confusion counts cases by true class, then by predicted class.
type Confusion [][]int

// NewConfusion returns an empty matrix.
func NewConfusion(classes int) Confusion {
	c := make(Confusion, classes)
	for i := range c {
		c[i] = make([]int, classes)
	}
	return c
}

// Class returns the precision, recall and F1 of one class.
func (c Confusion) Class(class int) (precision, recall, f1 float64) {
	var actual, predicted float64
	for other := range c {
		actual += float64(c[class][other])
		predicted += float64(c[other][class])
	}
	right := float64(c[class][class])
	return right / predicted, right / actual, 2 * right / (actual + predicted)
}

// F1 returns the mean F1 of the classes that occur or are predicted.
func (c Confusion) F1() float64 {
	var sum, n float64
	for class := range c {
		if _, _, f1 := c.Class(class); !math.IsNaN(f1) {
			sum += f1
			n++
		}
	}
	return sum / n
}
