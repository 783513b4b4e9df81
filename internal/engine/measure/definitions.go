package measure

import (
	"fmt"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Strides is the function from which most measures are taken.
const Strides = archive.OwnPrefix + "strides"

const steady = "steady = 1"

// Rows outside a model's range. The physics for which trainedOutOfRange makes an exception doubts only what lies along the walk.
const (
	outOfRange        = "footfall_in_range = 0"
	trainedOutOfRange = outOfRange + " AND model =~ /@/"
)

// OutOfRange is the suffix of the detail that gives the share of a person's rows that lie outside a model's range.
const OutOfRange = "out_of_range_percent"

// Sources is the suffix of the detail that counts the sources or models behind one value.
const Sources = "sources"

// builtin is the one definition of each measure, in the order in which tables show them.
var builtin = []Measure{
	median("stride_time", "s", "time from a heel strike to the same foot's next"),
	median("cadence", "steps/min", "steps a minute"),
	median("speed", "m/s", "walking speed, measured or estimated"),
	median("stride_length", "m", "advance in a stride, measured or estimated"),
	median("step_time", "s", "time from one foot's heel strike to the other's"),
	median("stance_time", "s", "time on the ground"),
	median("swing_time", "s", "time in the air"),
	median("double_support_time", "s", "time of a stride with both feet down"),
	shareOfStride("stance_percent", "stance_time"),
	shareOfStride("swing_percent", "swing_time"),
	shareOfStride("double_support_percent", "double_support_time"),
	variability("stride_time"), variability("swing_time"), variability("stance_time"), variability("step_time"),
	asymmetry("swing_asymmetry", "swing_time", SizeOfSides),
	asymmetry("stance_asymmetry", "stance_time", SizeOfSides),
	asymmetry("step_asymmetry", "step_time", SizeOfSides),
	median("peak_force", "N", "greatest force on a foot in a stance"),
	median("impulse", "N·s", "force on a foot, summed over a stance"),
	median("loading_rate", "N/s", "rise of the force after heel strike"),
	median("cop_length", "m", "length of the path of the centre of pressure in a stance"),
	median("cop_width", "m", "width of that path"),
	{Name: "steady_percent", Unit: "%", From: Strides, Where: "footfall_kind = 'walk'", Value: "100 * mean(steady)", Count: "steady",
		Help: "share of the heel strikes in walking that are steady, and so enter the other measures"},
	estimated("cg_ml_range", "m", "cg_cycles", "median(ml_range)", "ml_range", "side-to-side range of the centre of gravity in a stride"),
	estimated("cg_vertical_range", "m", "cg_cycles", "median(vertical_range)", "vertical_range", "up-and-down range of the centre of gravity in a stride"),
	shareOfWeight("braking_percent", "braking", "peak backward force"),
	shareOfWeight("propulsion_percent", "propulsion", "peak forward force"),
	shareOfWeight("peak_vertical_percent", "peak_vertical", "peak upward force"),
	{Name: "bout_time", Unit: "s", From: archive.OwnPrefix + "bouts", Value: "median(footfall_bout_time)", Count: "footfall_bout_time",
		Help: "median length of a walking bout"},
	{Name: "longest_bout_time", Unit: "s", From: archive.OwnPrefix + "bouts", Value: "max(footfall_bout_time)", Count: "footfall_bout_time",
		Help: "length of the longest walking bout"},
	peakPressure("whole"), peakPressure("heel"), peakPressure("midfoot"), peakPressure("medial_forefoot"), peakPressure("lateral_forefoot"), peakPressure("toes"),
	pressureTime("whole"), contactArea("whole"),
	ofSway("area", "m²", "area of the 95% ellipse of the centre of pressure"), ofSway("velocity", "m/s", "speed of the centre of pressure"),
	{Name: "high_pressure_steps_per_day", Unit: "steps", From: Regions, Level: Daily, Details: []Detail{{Suffix: "above_kpa"}},
		Help: "mean over the days with enough wear: stances in a day with a peak pressure above a limit, by default 200 kPa"},
	daily("steps_per_day", "steps", merged("steps", "worn"), "steps in a day"),
	daily("walking_minutes", "min", merged("walking", "worn")+" / 60", "time spent walking in a day"),
	daily("bouts_per_day", "bouts", merged("bouts", "worn"), "walking bouts in a day"),
	daily("standing_minutes", "min", merged("standing", "worn")+" / 60", "time spent standing in a day"),
	daily("worn_minutes", "min", merged("worn", "worn")+" / 60", "time for which the sensors were worn in a day"),
	daily("recorded_minutes", "min", merged("recorded", "recorded")+" / 60", "time recorded in a day"),
}

// ofColumn returns the measures that any numeric column of strides has.
func ofColumn(c udf.Column) []Measure {
	return []Measure{
		median(c.Name, c.Unit, c.Help), variability(c.Name),
		asymmetry(c.Name+"_asymmetry", c.Name, SizeOfSides), asymmetry(c.Name+"_left_minus_right", c.Name, SignedSides),
	}
}

// ofStrides applies an aggregate to a column of the steady strides.
func ofStrides(name, unit, aggregate, column, help string) Measure {
	own := archive.OwnPrefix + column
	m := Measure{Name: name, Unit: unit, Help: help, From: Strides, Where: steady, Value: aggregate + "(" + own + ")", Count: own}
	if column == "speed" || column == "stride_length" {
		m.outside, m.Details = outOfRange, origins("source", "footfall_source")
	}
	return m
}

// origins are the details of a measure that a model may have made.
func origins(suffix, column string) []Detail {
	return []Detail{
		{Suffix: suffix, Value: "last(" + column + ")", Text: true}, {Suffix: Sources, Value: "count(distinct(" + column + "))"}, {Suffix: OutOfRange},
	}
}

func median(column, unit, help string) Measure {
	return ofStrides(column, unit, "median", column, "median over the steady strides: "+help)
}

func shareOfStride(name, column string) Measure {
	m := ofStrides(name, "%", "median", column, "median "+column+" over median stride_time")
	m.Value = "100 * " + m.Value + " / median(stride_time)"
	return m
}

func variability(column string) Measure {
	m := ofStrides(column+"_cv", "%", "footfall_trimmed_cv", column,
		"coefficient of variation of "+column+" within a foot and a recording, without strides over three robust standard deviations from their median")
	m.Level, m.Details = WithinFoot, append([]Detail{{Suffix: "trimmed_percent", Value: "footfall_trimmed_percent(" + m.Count + ")"}}, m.Details...)
	return m
}

func asymmetry(name, column string, level Level) Measure {
	m := ofStrides(name, "%", "median", column, "difference between the feet's median "+column+", over their mean")
	m.Level = level
	return m
}

func estimated(name, unit, function, value, count, help string) Measure {
	m := Measure{Name: name, Unit: unit, Help: "median over the steady strides, estimated by a model: " + help,
		From: archive.OwnPrefix + function, Where: steady, Value: value, Count: count,
		Details: origins("model", "model"), outside: trainedOutOfRange}
	if count == "braking" || count == "propulsion" {
		m.outside = outOfRange
	}
	return m
}

func shareOfWeight(name, column, help string) Measure {
	return estimated(name, "% of weight", "grf_peaks", fmt.Sprintf("100 * median(%s) / (median(mass) * %v)", column, schema.Gravity), column, help)
}

func daily(name, unit, minute, help string) Measure {
	return Measure{Name: name, Unit: unit, Help: "mean over the days with enough wear: " + help, From: archive.OwnPrefix + "activity", Value: minute, Level: Daily}
}

// merged adds up a column over the recordings of one minute. Where they cover more than its 60 s, they overlap, and
// the sum is scaled back. InfluxQL has no greater-of-two, so max(a, b) is (a + b + |a − b|) / 2.
func merged(column, seconds string) string {
	return fmt.Sprintf("sum(footfall_%s) * 120 / (sum(footfall_%s) + 60 + abs(sum(footfall_%[2]s) - 60))", column, seconds)
}
