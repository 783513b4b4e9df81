package main

import "strings"

// The panels of plantar pressure and of standing balance.

const (
	needsAreas    = "needs cells with areas"
	needsStanding = "no quiet standing of 30 s"
	aboutSway     = "Windows of 30 s of quiet standing. The area depends on stance_width, which is assumed where it is unknown."
)

var swayUnits = [][2]string{{"^area", squareMm}, {"^velocity", mmASecond}}

// byRegion applies an aggregate to each region's peak pressure, in kPa.
func byRegion(aggregate string) string {
	var fields []string
	for _, region := range []string{"heel", "midfoot", "medial_forefoot", "lateral_forefoot", "toes"} {
		fields = append(fields, aggregate+"("+region+"_peak_pressure) / 1000 AS "+region)
	}
	return "SELECT " + strings.Join(fields, ", ") + " FROM footfall_measures WHERE "
}

func regionsTable(where string) panel {
	return panel{look: rows(), title: "Load by region", help: "Medians of the steady strides in view. Pressures need the cells' areas.", width: 12, height: 12, timeless: true,
		units: [][2]string{{"^peak_force", newtons}, {"^peak_pressure", kilopascals}, {"_percent$", percent}},
		query: "SELECT median(footfall_peak_force) AS peak_force, median(footfall_peak_pressure) / 1000 AS peak_pressure, 100 * mean(footfall_saturated) AS saturated_percent " +
			"FROM footfall_regions" + where + " AND footfall_steady = 1 GROUP BY foot, footfall_region"}
}

func swayTable(where string) panel {
	return panel{look: rows(), title: "Standing balance", help: aboutSway, width: 12, height: 12, units: swayUnits, empty: needsStanding,
		query: "SELECT footfall_area * 1000000 AS area, footfall_velocity * 1000 AS velocity, footfall_left_share AS left_share, footfall_width_assumed AS width_assumed " +
			"FROM footfall_sway" + where + " LIMIT 500"}
}

func peakPressureByDay(picked string) panel {
	return panel{look: trend(), title: "Peak pressure by region, day by day", help: "Medians of the steady strides of both feet.", width: 8,
		unit: kilopascals, alias: byColumn, empty: needsAreas, query: byRegion("last") + picked + " GROUP BY time(1d) fill(none)"}
}

func highStepsByDay(picked string) panel {
	return panel{look: trend(), title: "Steps above 200 kPa, day by day", help: "Every day with samples, however short its wear.", width: 8, alias: byFoot, empty: needsAreas,
		query: "SELECT last(high_pressure_steps_per_day) FROM footfall_measures WHERE footfall_min_wear = 0 AND footfall_high_pressure = 200 AND " +
			picked + " GROUP BY time(1d), foot fill(none)"}
}

func swayByRecording(picked string) panel {
	return panel{look: rows(), title: "Standing balance", help: aboutSway, width: 24, height: 6, units: swayUnits, timeless: true, empty: needsStanding,
		query: "SELECT sway_area_n AS windows, sway_area * 1000000 AS area, sway_velocity * 1000 AS velocity FROM footfall_measures WHERE " + picked + " GROUP BY recording"}
}

func peakPressureOfGroups(picked, by string) panel {
	return panel{look: bars(), title: "Peak pressure by region", help: "Means of each person's median.", width: 14, unit: kilopascals, timeless: true,
		empty: needsAreas, query: byRegion("mean") + picked + " GROUP BY " + by}
}

func swayOfGroups(picked, by string) panel {
	return panel{look: rows(), title: "Standing balance", help: aboutSway, width: 10, units: swayUnits, timeless: true, empty: needsStanding,
		query: "SELECT count(sway_area) AS people, mean(sway_area) * 1000000 AS area, mean(sway_velocity) * 1000 AS velocity FROM footfall_measures WHERE " +
			picked + " GROUP BY " + by + ", task"}
}
