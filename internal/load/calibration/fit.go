package calibration

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/schema"
)

const (
	// MaxDegree bounds a polynomial.
	MaxDegree = 6
	// A cell is saturated if the last flatShare of its readings spans over saturatedShare of the forces.
	flatShare      = 0.01
	saturatedShare = 0.12
	goodR          = 0.95
)

// A Result is a sweep with its curve.
type Result struct {
	*Sweep
	Curve    schema.Curve
	Warnings []string
}

// Fit fits a curve of one of the forms of schema.Curve by least squares in force. The degree is for a polynomial.
// Loads above the one at which the cell saturates are left out.
func Fit(sweep *Sweep, form string, degree int) (Result, error) {
	r := Result{Sweep: sweep, Curve: schema.Curve{Form: form}}
	needed := 4
	if form == schema.Polynomial {
		needed = degree + 2
	}
	readings, forces := sweep.Readings, sweep.Forces
	if err := checkSpread(sweep, readings, forces, needed); err != nil {
		return r, err
	}
	if from := saturation(readings, forces); from > 0 {
		r.Curve.Saturation = from
		r.warn("saturates at %.4g N: the reading hardly changes from there on, so higher loads were left out", from)
		readings, forces = upTo(readings, forces, from)
		if err := checkSpread(sweep, readings, forces, needed); err != nil {
			return r, fmt.Errorf("below its saturation at %.4g N, %w", from, err)
		}
	}
	c := &r.Curve
	c.Low, c.High = slices.Min(readings), slices.Max(readings)
	u := make([]float64, len(readings))
	for i, reading := range readings {
		u[i] = (reading - c.Low) / (c.High - c.Low)
	}
	var err error
	switch form {
	case schema.Exponential:
		c.Coefficients = fitExponential(u, forces)
	case schema.Polynomial:
		c.Coefficients, err = fitPolynomial(u, forces, degree)
	case schema.Piecewise:
		c.Knots, c.Coefficients = fitPiecewise(u, forces)
	default:
		err = fmt.Errorf("the curve must be exponential, polynomial or piecewise, not %q", form)
	}
	if err != nil {
		return r, fmt.Errorf("%s: %w", sweep.Name(), err)
	}
	return r, r.score(readings, forces)
}

func (r *Result) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, r.Name()+" "+fmt.Sprintf(format, args...))
}

func checkSpread(sweep *Sweep, readings, forces []float64, needed int) error {
	distinct := func(x []float64) int { return len(slices.Compact(slices.Sorted(slices.Values(x)))) }
	if n := distinct(forces); n < needed {
		return fmt.Errorf("%s has %d different loads, and this curve needs %d", sweep.Name(), n, needed)
	}
	if n := distinct(readings); n < needed {
		return fmt.Errorf("%s has %d different readings, and this curve needs %d: is the cell dead?", sweep.Name(), n, needed)
	}
	return nil
}

// saturation returns the force from which the reading stays at its end, or 0.
func saturation(readings, forces []float64) float64 {
	low, high := slices.Min(readings), slices.Max(readings)
	end := high
	if stat.Correlation(readings, forces, nil) < 0 {
		end = low
	}
	var flat []float64
	for i, reading := range readings {
		if math.Abs(reading-end) <= flatShare*(high-low) {
			flat = append(flat, forces[i])
		}
	}
	if from := slices.Min(flat); slices.Max(flat)-from > saturatedShare*(slices.Max(forces)-slices.Min(forces)) {
		return from
	}
	return 0
}

func upTo(readings, forces []float64, limit float64) (keptReadings, keptForces []float64) {
	for i, force := range forces {
		if force <= limit {
			keptReadings, keptForces = append(keptReadings, readings[i]), append(keptForces, force)
		}
	}
	return keptReadings, keptForces
}

func (r *Result) score(readings, forces []float64) error {
	c := &r.Curve
	fitted := r.At(readings)
	c.R, c.RMSE = stat.Correlation(fitted, forces, nil), floats.Distance(fitted, forces, 2)/math.Sqrt(float64(len(forces)))
	if !(c.R > 0) || math.IsInf(c.RMSE, 0) {
		return fmt.Errorf("%s: no curve follows these readings and forces", r.Name())
	}
	if c.R < goodR {
		r.warn("fits poorly (r = %.2f): look at the plot, and try another --curve", c.R)
	}
	along := r.At(floats.Span(make([]float64, 200), c.Low, c.High))
	travel := 0.0
	for i := 1; i < len(along); i++ {
		travel += math.Abs(along[i] - along[i-1])
	}
	if travel > 1.02*math.Abs(along[len(along)-1]-along[0]) {
		r.warn("has a curve that turns back, so that two readings give one force: use a lower --degree or --curve piecewise")
	}
	return nil
}

// At returns the curve's force for each reading.
func (r *Result) At(readings []float64) []float64 {
	forces := make([]float64, len(readings))
	for i, reading := range readings {
		forces[i] = r.Curve.Newtons(reading)
	}
	return forces
}
