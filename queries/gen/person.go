package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

func person() board {
	picked := is("subject") + " AND $timeFilter"
	steady := " WHERE " + picked + " AND steady = 1"
	byRecording := func(title, unit, value string) panel {
		return panel{look: bars(), title: title, width: 8, unit: unit, timeless: true,
			query: "SELECT " + value + " FROM footfall_strides" + steady + " GROUP BY recording"}
	}
	daily := func(title, help, unit, values, function string) panel {
		return panel{look: trend(), title: title + ", day by day", help: help, width: 8, unit: unit, alias: byColumn,
			query: "SELECT " + values + " FROM footfall_" + function + steady + " GROUP BY time(1d) fill(none)"}
	}
	const medians = "Medians of the steady strides. Drag across the points to zoom in."
	stepTime := daily("Step time", medians, seconds, "median(step_time)", "strides")
	stepTime.alias, stepTime.query = byFoot, "SELECT median(step_time) FROM footfall_strides"+steady+" GROUP BY time(1d), foot fill(none)"
	speed := daily("Speed", estimate, metresASecond, "median(speed) AS speed", "cg_cycles")
	peaks := daily("Peak braking and propulsion", estimate, newtons, "median(braking) AS braking, median(propulsion) AS propulsion", "grf_peaks")
	speed.empty, peaks.empty = needsModel, needsModel

	return board{
		name: "person", title: "Gait: person over time", description: "One person across their recordings. Days are those of UTC.",
		to: "now", variables: []cog.Builder[dashboard.VariableModel]{subjectVariable()},
		panels: []panel{
			{look: rows(), title: "Recordings", help: "Medians of the steady strides of each recording and day.", width: 24, units: strideUnits,
				link:  [2]string{"recording", "/d/" + uid("recording") + "?${subject:queryparam}&var-recording=${__value.raw:percentencode}"},
				query: saved("visits", "subject = $subject", is("subject"), "$by", "recording", "$where", "$timeFilter", "$timezone", "'UTC'")},
			byRecording("Cadence", stepsPerMinute, "median(cadence) AS cadence"),
			byRecording("Double support", percent, "100 * median(double_support_time) / median(stride_time) AS double_support"),
			{look: bars(), title: "Stride-time variability", help: "The coefficient of variation.", width: 8, unit: percent, timeless: true,
				query: columns("cv_percent", variability("recording", picked), "recording")},
			{look: bars(), title: "Daily walking", width: 18, unit: minutes,
				query: "SELECT walking_minutes, recorded_minutes FROM (" + saved("daily-walking", "$where", picked, "$timezone", "'UTC'") + ")"},
			models(6, " WHERE "+picked),
			daily("Cadence", medians, stepsPerMinute, "median(cadence) AS cadence", "strides"),
			stepTime,
			daily("Peak force", medians, newtons, "median(peak_force) AS peak_force", "strides"),
			daily("Range of the centre of gravity", estimate, metres, "median(ml_range) AS ml, median(vertical_range) AS vertical", "cg_cycles"),
			speed,
			peaks,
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
