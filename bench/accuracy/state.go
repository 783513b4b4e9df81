package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait"
)

func init() {
	register(section{"state", 40, "Standing or walking, and events", simulated, stateSection})
}

var walkerKinds = []string{"young", "old", "shuffling"}

func stateSection(b *bench) (string, error) {
	flags := []string{"--protocol", "trials", "--device", "fsr-5", "--people", "10", "--duration", "2m", "--seed", "2021", "--start", epoch}
	if err := b.simulate("sim", flags...); err != nil {
		return "", err
	}
	labels, err := readTable(b.path("sim", "truth", "labels.csv"))
	if err != nil {
		return "", err
	}
	events, err := readTable(b.path("sim", "truth", "events.csv"))
	if err != nil {
		return "", err
	}
	states := newTable("walkers", "method", "accuracy", "standing", "walking", "start delay (ms)", "stop delay (ms)")
	timing := newTable("walkers", "heel strikes", "found", "extra", "heel strike error (ms)", "toe-off error (ms)")
	isWalking := func(row record) bool { return row["walking"] == "1" }
	for _, kind := range walkerKinds {
		for _, method := range []struct {
			name, option string
			walking      func(record) bool
		}{
			{"`threshold`", "threshold", isWalking},
			{"`tam`", "tam", isWalking},
			{"bare `wl` ≥ threshold", "threshold", func(row record) bool { return row.number("wl") >= gait.DefaultThreshold }},
		} {
			rows, err := b.query("SELECT wl, walking FROM (SELECT cop_wl('method=%s') FROM insole WHERE cohort = '%s' GROUP BY recording) GROUP BY recording",
				method.option, kind)
			if err != nil {
				return "", err
			}
			states.row("%s | %s | %s", kind, method.name, scoreStates(byRecording(rows), byRecording(labels), method.walking))
		}
		rows, err := b.query("SELECT stance_time, steady FROM strides WHERE cohort = '%s' GROUP BY recording, foot", kind)
		if err != nil {
			return "", err
		}
		timing.row("%s | %s", kind, scoreEvents(byRecording(rows), byRecording(events)))
	}
	return "Ten simulated people of each kind walk 5 m trials for two minutes on `fsr-5`, as in Park et al. 2021, who report 95.7% for\n" +
		"healthy walkers and 95.1% after stroke on real ones. A true walk lasts from its first toe-off to its last heel strike, which is\n" +
		"also where `threshold` trims its walks; the bare rule shows the waveform length alone. Delays are mean ± SD.\n\n" + states.String() +
		"\n`strides()` on the same recordings. A strike is found if one lies within 200 ms. Errors are signed, mean ± SD.\n\n" + timing.String(), nil
}

func byRecording(rows []record) map[string][]record {
	groups := map[string][]record{}
	for _, row := range rows {
		groups[row["recording"]] = append(groups[row["recording"]], row)
	}
	return groups
}

func scoreStates(results, labels map[string][]record, walking func(record) bool) string {
	right, all := map[string]float64{}, map[string]float64{}
	var startDelays, stopDelays []float64
	for recording, rows := range results {
		var starts, stops []float64
		truth := labels[recording]
		for i, row := range rows {
			for row.seconds() >= truth[0].number("end") && len(truth) > 1 {
				truth = truth[1:]
			}
			label := truth[0]["label"]
			if all[label]++; walking(row) == (label == "walking") {
				right[label]++
			}
			switch before := i > 0 && walking(rows[i-1]); {
			case walking(row) && !before:
				starts = append(starts, row.seconds())
			case !walking(row) && before:
				stops = append(stops, row.seconds())
			}
		}
		for _, l := range labels[recording] {
			// The recording's end may cut the last walk short.
			if l["label"] == "walking" && l.number("end") < rows[len(rows)-1].seconds()-1 {
				startDelays = append(startDelays, -offsetFrom(starts, l.number("start")))
				stopDelays = append(stopDelays, -offsetFrom(stops, l.number("end")))
			}
		}
	}
	return fmt.Sprintf("%.1f%% | %.1f%% | %.1f%% | %s | %s", 100*(right["standing"]+right["walking"])/(all["standing"]+all["walking"]),
		100*right["standing"]/all["standing"], 100*right["walking"]/all["walking"], milliseconds(startDelays), milliseconds(stopDelays))
}

func scoreEvents(results, events map[string][]record) string {
	var strikeErrors, offErrors []float64
	listed, extra := 0, 0
	for recording, rows := range results {
		truth := map[string][]float64{}
		for _, e := range events[recording] {
			truth[e["foot"]+e["event"]] = append(truth[e["foot"]+e["event"]], e.number("time"))
		}
		listed += len(truth["leftheel_strike"]) + len(truth["rightheel_strike"])
		for _, row := range rows {
			miss := offsetFrom(truth[row["foot"]+"heel_strike"], row.seconds())
			if math.Abs(miss) > 0.2 {
				extra++
				continue
			}
			strikeErrors = append(strikeErrors, miss)
			offErrors = append(offErrors, offsetFrom(truth[row["foot"]+"toe_off"], row.seconds()+row.number("stance_time")))
		}
	}
	return fmt.Sprintf("%d | %d | %d | %s | %s", listed, len(strikeErrors), extra,
		milliseconds(strikeErrors), milliseconds(slices.DeleteFunc(offErrors, math.IsNaN)))
}

func milliseconds(seconds []float64) string {
	mean, sd := stat.MeanStdDev(seconds, nil)
	return fmt.Sprintf("%+.0f ± %.0f", 1000*mean, 1000*sd)
}
