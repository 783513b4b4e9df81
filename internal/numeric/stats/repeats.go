package stats

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// An Agreement says how well repeated values tell people apart.
type Agreement struct {
	// ICC is the intraclass correlation ICC(1,1), and Low and High its 95% interval.
	ICC, Low, High float64
	// Within is the standard deviation within a person.
	Within float64
}

// Agree runs a one-way ANOVA on each person's values, of which there are two or more.
func Agree(people [][]float64) Agreement {
	all := slices.Concat(people...)
	mean, n, groups := stat.Mean(all, nil), float64(len(all)), float64(len(people))
	var between, within, squaredSizes float64
	for _, x := range people {
		own, variance := stat.PopMeanVariance(x, nil)
		size := float64(len(x))
		between, within, squaredSizes = between+size*(own-mean)*(own-mean), within+size*variance, squaredSizes+size*size
	}
	a := Agreement{math.NaN(), math.NaN(), math.NaN(), math.Sqrt(within / (n - groups))}
	if groups < 2 || !(within > 0) {
		return a
	}
	f, size := between/(groups-1)/(within/(n-groups)), (n-squaredSizes/n)/(groups-1)
	icc := func(f float64) float64 { return (f - 1) / (f + size - 1) }
	ratio := distuv.F{D1: groups - 1, D2: n - groups}
	a.ICC, a.Low, a.High = icc(f), icc(f/ratio.Quantile(0.975)), icc(f/ratio.Quantile(0.025))
	return a
}

// A Course is one person's values at two or more visits, in order.
type Course struct{ Times, Values []float64 }

// A Noise is the standard deviation between a person's visits, with its degrees of freedom.
type Noise struct{ SD, Freedom float64 }

// Detectable returns the difference between two visits that noise alone exceeds one time in twenty.
func (n Noise) Detectable() float64 {
	if !(n.Freedom > 0) {
		return math.NaN()
	}
	return math.Sqrt2 * n.SD * distuv.StudentsT{Sigma: 1, Nu: n.Freedom}.Quantile(0.975)
}

// Exceeds reports whether n is greater than the other by more than chance.
func (n Noise) Exceeds(other Noise) bool {
	return n.Freedom > 0 && n.SD*n.SD > other.SD*other.SD*scatter{freedom: n.Freedom}.bound(0.95)
}

// A scatter is a sum of squared residuals, and the change from the first value to the last behind them.
type scatter struct{ squares, freedom, change float64 }

func scatterOf(x []float64) scatter {
	return scatter{float64(len(x)) * stat.PopVariance(x, nil), float64(len(x) - 1), x[len(x)-1] - x[0]}
}

func (s *scatter) add(other scatter) {
	s.squares, s.freedom, s.change = s.squares+other.squares, s.freedom+other.freedom, s.change+other.change
}

func (s scatter) variance() float64 { return s.squares / s.freedom }

// bound is the ratio of such a variance to the true one that has the given probability below it.
func (s scatter) bound(probability float64) float64 {
	return distuv.ChiSquared{K: s.freedom}.Quantile(probability) / s.freedom
}

// NoiseOf estimates the noise between visits. It is the standard deviation within a person, unless real change accounts
// for over half of that variance, and for more than chance would. Real change is any of: some people moving far, all in
// one direction; a course that all share; each person's own line; or steps in a long course.
//
// Less than half is left in, since people also drift to and fro, and that is noise to whoever compares two visits.
func NoiseOf(courses []Course) Noise {
	var plain scatter
	var squaredChanges float64
	var level, lines, stretches []scatter
	for _, c := range courses {
		s := scatterOf(c.Values)
		plain.add(s)
		level, squaredChanges = append(level, s), squaredChanges+s.change*s.change
		if r := stat.Correlation(c.Times, c.Values, nil); len(c.Values) > 2 && !math.IsNaN(r) {
			lines = append(lines, scatter{s.squares * max(0, 1-r*r), s.freedom - 1, s.change})
		}
		for few := range slices.Chunk(c.Values, 3) {
			if len(c.Values) > 4 && len(few) > 1 {
				stretches = append(stretches, scatterOf(few))
			}
		}
	}
	// Lines that lean both ways are what drift looks like, so they must leave far less.
	linesLeave := 0.5
	if plain.change*plain.change < squaredChanges*float64(len(courses))/4 {
		linesLeave = 0.2
	}
	best := plain
	try := func(about []scatter, leaves float64) {
		// An estimate must rest on most of the people.
		if s := withoutMovers(about); 2*len(about) > len(courses) && s.freedom >= 1 && s.variance() < best.variance()*min(leaves, s.bound(0.05)) {
			best = s
		}
	}
	try(level, 0.5)
	try(aboutSharedCourse(courses), 0.5)
	try(lines, linesLeave)
	try(stretches, linesLeave)
	return Noise{math.Sqrt(best.variance()), best.freedom}
}

// withoutMovers adds up the steadier half of the people, and all who moved against the prevailing direction, since
// noise goes both ways. Each of the others then joins if their scatter is within chance of that.
func withoutMovers(people []scatter) (sum scatter) {
	var all scatter
	for _, s := range people {
		all.add(s)
	}
	var doubtful []scatter
	for i, s := range slices.SortedFunc(slices.Values(people), func(a, b scatter) int { return cmp.Compare(a.variance(), b.variance()) }) {
		if 2*i < len(people) || s.change*all.change <= 0 {
			sum.add(s)
		} else {
			doubtful = append(doubtful, s)
		}
	}
	// The bar stays put. If it rose with each mover who joins, all of them would join in turn.
	sure := sum
	for _, s := range doubtful {
		if sure.squares == 0 || s.variance() <= sure.variance()*(distuv.F{D1: s.freedom, D2: sure.freedom}).Quantile(0.99) {
			sum.add(s)
		}
	}
	return sum
}

// aboutSharedCourse takes out each person's level, and what the first, second and later visits add for everybody.
func aboutSharedCourse(courses []Course) (people []scatter) {
	var byVisit [][]*float64
	residuals, freedom := make([][]float64, len(courses)), 0.0
	for i, c := range courses {
		residuals[i], freedom = slices.Clone(c.Values), freedom+float64(len(c.Values)-1)
		for visit := range c.Values {
			if visit == len(byVisit) {
				byVisit = append(byVisit, nil)
			}
			byVisit[visit] = append(byVisit[visit], &residuals[i][visit])
		}
	}
	// Each round is exact if all people have as many visits, and else comes nearer.
	for range 50 {
		for _, x := range residuals {
			floats.AddConst(-stat.Mean(x, nil), x)
		}
		for _, values := range byVisit {
			mean := 0.0
			for _, v := range values {
				mean += *v / float64(len(values))
			}
			for _, v := range values {
				*v -= mean
			}
		}
	}
	if left := 1 - float64(len(byVisit)-1)/freedom; left > 0 {
		for _, x := range residuals {
			people = append(people, scatter{floats.Dot(x, x), left * float64(len(x)-1), x[len(x)-1] - x[0]})
		}
	}
	return people
}
