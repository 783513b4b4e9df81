package stats

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// The rank tests are two-sided, and choose between the exact and the normal distribution as SciPy does.

// ranks gives equal values their mean rank, and also returns Σ t³ − t over the groups of t equal values.
func ranks(x []float64) (ranked []float64, ties float64) {
	sorted := slices.Sorted(slices.Values(x))
	for _, value := range x {
		from, _ := slices.BinarySearch(sorted, value)
		equal := sort.Search(len(sorted)-from, func(i int) bool { return sorted[from+i] > value })
		ranked, ties = append(ranked, float64(from)+float64(equal+1)/2), ties+float64(equal*equal-1)
	}
	return ranked, ties
}

// MannWhitney returns the p-value of the rank-sum test of two independent samples.
func MannWhitney(a, b []float64) float64 {
	if len(a) > len(b) {
		a, b = b, a
	}
	ranked, ties := ranks(slices.Concat(a, b))
	m, n := float64(len(a)), float64(len(b))
	u := floats.Sum(ranked[:len(a)]) - m*(m+1)/2
	if m == 0 {
		return math.NaN()
	} else if m > 8 || ties > 0 {
		return normalTails(max(0, math.Abs(u-m*n/2)-0.5), m*n/12*(m+n+1-ties/((m+n)*(m+n-1))))
	}
	// The ways to reach each U are the coefficients of Π (1 − q^(n+i)) / (1 − q^i).
	ways := make([]float64, len(a)*len(b)+1)
	ways[0] = 1
	for i := 1; i <= len(a); i++ {
		for k := len(ways) - 1; k >= len(b)+i; k-- {
			ways[k] -= ways[k-len(b)-i]
		}
		for k := i; k < len(ways); k++ {
			ways[k] += ways[k-i]
		}
	}
	return exactTails(ways, int(u))
}

// Wilcoxon returns the p-value of the signed-rank test of paired differences. Zeros are left out.
func Wilcoxon(differences []float64) float64 {
	signed := slices.DeleteFunc(slices.Clone(differences), func(d float64) bool { return d == 0 })
	sizes := make([]float64, len(signed))
	for i, d := range signed {
		sizes[i] = math.Abs(d)
	}
	ranked, ties := ranks(sizes)
	n, positive := float64(len(signed)), 0.0
	for i, d := range signed {
		if d > 0 {
			positive += ranked[i]
		}
	}
	plain := ties == 0 && len(signed) == len(differences)
	if n == 0 {
		return math.NaN()
	} else if len(differences) > 50 || len(differences) > 13 && !plain {
		return normalTails(math.Abs(positive-n*(n+1)/4), n*(n+1)*(2*n+1)/24-ties/48)
	}
	// Doubled, a mean rank is a whole number.
	ways := make([]float64, int(n*(n+1))+1)
	ways[0] = 1
	for _, rank := range ranked {
		for k := len(ways) - 1; k >= int(2*rank); k-- {
			ways[k] += ways[k-int(2*rank)]
		}
	}
	return exactTails(ways, int(2*positive))
}

// Spearman returns the p-value of the correlation between the ranks of x and y.
func Spearman(x, y []float64) float64 {
	rankedX, _ := ranks(x)
	rankedY, _ := ranks(y)
	e, _, _ := Regress(rankedY, rankedX) // where x does not vary, P is NaN
	return e.P
}

func normalTails(distance, variance float64) float64 {
	return 2 * distuv.UnitNormal.CDF(-distance/math.Sqrt(variance))
}

// exactTails takes the ways to reach each value of a symmetric statistic.
func exactTails(ways []float64, value int) float64 {
	return min(1, 2*floats.Sum(ways[:min(value, len(ways)-1-value)+1])/floats.Sum(ways))
}
