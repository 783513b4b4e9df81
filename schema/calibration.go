package schema

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// CalibrationVersion is the format of the calibrations that this release writes.
const CalibrationVersion = 1

// A Calibration turns the raw readings of one physical insole into newtons, from a date until the next one's.
type Calibration struct {
	Version int    `json:"version"`
	Device  string `json:"device"`
	// Serial equals the TagSerial of the recordings that it applies to; both may be empty.
	Serial    string    `json:"serial,omitempty"`
	Foot      string    `json:"foot"`
	ValidFrom time.Time `json:"valid_from"`
	// Curves holds a curve for each of the device's Fields.
	Curves map[string]Curve `json:"curves"`
}

// The forms of a Curve, for a reading x that is scaled to u, from 0 at the curve's Low to 1 at its High.
const (
	// Exponential is c₀ + c₁·(exp(c₂·u) − 1)/c₂: an exponential with an offset, which becomes a line as c₂ nears 0.
	Exponential = "exponential"
	// Polynomial is c₀ + c₁·u + c₂·u² + …
	Polynomial = "polynomial"
	// Piecewise joins the points (Knots[i], c[i]) by lines.
	Piecewise = "piecewise"
)

// A Curve gives one cell's force for a reading.
type Curve struct {
	Form         string    `json:"form"`
	Coefficients []float64 `json:"coefficients"`
	// Knots are values of u that rise from 0 to 1.
	Knots []float64 `json:"knots,omitempty"`
	// Low and High are the range of readings that the curve was fitted on.
	Low  float64 `json:"low"`
	High float64 `json:"high"`
	// Saturation is the force from which the reading no longer rose, or 0.
	Saturation float64 `json:"saturation,omitempty"`
	// R and RMSE, in newtons, compare the curve with the forces that it was fitted to.
	R    float64 `json:"r"`
	RMSE float64 `json:"rmse"`
}

// endSlopeOver is the share of a curve's range whose slope continues it.
const endSlopeOver = 0.05

// Newtons returns the force for a reading. Beyond its range a curve goes on as a straight line. The curve must be valid.
func (c *Curve) Newtons(reading float64) float64 {
	u := (reading - c.Low) / (c.High - c.Low)
	switch {
	case math.IsNaN(u):
		return u
	case u < 0:
		return c.at(0) + u*(c.at(endSlopeOver)-c.at(0))/endSlopeOver
	case u > 1:
		return c.at(1) + (u-1)*(c.at(1)-c.at(1-endSlopeOver))/endSlopeOver
	}
	return c.at(u)
}

func (c *Curve) at(u float64) float64 {
	k := c.Coefficients
	switch c.Form {
	case Exponential:
		if k[2] == 0 {
			return k[0] + k[1]*u
		}
		return k[0] + k[1]*math.Expm1(k[2]*u)/k[2]
	case Piecewise:
		i, _ := slices.BinarySearch(c.Knots, u)
		i = max(i, 1)
		return k[i-1] + (k[i]-k[i-1])*(u-c.Knots[i-1])/(c.Knots[i]-c.Knots[i-1])
	}
	sum := 0.0
	for _, coefficient := range slices.Backward(k) {
		sum = sum*u + coefficient
	}
	return sum
}

// Validate reports the first reason why the calibration cannot be applied.
func (c *Calibration) Validate() error {
	if c.Version != CalibrationVersion {
		return fmt.Errorf("the calibration has format %d, and this release reads format %d", c.Version, CalibrationVersion)
	}
	if c.Foot != Left && c.Foot != Right {
		return fmt.Errorf("a calibration's foot must be left or right, not %q", c.Foot)
	}
	for field, curve := range c.Curves {
		if !curve.isValid() {
			return fmt.Errorf("the %q curve of %s %s is malformed", curve.Form, c.Foot, field)
		}
	}
	return nil
}

func (c *Curve) isValid() bool {
	n := len(c.Coefficients)
	if !(c.Low < c.High) || n < 2 {
		return false
	}
	if c.Form != Piecewise {
		return c.Form == Polynomial || c.Form == Exponential && n == 3
	}
	return len(c.Knots) == n && c.Knots[0] == 0 && c.Knots[n-1] == 1 &&
		slices.IsSorted(c.Knots) && len(slices.Compact(slices.Clone(c.Knots))) == n
}
