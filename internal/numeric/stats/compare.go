package stats

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// An Estimate is a difference or a slope, with its 95% interval and the two-sided p-value of a t-test against zero.
type Estimate struct{ Value, Low, High, P float64 }

// estimate has no interval without degrees of freedom or without any spread.
func estimate(value, standardError, freedom float64) Estimate {
	if !(freedom > 0 && standardError > 1e-12*math.Abs(value)) {
		return Estimate{value, math.NaN(), math.NaN(), math.NaN()}
	}
	t := distuv.StudentsT{Sigma: 1, Nu: freedom}
	reach := standardError * t.Quantile(0.975)
	return Estimate{value, value - reach, value + reach, 2 * t.CDF(-math.Abs(value)/standardError)}
}

// Welch estimates the mean of b less that of a, for independent samples whose variances may differ.
func Welch(a, b []float64) Estimate {
	meanA, varianceA := stat.MeanVariance(a, nil)
	meanB, varianceB := stat.MeanVariance(b, nil)
	na, nb := float64(len(a)), float64(len(b))
	va, vb := varianceA/na, varianceB/nb
	return estimate(meanB-meanA, math.Sqrt(va+vb), (va+vb)*(va+vb)/(va*va/(na-1)+vb*vb/(nb-1)))
}

// OneSample estimates the mean of x. Of differences, it is the paired t-test.
func OneSample(x []float64) Estimate {
	mean, sd := stat.MeanStdDev(x, nil)
	return estimate(mean, sd/math.Sqrt(float64(len(x))), float64(len(x)-1))
}

// ErrCollinear says that a regression cannot tell its columns apart.
var ErrCollinear = errors.New("one follows from the others")

// Regress fits y to a constant and the columns by least squares. It returns the coefficient of the first column, and
// that column's partial correlation with y.
func Regress(y []float64, columns ...[]float64) (e Estimate, r float64, err error) {
	freedom := float64(len(y) - len(columns) - 1)
	// Gram–Schmidt leaves of the first column, and of y, what the constant and the other columns do not explain.
	var basis [][]float64
	rest := func(x []float64) []float64 {
		x = slices.Clone(x)
		for _, unit := range basis {
			floats.AddScaled(x, -floats.Dot(x, unit), unit)
		}
		return x
	}
	size := 0.0
	for _, column := range slices.Concat([][]float64{slices.Repeat([]float64{1}, len(y))}, columns[1:], columns[:1]) {
		own := rest(column)
		if size = floats.Norm(own, 2); !(size > 1e-9*floats.Norm(column, 2)) {
			return estimate(math.NaN(), 0, 0), math.NaN(), ErrCollinear
		}
		floats.Scale(1/size, own)
		basis = append(basis, own)
	}
	residual := floats.Norm(rest(y), 2)
	along := floats.Dot(y, basis[len(basis)-1])
	if !(residual > 1e-12*floats.Norm(y, 2)) { // what is left is rounding, from which no test follows
		r = math.NaN()
		if freedom > 0 && math.Abs(along) > 1e-9*floats.Norm(y, 2) {
			r = math.Copysign(1, along)
		}
		return estimate(along/size, 0, 0), r, nil
	}
	return estimate(along/size, residual/math.Sqrt(freedom)/size, freedom), along / math.Hypot(along, residual), nil
}

// Hedges returns a difference in pooled standard deviations of the samples, corrected for their size: Hedges' g. With
// one sample, of paired differences, it is the corrected d_z.
func Hedges(difference float64, samples ...[]float64) float64 {
	var squares, freedom float64
	for _, x := range samples {
		squares, freedom = squares+stat.PopVariance(x, nil)*float64(len(x)), freedom+float64(len(x)-1)
	}
	if freedom < 2 || !(squares > 0) {
		return math.NaN()
	}
	return difference / math.Sqrt(squares/freedom) * (1 - 3/(4*freedom-1))
}

// Holm returns the p-values corrected for their number, by Holm's step-down method. A missing one does not count.
func Holm(p []float64) []float64 {
	var order []int
	for i, value := range p {
		if !math.IsNaN(value) {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(p[i], p[j]) })
	corrected, least := slices.Clone(p), 0.0
	for rank, i := range order {
		least = max(least, min(1, float64(len(order)-rank)*p[i]))
		corrected[i] = least
	}
	return corrected
}
