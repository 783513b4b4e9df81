package calibration

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/schema"
)

// fitExponential searches for the growth c₂ alone: once it is fixed, the other two coefficients are a straight line.
func fitExponential(u, forces []float64) []float64 {
	shape := make([]float64, len(u))
	var best []float64
	leastError := math.Inf(1)
	try := func(growth float64) {
		unit := schema.Curve{Form: schema.Exponential, Coefficients: []float64{0, 1, growth}, High: 1}
		for i := range u {
			shape[i] = unit.Newtons(u[i])
		}
		offset, slope := stat.LinearRegression(shape, forces, nil, false)
		sum := 0.0
		for i, force := range forces {
			miss := offset + slope*shape[i] - force
			sum += miss * miss
		}
		if sum < leastError || best == nil {
			best, leastError = []float64{offset, slope, growth}, sum
		}
	}
	// Each pass scans around the best of the one before, ten times as finely.
	centre := 0.0
	for step := 1.0; step > 1e-8; step /= 10 {
		for k := -20; k <= 20; k++ {
			try(centre + float64(k)*step)
		}
		centre = best[2]
	}
	return best
}

func fitPolynomial(u, forces []float64, degree int) ([]float64, error) {
	powers := mat.NewDense(len(u), degree+1, nil)
	powers.Apply(func(i, j int, _ float64) float64 { return math.Pow(u[i], float64(j)) }, powers)
	var coefficients mat.VecDense
	if err := coefficients.SolveVec(powers, mat.NewVecDense(len(forces), forces)); err != nil {
		return nil, err
	}
	return coefficients.RawVector().Data, nil
}

const piecewiseBins = 32

// A pool is the sums of some loads.
type pool struct{ count, u, force float64 }

func (p pool) plus(q pool) pool { return pool{p.count + q.count, p.u + q.u, p.force + q.force} }

// fitPiecewise averages the loads in bins of reading, and pools neighbours until the forces are in order.
func fitPiecewise(u, forces []float64) (knots, values []float64) {
	var bins [piecewiseBins + 1]pool
	for i := range u {
		bin := int(math.Round(u[i] * piecewiseBins))
		bins[bin] = bins[bin].plus(pool{1, u[i], forces[i]})
	}
	direction := math.Copysign(1, stat.Covariance(u, forces, nil))
	var pools []pool
	for _, next := range bins {
		if next.count == 0 {
			continue
		}
		for n := len(pools); n > 0 && direction*(next.force/next.count-pools[n-1].force/pools[n-1].count) < 0; n-- {
			next, pools = next.plus(pools[n-1]), pools[:n-1]
		}
		pools = append(pools, next)
	}
	for _, p := range pools {
		knots, values = append(knots, p.u/p.count), append(values, p.force/p.count)
	}
	last := len(knots) - 1
	if last == 0 {
		return []float64{0, 1}, []float64{values[0], values[0]}
	}
	// The outer knots slide along their lines to the ends of the range.
	values[0] -= knots[0] * (values[1] - values[0]) / (knots[1] - knots[0])
	knots[0] = 0
	values[last] += (1 - knots[last]) * (values[last] - values[last-1]) / (knots[last] - knots[last-1])
	knots[last] = 1
	return knots, values
}
