package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/schema"
)

// minStrides is the fewest steady strides of one foot from which variability is worked out, as in the saved query.
const minStrides = 10

// A pool is recordings of one person, whose steady strides are taken together.
type pool []*walk

// values returns a column of the steady rows of some feet, without what is missing.
func (p pool) values(function, column string, feet []string) []float64 {
	var values []float64
	for _, w := range p {
		for foot, series := range w.steady[function] {
			if foot == noFoot || slices.Contains(feet, foot) {
				values = append(values, series.column(column)...)
			}
		}
	}
	return present(values)
}

func (p pool) strideCount() int { return len(p.values(strides, "stride_time", feet)) }

// A measure is one number about a pool. Those that a saved query has too are defined as there.
type measure struct {
	name, unit string
	digits     int
	of         func(p pool, feet []string) float64
	// each gives the values of which it is the median, if it is one.
	each func(p pool, feet []string) []float64
	// small, if set, is a value that is still slight. Axes then run from zero to at least that.
	small float64
}

func median(name, unit string, digits int, function, column string, factor float64) measure {
	each := func(p pool, feet []string) []float64 { return scaled(factor, p.values(function, column, feet)) }
	return measure{name: name, unit: unit, digits: digits, each: each, of: func(p pool, feet []string) float64 { return stats.Median(each(p, feet)) }}
}

func shareOfStride(name, column string) measure {
	return measure{name: name, unit: "% of stride", digits: 1, of: func(p pool, feet []string) float64 {
		return 100 * stats.Median(p.values(strides, column, feet)) / strideTime.of(p, feet)
	}}
}

func shareOfWeight(name, column string) measure {
	return measure{name: name, unit: "% of weight", digits: 1, of: func(p pool, feet []string) float64 {
		return 100 * stats.Median(p.values(grfPeaks, column, feet)) / p[0].weight()
	}}
}

var (
	age = measure{name: "Age", unit: "years", digits: 1, of: func(p pool, _ []string) float64 { return number(p[0].wearer, schema.Age) }}

	strideTime    = median("Stride time", "s", 3, strides, "stride_time", 1)
	stepTime      = median("Step time", "s", 3, strides, "step_time", 1)
	cadence       = median("Cadence", "steps/min", 1, strides, "cadence", 1)
	stance        = shareOfStride("Stance", "stance_time")
	doubleSupport = shareOfStride("Double support", "double_support_time")
	variability   = measure{name: "Variability", unit: "% CV", digits: 1, small: 3, of: strideTimeCV}
	asymmetry     = measure{name: "Asymmetry", unit: "% of step time", digits: 1, small: 5, of: func(p pool, _ []string) float64 {
		return math.Abs(stepTime.difference(p))
	}}
	sway         = median("CG side to side", "mm", 1, cgCycles, "ml_range", 1000)
	bounce       = median("CG up and down", "mm", 1, cgCycles, "vertical_range", 1000)
	strideLength = median("Stride length", "m", 2, cgCycles, "stride_length", 1)
	speed        = median("Speed", "m/s", 2, cgCycles, "speed", 1)
	braking      = shareOfWeight("Peak braking", "braking")
	propulsion   = shareOfWeight("Peak propulsion", "propulsion")

	// Persons and cohorts are compared by what is measured, and by what models estimate.
	measured  = []measure{cadence, strideTime, variability, stance, doubleSupport, asymmetry}
	estimated = []measure{sway, bounce, strideLength, speed, braking, propulsion}

	// sided are the rows of the stride table.
	sided = []measure{
		strideTime, stepTime,
		median("Stance time", "s", 3, strides, "stance_time", 1),
		median("Swing time", "s", 3, strides, "swing_time", 1),
		stance, doubleSupport, variability,
		median("Peak force", "N", 0, strides, "peak_force", 1),
		median("Loading rate", "N/s", 0, strides, "loading_rate", 1),
		median("Impulse", "N·s", 0, strides, "impulse", 1),
		median("Gait line length", "mm", 0, strides, "cop_length", 1000),
		median("Gait line width", "mm", 0, strides, "cop_width", 1000),
	}
)

// strideTimeCV is taken within each foot and recording, so that a change of pace between walks is no variability.
func strideTimeCV(p pool, feet []string) float64 {
	var each []float64
	for _, w := range p {
		for _, foot := range feet {
			if times := (pool{w}).values(strides, "stride_time", []string{foot}); len(times) >= minStrides {
				mean, sd := stat.MeanStdDev(times, nil)
				each = append(each, 100*sd/mean)
			}
		}
	}
	return stat.Mean(each, nil)
}

// difference is left less right, in percent of their mean.
func (m measure) difference(p pool) float64 {
	left, right := m.of(p, []string{schema.Left}), m.of(p, []string{schema.Right})
	return 200 * (left - right) / (left + right)
}

func (m measure) format(value float64) string { return decimal(value, m.digits) }

func (m measure) heading() cell { return cell{Text: m.name, Note: m.unit} }

// axis holds the values and at least a fifth of their size, so that a change of no weight does not fill the chart.
func (m measure) axis(label string, values []float64) axis {
	if m.small > 0 {
		return fit(label, values, []float64{0, m.small})
	}
	values = present(values)
	middle := (slices.Min(values) + slices.Max(values)) / 2
	return fit(label, values, []float64{0.9 * middle, 1.1 * middle})
}

// A profile is the measures of one pool, by their name.
type profile map[string]float64

func profileOf(p pool) profile {
	values := profile{}
	for _, m := range slices.Concat([]measure{age}, measured, estimated) {
		values[m.name] = m.of(p, feet)
	}
	return values
}

// across returns the measure of each profile.
func (m measure) across(profiles []profile) []float64 {
	values := make([]float64, len(profiles))
	for i, p := range profiles {
		values[i] = p[m.name]
	}
	return values
}

// known returns the measures that some profile has.
func known(measures []measure, profiles []profile) []measure {
	return slices.DeleteFunc(slices.Clone(measures), func(m measure) bool { return !slices.ContainsFunc(m.across(profiles), finite) })
}

func number(s schema.Subject, name string) float64 {
	if value, ok := s.Numbers[name]; ok {
		return value
	}
	return math.NaN()
}
