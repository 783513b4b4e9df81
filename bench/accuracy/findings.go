package main

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

func init() {
	register(section{"findings", 40, "Findings in a Parkinson's cohort", realData, findingsSection})
	register(section{"decline", 41, "Finding a decline", simulated, declineSection})
}

// table runs a command that prints a table.
func (b *bench) table(args ...string) ([]record, error) {
	printed, err := b.footfall(append(args, "--format", "csv")...)
	if err != nil {
		return nil, err
	}
	return parseTable(printed, ',')
}

func findingsSection(b *bench) (string, error) {
	walks, err := b.physioNet()
	if err != nil {
		return "", err
	}
	// Patients, then controls.
	paper := map[string][2]string{
		"speed": {"1.12 ± 0.15", "1.24 ± 0.18"}, "stride_length": {"1.25 ± 0.16", "1.33 ± 0.11"},
		"stride_time": {"1.12 ± 0.07", "1.08 ± 0.09"}, "swing_percent": {"34.45 ± 2.60", "35.27 ± 1.97"},
		"stride_time_cv": {"2.24 ± 0.74", "1.94 ± 0.36"}, "swing_time_cv": {"3.27 ± 1.25", "2.80 ± 1.99"},
	}
	rows, err := b.table("compare", "speed", "stride_length", "stride_time", "swing_percent", "stride_time_cv", "swing_time_cv", "--where", "study = 'Si'")
	if err != nil {
		return "", err
	}
	t := newTable("measure", "Parkinson's", "paper", "control", "paper", "difference (95% interval)")
	for _, r := range rows {
		if r["difference"] != "" {
			t.row("`%s` (%s) | %.2f ± %.2f | %s | %.2f ± %.2f | %s | %s", r["measure"], r["unit"], r.number("mean_b"), r.number("sd_b"), paper[r["measure"]][0],
				r.number("mean_a"), r.number("sd_a"), paper[r["measure"]][1], interval(r))
		}
	}
	costs, err := b.table("compare", "cadence", "stride_time_cv", "--by", "task", "--paired")
	if err != nil {
		return "", err
	}
	noise, err := cutIntoDays(b, walks)
	return "The [tutorial](tutorial.md)'s comparison of PhysioNet's study Si (Hausdorff 2008), beside table 2 of Frenkel-Toledo et al. 2005\n" +
		"(doi:10.1186/1743-0003-2-23). Mean ± SD across people.\n\n" + t.String() + `
- The files hold 35 of the paper's 36 patients, and 29 of its 30 controls.
- Speed is the one that the study measured, and stride length follows from it. Neither tests Footfall's estimate of speed.
- Our swing is about 3 points longer in both groups. Footfall ends a stance where the force falls to 7% of its peak, and a lower
  threshold gives a longer stance. Compare swing only within one method.
- Variability depends on which strides are left out. Footfall finds turns from each walker's own regularity, and then drops outliers.
  The controls' variability of swing is lower than the paper's, whose standard deviation shows that a few people raised it.
` + fmt.Sprintf("\nIn the study Ga, the dual task changes cadence by %s steps/min, and stride-time variability by %s points, in %s people.\n\n",
		interval(costs[0]), interval(costs[1]), costs[0]["people"]) + noise, err
}

func interval(r record) string {
	return fmt.Sprintf("%+.2f (%.2f to %.2f)", r.number("difference"), r.number("low"), r.number("high"))
}

// cutIntoDays stores each quarter of each Si walk as a day of a new person, and counts the verdicts on them.
func cutIntoDays(b *bench, walks []string) (string, error) {
	manifest := "file,subject,recording,start\n"
	for _, path := range walks {
		if !strings.HasPrefix(filepath.Base(path), "Si") {
			continue
		}
		text, err := os.ReadFile(path)
		lines := bytes.SplitAfter(text, []byte("\n"))
		for day := 0; day < 4 && err == nil; day++ {
			name := fmt.Sprintf("%s_2%d", filepath.Base(path)[:6], day)
			manifest += fmt.Sprintf("%s.txt,cut%s,%[1]s,2025-03-0%[3]dT10:00:00Z\n", name, name[:6], 3+day)
			err = os.WriteFile(b.path(name+".txt"), bytes.Join(lines[day*len(lines)/4:(day+1)*len(lines)/4], nil), 0o666)
		}
		if err != nil {
			return "", err
		}
	}
	if err := cmp.Or(os.WriteFile(b.path("cut.csv"), []byte(manifest), 0o666), b.each([]string{"ingest", "--manifest", b.path("cut.csv")})); err != nil {
		return "", err
	}
	names := []string{"cadence", "stance_percent", "double_support_percent", "stride_time_cv", "swing_time_cv", "swing_asymmetry", "loading_rate"}
	rows, err := b.table(append([]string{"change", "--where", "time > '2025-01-01'"}, names...)...)
	t := newTable("measure", "people", "judged", "named")
	for _, name := range append(names, "") {
		people, judged, named := verdicts(rows, func(r record) bool { return name == "" || r["measure"] == name })
		t.row("%s | %d | %d | %d (%.1f%%)", cmp.Or(name, "all"), people, judged, named, 100*float64(named)/float64(people))
	}
	return "`footfall change` on each Si walk cut into four days, where all that it names is false. The rule that tells noise from change\n" +
		"was settled with these cuts in view.\n\n" + t.String(), err
}

func verdicts(rows []record, counts func(record) bool) (all, judged, named int) {
	by := map[string]int{}
	for _, r := range rows {
		if counts(r) {
			all, by[r["verdict"]] = all+1, by[r["verdict"]]+1
		}
	}
	return all, all - by["unknown"], by["higher"] + by["lower"]
}

func declineSection(b *bench) (string, error) {
	t := newTable("visits", "noise between days", "falls found", "steady people named")
	for i, design := range [][2]string{{"4", "1"}, {"4", "2"}, {"2", "1"}, {"2", "2"}} {
		store := []string{"--data", b.path(fmt.Sprint("store", i))}
		for _, cohort := range [][2]string{{"old", "10"}, {"young", "0"}} {
			folder := b.path(fmt.Sprint(cohort[0], i))
			if err := b.each([]string{"simulate", folder, "--kinds", cohort[0], "--decline", cohort[1], "--people", "30", "--visits", design[0], "--day-noise", design[1],
				"--duration", "1m", "--rate", "50", "--protocol", "continuous"}, append([]string{"ingest", "--manifest", filepath.Join(folder, "manifest.csv")}, store...)); err != nil {
				return "", err
			}
		}
		rows, err := b.table(append([]string{"change", "cadence"}, store...)...)
		if err != nil {
			return "", err
		}
		found, _, _ := verdicts(rows, func(r record) bool { return strings.HasPrefix(r["subject"], "old") && r["verdict"] == "lower" })
		steady, _, named := verdicts(rows, func(r record) bool { return strings.HasPrefix(r["subject"], "young") })
		t.row("%s | %s%% | %d of %d | %d of %d", design[0], design[1], found, len(rows)-steady, named, steady)
	}
	return "`footfall change cadence` on 30 simulated people whose cadence falls by 10%, in one store with 30 whose cadence stays.\n\n" + t.String(), nil
}
