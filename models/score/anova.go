package score

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// An ANOVA is a one-way analysis of variance, with Tukey's test of every pair of groups.
type ANOVA struct {
	F, P  float64
	Pairs []Pair
}

// A Pair compares groups A and B. Difference is A's mean less B's, and P is adjusted for the number of groups.
type Pair struct {
	A, B          int
	Difference, P float64
}

// Compare tests whether groups have the same mean. It reports false if that cannot be tested: with fewer than two
// groups, an empty one, or no spread within them.
func Compare(groups ...[]float64) (ANOVA, bool) {
	var n, total, within float64
	means := make([]float64, len(groups))
	for i, g := range groups {
		means[i] = stat.Mean(g, nil)
		n += float64(len(g))
		total += means[i] * float64(len(g))
		for _, v := range g {
			within += (v - means[i]) * (v - means[i])
		}
	}
	k := float64(len(groups))
	if k < 2 || math.IsNaN(total) || !(within > 0) {
		return ANOVA{}, false
	}
	variance := within / (n - k)
	var a ANOVA
	for i, g := range groups {
		offset := means[i] - total/n
		a.F += float64(len(g)) * offset * offset / (k - 1) / variance
		for j := i + 1; j < len(groups); j++ {
			difference := means[i] - means[j]
			q := math.Abs(difference) / math.Sqrt(variance/2*(1/float64(len(g))+1/float64(len(groups[j]))))
			a.Pairs = append(a.Pairs, Pair{i, j, difference, rangeSurvival(q, k, n-k)})
		}
	}
	a.P = distuv.F{D1: k - 1, D2: n - k}.Survival(a.F)
	return a, true
}

// rangeSurvival returns the chance that the studentised range of k means passes q. It averages the chance that the
// range of k standard normals passes q·s, over the distribution of the estimated deviation s = √(χ²/freedom).
func rangeSurvival(q, k, freedom float64) float64 {
	const nodes, reach = 96, 8.0
	z, weight := make([]float64, nodes), make([]float64, nodes)
	quad.Legendre{}.FixedLocations(z, weight, -reach, reach)
	normal, chi := distuv.UnitNormal, distuv.ChiSquared{K: freedom}
	within := func(s float64) float64 {
		var sum float64
		for i, top := range z {
			sum += weight[i] * k * normal.Prob(top) * math.Pow(normal.CDF(top)-normal.CDF(top-q*s), k-1)
		}
		return sum
	}
	spread := reach / math.Sqrt(2*freedom)
	low, high := max(0, 1-spread), min(1+spread, 2*reach/q)
	if high <= low {
		return 0
	}
	p := quad.Fixed(func(s float64) float64 {
		return (1 - within(s)) * 2 * freedom * s * chi.Prob(freedom*s*s)
	}, low, high, nodes, nil, 0)
	return min(max(p, 0), 1)
}
