package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

func cohort() board {
	const by, byPerson = "${by:doublequote}", "Each person counts once, by the steady strides of their usual walking."
	picked := is("cohort") + " AND $timeFilter"
	comparison := saved("cohort-comparison", "$by", by, "$where", picked)
	mean := func(title, unit, names, query string) panel {
		return panel{look: bars(), title: title, help: byPerson, width: 6, unit: unit, timeless: true, query: columns(names, query, by)}
	}
	const from = " FROM footfall_measures WHERE "
	peaks := mean("Peak braking and propulsion", ofWeight, "braking_percent, propulsion_percent", saved("braking-propulsion", "$by", by, "$where", picked))
	peaks.help = estimate
	toPerson := [2]string{"subject", "/d/" + uid("person") + "?var-subject=${__value.raw:percentencode}"}

	return board{
		name: "cohort", title: "Gait: cohort", description: "Groups of people compared.", to: "now",
		variables: []cog.Builder[dashboard.VariableModel]{
			// All also takes in the people who have no cohort.
			variable("cohort", "Cohorts", "SHOW TAG VALUES FROM footfall_strides WITH KEY = cohort").Multi(true).IncludeAll(true).AllValue(".*").Current(selected("$__all")),
			variable("by", "Group by", "SHOW TAG KEYS FROM footfall_cg_cycles").Current(selected("cohort")),
			dashboard.NewCustomVariableBuilder("measure").Label("Measure").Current(selected("stride_time_cv")).AllowCustomValue(false).
				Values(dashboard.StringOrMap{String: new("cadence,speed,stride_length,stance_percent,double_support_percent,stride_time_cv,swing_time_cv,swing_asymmetry,steps_per_day,peak_pressure,sway_area,sway_velocity")}),
			dashboard.NewCustomVariableBuilder("wear").Label("Least wear a day (h)").Values(dashboard.StringOrMap{String: new("0,4,8,10,12")}).
				Current(selected("10")).AllowCustomValue(false),
			dashboard.NewCustomVariableBuilder("percent").Label("Decline from (%; 0: beyond noise)").Values(dashboard.StringOrMap{String: new("0,2,5,10,20")}).
				Current(selected("0")).AllowCustomValue(false),
		},
		panels: []panel{
			{look: rows(), title: "Groups", help: "Mean, standard deviation, and half the width of the mean's 95% interval. " + byPerson, width: 24, height: 6,
				units: strideUnits, timeless: true, query: comparison},
			{look: rows(), title: "Means with their 95% intervals", width: 12, height: 6, timeless: true,
				help: "For the difference between groups, with its interval and effect size, run footfall compare.",
				query: "SELECT count(${measure:raw}) AS people, mean(${measure:raw}) AS mean, mean(${measure:raw}) - ci95(${measure:raw}) AS low, " +
					"mean(${measure:raw}) + ci95(${measure:raw}) AS high, stddev(${measure:raw}) AS sd" + from + picked + " GROUP BY " + by},
			{look: rows(), title: "Daily activity", help: "Means over the days with enough wear.", width: 12, height: 6, timeless: true,
				query: "SELECT count(steps_per_day) AS people, mean(steps_per_day) AS steps, ci95(steps_per_day) AS steps_ci95, " +
					"mean(walking_minutes) AS walking_minutes, mean(bouts_per_day) AS bouts" + from + "footfall_min_wear = ${wear:raw} AND " + picked + " GROUP BY " + by},
			mean("Cadence", stepsPerMinute, "cadence", comparison),
			mean("Double support", percent, "double_support_percent", comparison),
			mean("Stride-time variability", percent, "cv_percent", variability(by, picked)),
			mean("Step-time asymmetry", percent, "asymmetry_percent", saved("asymmetry", "$by", by, "$where", picked, "$measure", "step_time")),
			{look: bars(), title: "Range of the centre of gravity", help: estimate, width: 6, unit: metres, timeless: true,
				query: "SELECT mean(cg_ml_range) AS ml, mean(cg_vertical_range) AS vertical" + from + picked + " GROUP BY " + by},
			{look: scatter(), title: "Range of the centre of gravity by age", help: "A point is a person. " + estimate, width: 6, timeless: true,
				units: [][2]string{{"^(ml|vertical)", metres}},
				query: "SELECT age, cg_ml_range AS ml, cg_vertical_range AS vertical" + from + picked},
			peaks,
			models(6, " WHERE "+picked),
			{look: rows(), title: "Left out by the models", width: 24, height: 5, timeless: true, units: strideUnits,
				help: "The mean share of a person's steady strides that lie outside a model's range. The sickest people are the likeliest to lose some.",
				query: "SELECT mean(speed_out_of_range_percent) AS speed_percent, mean(braking_percent_out_of_range_percent) AS force_percent, " +
					"mean(cg_ml_range_out_of_range_percent) AS cg_percent, count(distinct(speed_source)) AS sources_of_speed" + from + picked + " GROUP BY " + by},
			{look: rows(), title: "People", help: "Medians of each person's steady strides.", width: 14, height: 12, units: strideUnits, timeless: true, link: toPerson,
				query: columns("stride_time, cadence, stance_percent, double_support_percent", saved("cohort-comparison", "$by", "subject", "$where", picked), "subject")},
			{look: rows(), title: "Cadence in decline", help: "The latest day of walking against the person's own first.", width: 10, height: 12,
				units: [][2]string{{"^(baseline|latest|detectable)$", stepsPerMinute}, {"_percent$", percent}}, timeless: true, link: toPerson,
				query: saved("decline", "$measure", "cadence", "$worse", "'lower'", "$percent", "${percent:raw}", "$min_strides", "20", "$timezone", "'UTC'", "$where", picked)},
			peakPressureOfGroups(picked, by),
			swayOfGroups(picked, by),
		},
	}
}
