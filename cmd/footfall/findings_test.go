package main

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// testMeasures holds the measures to plain loops over the strides, for each way to split a person's rows.
func (s study) testMeasures(t *testing.T) {
	strides := s.query(t, "SELECT * FROM strides WHERE steady = 1 GROUP BY *")
	for _, r := range strides {
		at, _ := time.Parse(time.RFC3339Nano, r["time"]) // a wrong one fails the comparison
		r["day"], r["month"] = r["time"][:10], r["time"][:7]
		r["week"] = at.AddDate(0, 0, -(int(at.Weekday())+6)%7).Format(time.DateOnly)
	}
	s.run(t, "measures", "--define", "brisk = max(cadence) FROM strides WHERE steady = 1")
	want := maps.Clone(gaitMeasures)
	want["stride_time_cv"], want["swing_time_left_minus_right"] = variation(10), leftLessRight("swing_time")
	want["brisk"] = func(records []record) float64 { return slices.Max(sortedColumn(records, "cadence")) }
	for _, per := range []string{"subject", "visit", "day", "week", "month"} {
		got, groups := s.table(t, append([]string{"measures", "--per", per}, slices.Collect(maps.Keys(want))...)...), groupBy(strides, "subject", per)
		if len(got) != len(groups) {
			t.Errorf("per %s there are %d rows, want %d", per, len(got), len(groups))
		}
		for _, row := range got {
			theirs := groups[row["subject"]+"|"+row[per]]
			expect(t, row, "cadence_n", float64(len(theirs)))
			for name, of := range want {
				expect(t, row, name, of(theirs))
			}
		}
	}
}

// The expected values are from table 2 of Frenkel-Toledo et al. 2005 (doi:10.1186/1743-0003-2-23), whose walks are the
// study Si of PhysioNet's "Gait in Parkinson's Disease" (Hausdorff 2008).
func TestTutorial(t *testing.T) {
	if testing.Short() {
		t.Skip("reads 177 walks")
	}
	t.Parallel()
	folder, commands := t.TempDir(), fenced(t, "docs/tutorial.md", "sh")
	testenv.Must(t, os.Rename(testenv.PhysioNet(t), filepath.Join(folder, "gaitpdb")))
	if followPage(t, folder, commands); len(commands) > 5 {
		t.Errorf("the tutorial takes %d commands", len(commands))
	}
	s := study{filepath.Join(folder, "footfall-data")}
	s.run(t, "backfill", "strides")

	const si = "study = 'Si'"
	paper := groupBy(s.table(t, "compare", "stride_time", "stride_time_cv", "swing_time_cv", "--by", "cohort", "--where", si), "measure")
	cv, saved := paper["stride_time_cv"][0], s.saved(t, "variability", "where="+si)
	testenv.Near(t, "the variability of controls and patients", []float64{cv.number("mean_a"), cv.number("mean_b")}, 0.3, 1.94, 2.24)
	testenv.Near(t, "their stride time", []float64{paper["stride_time"][0].number("mean_a"), paper["stride_time"][0].number("mean_b")}, 0.015, 1.08, 1.12)
	expect(t, saved[0], "cv_percent", cv.number("mean_a"))
	expect(t, saved[1], "cv_percent", cv.number("mean_b"))
	if swing := paper["swing_time_cv"][0]; swing["b"] != "parkinson" || !(swing.number("low") > 0) {
		t.Errorf("swing time does not vary more in Parkinson's: %v", swing)
	}
	t.Run("stride times", s.testStrideTimes)
	t.Run("statistics", s.testStatistics)
	t.Run("four days", func(t *testing.T) { testWalksCutIntoDays(t, filepath.Join(folder, "gaitpdb")) })
}

// The expected values are the means of each person's median left stride time in walk 01, by an independent script with
// a rolling 10% threshold.
func (s study) testStrideTimes(t *testing.T) {
	for prefix, want := range map[string][2]float64{"Ga": {1.093, 1.126}, "Si": {1.081, 1.129}} {
		got := s.saved(t, "cohort-comparison", "where=task = 'usual' AND subject =~ /^"+prefix+"/ AND subject != 'GaPt18' AND foot = 'left'")
		for i, cohort := range []string{"control", "parkinson"} {
			if len(got) != 2 || got[i]["cohort"] != cohort || !(math.Abs(got[i].number("stride_time")-want[i]) < 0.01) {
				t.Errorf("%s %s: want a stride time of %v in %v", prefix, cohort, want[i], got)
			}
		}
	}
}

// testStatistics gives SciPy and statsmodels the table of measures, and holds each command's row to their answer.
func (s study) testStatistics(t *testing.T) {
	var cases []testenv.Statistic
	add := func(test string, got record, samples ...[]float64) {
		numbers := map[string]float64{}
		for column := range got {
			numbers[column] = got.number(column)
		}
		cases = append(cases, testenv.Statistic{Test: test, Samples: samples, Got: numbers})
	}
	column := func(records []record, name string) (values []float64) {
		for _, r := range records {
			if tag, value, isText := strings.Cut(name, "="); isText {
				values = append(values, map[bool]float64{true: 1}[r[tag] == value])
			} else {
				values = append(values, r.number(name))
			}
		}
		return values
	}
	people := s.table(t, "measures", "cadence", "stride_time_cv", "swing_asymmetry", "age", "updrs", "--per", "cohort,sex")
	cohorts, holm := groupBy(people, "cohort"), record{}
	rows := s.table(t, "compare", "cadence", "stride_time_cv", "swing_asymmetry", "--by", "cohort")
	for i, row := range rows {
		add("welch", row, column(cohorts["control"], row["measure"]), column(cohorts["parkinson"], row["measure"]))
		holm[strconv.Itoa(i)] = row["p_holm"]
	}
	add("holm", holm, column(rows, "p"))
	add("adjusted", s.table(t, "compare", "stride_time_cv", "--by", "cohort", "--adjust", "age,sex,cadence")[0], column(people, "stride_time_cv"),
		column(people, "cohort=parkinson"), column(people, "age"), column(people, "sex=male"), column(people, "cadence"))
	scored := only(people, func(r record) bool { return r["updrs"] != "" })
	add("trend", s.table(t, "compare", "stride_time_cv", "--by", "updrs", "--trend")[0], column(scored, "stride_time_cv"), column(scored, "updrs"))

	var usual, dual []float64
	var repeated [][]float64
	walks := groupBy(s.table(t, "measures", "cadence", "--per", "recording"), "subject")
	for _, theirs := range walks {
		if tasks := groupBy(theirs, "task"); tasks["dual"] != nil {
			usual, dual = append(usual, column(tasks["usual"], "cadence")...), append(dual, column(tasks["dual"], "cadence")...)
		}
		if theirs = only(theirs, func(r record) bool { return r["task"] != "dual" }); len(theirs) > 1 {
			repeated = append(repeated, column(theirs, "cadence"))
		}
	}
	cost := s.table(t, "compare", "cadence", "--by", "task", "--paired")[0]
	if add("paired", cost, usual, dual); cost["people"] != "27" || !(cost.number("high") < 0) {
		t.Errorf("the dual task does not slow the 27 people: %v", cost)
	}
	add("reliability", s.table(t, "reliability", "cadence")[0], repeated...)
	testenv.AgreeWithSciPy(t, cases)
}

// Nobody changes within one walk of two minutes, so its quarters are four visits of noise.
func testWalksCutIntoDays(t *testing.T, walks string) {
	folder, manifest := t.TempDir(), [][]string{{"file", "subject", "recording", "start"}}
	paths, _ := filepath.Glob(filepath.Join(walks, "Si*_01.txt")) // the pattern is valid
	for _, path := range paths {
		text, err := os.ReadFile(path)
		testenv.Must(t, err)
		lines, subject := bytes.SplitAfter(text, []byte("\n")), filepath.Base(path)[:6]
		for day := range 4 {
			name := fmt.Sprintf("%s_2%d", subject, day)
			testenv.Must(t, os.WriteFile(filepath.Join(folder, name+".txt"), bytes.Join(lines[day*len(lines)/4:(day+1)*len(lines)/4], nil), 0o600))
			manifest = append(manifest, []string{name + ".txt", subject, name, fmt.Sprintf("2025-03-0%dT10:00:00Z", 3+day)})
		}
	}
	writeTable(t, filepath.Join(folder, "manifest.csv"), manifest)
	s := study{filepath.Join(folder, "data")}
	s.run(t, "ingest", "--manifest", filepath.Join(folder, "manifest.csv"))
	all := s.table(t, "change", "cadence", "stance_percent", "double_support_percent", "stride_time_cv", "swing_time_cv", "swing_asymmetry", "loading_rate")
	verdicts := groupBy(all, "verdict")
	if named := len(verdicts["higher"]) + len(verdicts["lower"]); len(all) != 7*64 || 10*named > len(all) || 5*len(verdicts["unknown"]) >= len(all) {
		t.Errorf("of %d verdicts, %d name a change and %d are unknown", len(all), named, len(verdicts["unknown"]))
	}
	declining := only(all, func(r record) bool { return r["measure"] == "cadence" && r["verdict"] == "lower" })
	if got := s.saved(t, "decline"); !slices.EqualFunc(got, declining, func(a, b record) bool { return a["subject"] == b["subject"] }) {
		t.Errorf("the saved query names %v, and the command %v", got, declining)
	}
}

func TestASimulatedDeclineIsFound(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates 80 visits")
	}
	t.Parallel()
	s := study{t.TempDir()}
	for kind, decline := range map[string]string{"old": "10", "young": "0"} {
		folder := filepath.Join(t.TempDir(), kind)
		s.run(t, "simulate", folder, "--kinds", kind, "--people", "10", "--visits", "4", "--duration", "40s", "--rate", "50", "--protocol", "continuous",
			"--decline", decline, "--day-noise", "1.5")
		s.run(t, "ingest", "--manifest", filepath.Join(folder, "manifest.csv"))
	}
	all := s.table(t, "change", "cadence")
	found := only(all, func(r record) bool { return strings.HasPrefix(r["subject"], "old") && r["verdict"] == "lower" })
	wrong := only(all, func(r record) bool { return strings.HasPrefix(r["subject"], "young") && r["verdict"] != "none" })
	if len(found) < 9 || len(wrong) > 1 {
		t.Errorf("%d of 10 falls are found, and %d of 10 steady people named", len(found), len(wrong))
	}
	// The simulator's noise is 1.5% of a cadence near 108, and that of 40 s of strides adds a little.
	testenv.Near(t, "the standard error", []float64{s.table(t, "reliability", "cadence")[0].number("sem")}, 0.45, 1.7)
	if one := s.table(t, "change", "cadence", "--where", "subject = 'old03'"); len(one) != 1 || !maps.Equal(one[0], all[2]) {
		t.Errorf("alone, a person has %v, and among the others %v", one, all[2])
	}
}
