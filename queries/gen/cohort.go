package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

func cohort() board {
	const by, byPerson = "${by:doublequote}", "Each person counts once, by the median of their steady strides."
	picked := is("cohort") + " AND $timeFilter"
	comparison := saved("cohort-comparison", "$by", by, "$where", picked)
	mean := func(title, unit, names, query string) panel {
		return panel{look: bars(), title: title, help: byPerson, width: 6, unit: unit, timeless: true, query: columns(names, query, by)}
	}
	ranges := "SELECT median(ml_range) AS own_ml, median(vertical_range) AS own_vertical, max(age) AS own_age FROM footfall_cg_cycles WHERE steady = 1 AND " + picked
	peaks := mean("Peak braking and propulsion", ofWeight, "braking_percent, propulsion_percent", saved("braking-propulsion", "$by", by, "$where", picked))
	peaks.empty, peaks.help = needsModel, estimate
	toPerson := [2]string{"subject", "/d/" + uid("person") + "?var-subject=${__value.raw:percentencode}"}

	return board{
		name: "cohort", title: "Gait: cohort", description: "Groups of people compared.", to: "now",
		variables: []cog.Builder[dashboard.VariableModel]{
			// All also takes in the people who have no cohort.
			variable("cohort", "Cohorts", "SHOW TAG VALUES FROM footfall_strides WITH KEY = cohort").Multi(true).IncludeAll(true).AllValue(".*").Current(selected("$__all")),
			variable("by", "Group by", "SHOW TAG KEYS FROM footfall_cg_cycles").Current(selected("cohort")),
			dashboard.NewCustomVariableBuilder("percent").Label("Decline from (%)").Values(dashboard.StringOrMap{String: new("2,5,10,20")}).
				Current(selected("5")).AllowCustomValue(false),
		},
		panels: []panel{
			{look: rows(), title: "Groups", help: "Mean and standard deviation across people. " + byPerson, width: 24, height: 6,
				units: strideUnits, timeless: true, query: comparison},
			mean("Cadence", stepsPerMinute, "cadence", comparison),
			mean("Double support", percent, "double_support_percent", comparison),
			mean("Stride-time variability", percent, "cv_percent", variability(by, picked)),
			mean("Step-time asymmetry", percent, "asymmetry_percent", saved("asymmetry", "$by", by, "$where", picked, "$measure", "step_time")),
			{look: bars(), title: "Range of the centre of gravity", help: estimate, width: 6, unit: metres, timeless: true,
				query: "SELECT mean(own_ml) AS ml, mean(own_vertical) AS vertical FROM (" + ranges + " GROUP BY " + by + ", subject) GROUP BY " + by},
			{look: scatter(), title: "Range of the centre of gravity by age", help: "A point is a person. " + estimate, width: 6, timeless: true,
				units: [][2]string{{"^(ml|vertical)", metres}},
				query: "SELECT own_age AS age, own_ml AS ml, own_vertical AS vertical FROM (" + ranges + " GROUP BY subject)"},
			peaks,
			models(6, " WHERE "+picked),
			{look: rows(), title: "People", help: "Medians of each person's steady strides.", width: 14, height: 12, units: strideUnits, timeless: true, link: toPerson,
				query: columns("stride_time, cadence, stance_percent, double_support_percent", saved("cohort-comparison", "$by", "subject", "$where", picked), "subject")},
			{look: rows(), title: "Cadence in decline", help: "The latest day of walking against the person's own first.", width: 10, height: 12,
				units: [][2]string{{"^(baseline|latest)$", stepsPerMinute}, {"_percent$", percent}}, timeless: true, link: toPerson,
				query: saved("decline", "$measure", "cadence", "$worse", "'lower'", "$percent", "${percent:raw}", "$min_strides", "20", "$timezone", "'UTC'", "$where", picked)},
		},
	}
}
