// Package stats is statistics on plain slices. NaN stands for a missing value, and for a result that is not defined.
package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// sdPerMAD makes a median absolute deviation estimate the standard deviation of a normal distribution.
	sdPerMAD = 1.4826
	// outlierSDs is how many robust standard deviations from the median an outlier lies.
	outlierSDs = 3
	// tieShare is the share of the median within which a value counts as equal to it.
	tieShare = 1e-3
)

// Median returns the median of the values that are present, or NaN if there is none.
func Median(x []float64) float64 {
	x = withoutMissing(x)
	if len(x) == 0 {
		return math.NaN()
	}
	before, middle := Nth(len(x)/2, x)
	if len(x)%2 == 1 {
		return middle
	}
	return (before + middle) / 2
}

// CV returns the sample standard deviation in percent of the mean. It needs two values, and a mean other than zero.
func CV(x []float64) float64 {
	x = withoutMissing(x)
	if len(x) < 2 {
		return math.NaN()
	}
	mean, sd := stat.MeanStdDev(x, nil)
	return finiteOrNaN(100 * sd / mean)
}

// RobustSD returns 1.4826 times the median absolute deviation. It needs two values, and is zero if most are equal.
func RobustSD(x []float64) float64 {
	x = withoutMissing(x)
	if len(x) < 2 {
		return math.NaN()
	}
	return sdPerMAD * Median(distancesFrom(Median(x), x))
}

// RobustCV returns RobustSD in percent of the median.
func RobustCV(x []float64) float64 {
	return finiteOrNaN(100 * RobustSD(x) / Median(x))
}

// CI95 returns half the width of the mean's 95% t interval. It needs two values.
func CI95(x []float64) float64 {
	x = withoutMissing(x)
	if len(x) < 2 {
		return math.NaN()
	}
	n := float64(len(x))
	return finiteOrNaN(distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdDev(x, nil) / math.Sqrt(n))
}

// TrimmedCV returns the CV of the values within three robust standard deviations of the median, and the share, from 0
// to 1, that it left out. Both need two values.
//
// Times that are counted in samples can be so coarse that most equal the median, which would make outliers of all the
// others. The step to the values next to the median then stands in for the median absolute deviation.
func TrimmedCV(x []float64) (cv, droppedShare float64) {
	x = withoutMissing(x)
	n := len(x)
	if n < 2 {
		return math.NaN(), math.NaN()
	}
	median := Median(x)
	distances := distancesFrom(median, x)
	deviation := Median(distances)
	if tie := tieShare * math.Abs(median); deviation <= tie {
		deviation = stepBeyond(tie, distances)
	}
	kept := slices.DeleteFunc(slices.Clone(x), func(v float64) bool { return math.Abs(v-median) > outlierSDs*sdPerMAD*deviation })
	return CV(kept), float64(n-len(kept)) / float64(n)
}

// stepBeyond returns the lower quartile of the distances over tie, which neither jitter nor outliers move, or else tie.
func stepBeyond(tie float64, distances []float64) float64 {
	beyond := slices.DeleteFunc(slices.Clone(distances), func(d float64) bool { return d <= tie })
	if len(beyond) == 0 {
		return tie
	}
	slices.Sort(beyond)
	return beyond[(len(beyond)-1)/4]
}

func distancesFrom(centre float64, x []float64) []float64 {
	distances := make([]float64, len(x))
	for i, v := range x {
		distances[i] = math.Abs(v - centre)
	}
	return distances
}

// withoutMissing may return x itself.
func withoutMissing(x []float64) []float64 {
	if !floats.HasNaN(x) {
		return x
	}
	return slices.DeleteFunc(slices.Clone(x), math.IsNaN)
}

func finiteOrNaN(v float64) float64 {
	if math.IsInf(v, 0) {
		return math.NaN()
	}
	return v
}
