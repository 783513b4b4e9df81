package report

import (
	"math"
	"slices"

	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/schema"
)

// A figure is a measure as a page shows it. Its number comes from package study.
type figure struct {
	// key is the measure's name in commands and queries.
	key, name, unit string
	digits          int
	// factor takes the measure to the unit shown.
	factor float64
	// small, if set, is a value that is still slight. Axes then run from zero to at least that.
	small float64
}

var (
	age           = figure{schema.Age, "Age", "years", 1, 1, 0}
	strideTime    = figure{"stride_time", "Stride time", "s", 3, 1, 0}
	cadence       = figure{"cadence", "Cadence", "steps/min", 1, 1, 0}
	stance        = figure{"stance_percent", "Stance", "% of stride", 1, 1, 0}
	doubleSupport = figure{"double_support_percent", "Double support", "% of stride", 1, 1, 0}
	variability   = figure{"stride_time_cv", "Variability", "% CV", 1, 1, 3}
	sway          = figure{"cg_ml_range", "CG side to side", "mm", 1, 1000, 0}
	bounce        = figure{"cg_vertical_range", "CG up and down", "mm", 1, 1000, 0}
	strideLength  = figure{"stride_length", "Stride length", "m", 2, 1, 0}
	speed         = figure{"speed", "Speed", "m/s", 2, 1, 0}
	braking       = figure{"braking_percent", "Peak braking", "% of weight", 1, 1, 0}
	propulsion    = figure{"propulsion_percent", "Peak propulsion", "% of weight", 1, 1, 0}
	stepsADay     = figure{"steps_per_day", "Steps", "a day", 0, 1, 100}
	timeWalking   = figure{"walking_minutes", "Time walking", "minutes a day", 1, 1, 1}
	steadyShare   = figure{"steady_percent", "Steady", "% of strides", 0, 1, 0}

	// Persons and cohorts are compared by what is measured, by what models estimate, and by what they do in a day.
	measured  = []figure{cadence, strideTime, variability, stance, doubleSupport, {"step_asymmetry", "Asymmetry", "% of step time", 1, 1, 5}}
	estimated = []figure{sway, bounce, strideLength, speed, braking, propulsion}
	daily     = []figure{stepsADay, timeWalking, {"bouts_per_day", "Bouts", "a day", 0, 1, 10}}
	// described are the rows of a cohort's table of participants.
	described = []figure{age, {schema.Height, "Height", "m", 2, 1, 0}, {schema.Mass, "Mass", "kg", 1, 1, 0}, steadyShare}

	// sided are the rows of the stride table.
	sided = []figure{
		strideTime, {"step_time", "Step time", "s", 3, 1, 0}, {"stance_time", "Stance time", "s", 3, 1, 0}, {"swing_time", "Swing time", "s", 3, 1, 0},
		stance, doubleSupport, variability,
		{"peak_force", "Peak force", "N", 0, 1, 0}, {"loading_rate", "Loading rate", "N/s", 0, 1, 0}, {"impulse", "Impulse", "N·s", 0, 1, 0},
		{"cop_length", "Gait line length", "mm", 0, 1000, 0}, {"cop_width", "Gait line width", "mm", 0, 1000, 0},
	}
)

// A profile is the measures of a person, a visit or a recording.
type profile = measure.Row

// of returns the figure in the unit shown, or NaN.
func (f figure) of(p profile) float64 { return f.factor * p.Of(f.key).Number }

func (f figure) format(value float64) string { return decimal(value, f.digits) }

func (f figure) heading() cell { return cell{Text: f.name, Note: f.unit} }

// axis holds the values and at least a fifth of their size, so that a change of no weight does not fill the chart.
func (f figure) axis(label string, values []float64) axis {
	if f.small > 0 {
		return fit(label, values, []float64{0, f.small})
	}
	values = present(values)
	middle := (slices.Min(values) + slices.Max(values)) / 2
	return fit(label, values, []float64{0.9 * middle, 1.1 * middle})
}

// across returns the figure of each profile.
func (f figure) across(profiles []profile) []float64 {
	values := make([]float64, len(profiles))
	for i, p := range profiles {
		values[i] = f.of(p)
	}
	return values
}

// known returns the figures that some profile has.
func known(figures []figure, profiles []profile) []figure {
	return slices.DeleteFunc(slices.Clone(figures), func(f figure) bool { return !slices.ContainsFunc(f.across(profiles), finite) })
}

func number(s schema.Subject, name string) float64 {
	if value, ok := s.Numbers[name]; ok {
		return value
	}
	return math.NaN()
}
