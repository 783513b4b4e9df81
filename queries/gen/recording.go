package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

func recording() board {
	whole := is("subject") + " AND " + is("recording")
	where := " WHERE " + whole + " AND $timeFilter"
	const sampled, sampledByFoot = " GROUP BY time($__interval) fill(null)", " GROUP BY time($__interval), foot fill(null)"
	const trainedInRange = " AND (footfall_in_range = 0 AND model =~ /@/) = false"
	force := func(title, axis string) panel {
		kept, empty := trainedInRange, ""
		switch axis {
		case "ap":
			kept = " AND (footfall_in_range = 0) = false"
		case "ml":
			empty = needsModel
		}
		return panel{look: waveform(), title: title, help: estimate, width: 8, unit: newtons, alias: byFoot, empty: empty,
			query: "SELECT mean(" + axis + ") FROM footfall_predict_grf" + where + kept + sampledByFoot}
	}
	return board{
		name: "recording", title: "Gait: recording", description: "One recording, from its strides down to its samples.",
		to: "2000-01-01T00:02:00.000Z",
		variables: []cog.Builder[dashboard.VariableModel]{
			subjectVariable(),
			variable("recording", "Recording", "SHOW TAG VALUES FROM insole WITH KEY = recording WHERE "+is("subject")),
		},
		panels: []panel{
			{look: trend(), title: "First and last sample", width: 8, height: 5, alias: "first cell",
				help:  "This panel ignores the time range. If the recording lies outside it, press Zoom to data.",
				query: "SELECT p1 FROM (SELECT first(p1) AS p1 FROM insole WHERE " + whole + "), (SELECT last(p1) AS p1 FROM insole WHERE " + whole + ")"},
			{look: figures(), title: "Steady strides in view", help: "Medians of both feet.", width: 16, height: 5, units: strideUnits,
				query: "SELECT stride_time_n AS strides, cadence, stride_time, double_support_percent, stride_time_cv AS variability_percent FROM footfall_measures" + where},
			{look: rows(), title: "Walking bouts", help: "A bout ends at a break of over 3 s.", width: 24, height: 6, units: strideUnits,
				query: "SELECT footfall_bout_time AS bout_time, footfall_steps AS steps, footfall_cadence AS cadence FROM footfall_bouts" + where + " LIMIT 500"},
			{look: states(map[string]string{"walking": "dark-green", "standing": "super-light-green", "unloaded": "gray"}),
				title: "Activity", width: 24, height: 4, alias: byColumn,
				query: "SELECT last(state) AS state FROM footfall_cop_wl" + where + sampled},
			{look: waveform(), title: "Force under each foot", help: "Drag across a few seconds to see single steps.", width: 24, unit: newtons, alias: byFoot,
				query: "SELECT mean(force) FROM footfall_calibrate" + where + sampledByFoot},
			{look: states(map[string]string{"1": "dark-orange", "2": "light-orange", "3": "dark-blue", "4": "light-blue"}),
				title: "Gait phase", width: 24, height: 4, alias: byColumn,
				help:  "1 from right heel strike, 2 from its mid-stance, 3 from left heel strike, 4 from its mid-stance.",
				query: "SELECT last(phase) AS phase FROM footfall_gait_phase" + where + sampled},
			{look: waveform(), title: "Centre of pressure, from the heel", width: 16, unit: metres, alias: byFoot,
				query: "SELECT mean(ap) FROM footfall_cop" + where + " AND foot != 'both'" + sampledByFoot},
			{look: scatter(), title: "Butterfly", help: "The centre of pressure of both feet: the first 3,000 samples in view.", width: 8, unit: metres, timeless: true,
				query: "SELECT ml, ap FROM footfall_cop" + where + " AND foot = 'both' LIMIT 3000"},
			{look: points(), title: "Stride time", help: "Steady strides; their median where several share a point.", width: 12, unit: seconds, alias: byFoot,
				query: "SELECT median(stride_time) FROM footfall_strides" + where + " AND steady = 1 GROUP BY time($__interval), foot fill(none)"},
			{look: waveform(), title: "Centre of gravity", help: "About each stride's mean; ml is to the right. " + estimate, width: 12, unit: metres, alias: byColumn,
				query: "SELECT mean(ml) AS ml, mean(vertical) AS vertical FROM footfall_predict_cg" + where + trainedInRange + sampled},
			force("Ground reaction force: upward", "vertical"),
			force("Ground reaction force: forward", "ap"),
			force("Ground reaction force: to the right", "ml"),
			{look: rows(), title: "Strides", help: "The first 500 in view.", width: 18, units: strideUnits,
				query: "SELECT foot, stride_time, step_time, stance_time, swing_time, double_support_time, peak_force, steady, " +
					"footfall_speed AS speed, footfall_source AS source, footfall_in_range AS in_range FROM footfall_strides" + where + " LIMIT 500"},
			models(6, where),
			regionsTable(where),
			swayTable(where),
		},
	}
}

// models names what made the estimates of a dashboard.
func models(width uint32, where string) panel {
	return panel{look: rows(), title: "Models", width: width, timeless: true,
		help:  "The models behind the centre of gravity and the ground reaction force. Without training, they are kinetic and scaled.",
		query: "SELECT distinct(model) AS model FROM footfall_cg_cycles, footfall_grf_peaks" + where}
}
