package main

import (
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

func person() board {
	picked := is("subject") + " AND $timeFilter"
	const from = " FROM footfall_measures WHERE "
	byRecording := func(title, unit, measure string) panel {
		return panel{look: bars(), title: title, width: 8, unit: unit, timeless: true, query: "SELECT " + measure + from + picked + " GROUP BY recording"}
	}
	daily := func(title, help, unit string, measures ...string) panel {
		for i, m := range measures {
			measures[i] = "last(" + m + ") AS " + m
		}
		return panel{look: trend(), title: title + ", day by day", help: help, width: 8, unit: unit, alias: byColumn,
			query: "SELECT " + strings.Join(measures, ", ") + from + picked + " GROUP BY time(1d) fill(none)"}
	}
	banded := func(title, unit, measure string) panel {
		p := daily(title, "Usual walking. The band is each day's value ± the detectable change: two days differ by more than noise if one lies outside the other's band.", unit)
		p.query = strings.ReplaceAll("SELECT last(@) AS @, last(@) - last(@_detectable) AS low, last(@) + last(@_detectable) AS high", "@", measure) +
			from + picked + " GROUP BY time(1d) fill(none)"
		p.band = true
		return p
	}
	const medians = "Medians of the steady strides of usual walking. Drag across the points to zoom in."
	stepTime := daily("Step time", medians, seconds, "step_time")
	stepTime.alias, stepTime.query = byFoot, strings.Replace(stepTime.query, "time(1d)", "time(1d), foot", 1)
	speed := daily("Speed", estimate, metresASecond, "speed")
	peaks := daily("Peak braking and propulsion", estimate, ofWeight, "braking_percent", "propulsion_percent")
	const outOfRange = "The share of the steady strides that lie outside a model's range."
	days := saved("daily-walking", "$where", picked, "$timezone", "'UTC'")

	return board{
		name: "person", title: "Gait: person over time", description: "One person across their recordings. Days are those of UTC.",
		to: "now", variables: []cog.Builder[dashboard.VariableModel]{subjectVariable()},
		panels: []panel{
			{look: rows(), title: "Recordings", help: "Medians of the steady strides of each recording and day.", width: 24, units: strideUnits,
				link:  [2]string{"recording", "/d/" + uid("recording") + "?${subject:queryparam}&var-recording=${__value.raw:percentencode}"},
				query: saved("visits", "subject = $subject", is("subject"), "$by", "recording", "$where", "$timeFilter", "$timezone", "'UTC'")},
			byRecording("Cadence", stepsPerMinute, "cadence"),
			byRecording("Double support", percent, "double_support_percent"),
			byRecording("Stride-time variability", percent, "stride_time_cv"),
			{look: bars(), title: "Daily walking and wear", width: 9, unit: minutes, query: "SELECT walking_minutes, worn_minutes, recorded_minutes FROM (" + days + ")"},
			{look: bars(), title: "Daily steps and bouts", width: 9, query: "SELECT steps, bouts FROM (" + days + ")"},
			models(6, " WHERE "+picked),
			banded("Cadence", stepsPerMinute, "cadence"),
			banded("Double support", percent, "double_support_percent"),
			banded("Stride-time variability", percent, "stride_time_cv"),
			stepTime,
			daily("Peak force", medians, newtons, "peak_force"),
			daily("Range of the centre of gravity", estimate, metres, "cg_ml_range", "cg_vertical_range"),
			speed,
			peaks,
			daily("Strides left out of speed", outOfRange, percent, "speed_out_of_range_percent"),
			daily("Strides left out of braking", outOfRange, percent, "braking_percent_out_of_range_percent"),
			peakPressureByDay(picked),
			highStepsByDay(picked),
			swayByRecording(picked),
		},
	}
}

func variability(by, where string) string {
	return saved("variability", "$by", by, "$where", where, "$min_strides", "10")
}

// columns narrows a query to some of its columns.
func columns(names, query, by string) string {
	return "SELECT " + names + " FROM (" + query + ") GROUP BY " + by
}
