package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/testenv"
)

func secondsOf(t *testing.T, r record) float64 {
	t.Helper()
	at, err := time.Parse(time.RFC3339Nano, r["time"])
	testenv.Must(t, err)
	return at.Sub(time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)).Seconds()
}

// The expected values come from oracle/plantar_reference.py, which reads the vendors' files itself.
func TestRegionsOfVendorsFiles(t *testing.T) {
	t.Parallel()
	formats, python, s := testenv.Data(t, "formats"), testenv.Python(t), study{t.TempDir()}
	walks, err := filepath.Glob(filepath.Join(testenv.Data(t, "moticon"), "*.txt"))
	testenv.Must(t, err)
	s.run(t, append([]string{"ingest", "--subject", "S", "--start", "2025-01-01T00:00:00Z", filepath.Join(formats, "pedar"), filepath.Join(formats, "tekscan")}, walks...)...)
	strides := s.query(t, "SELECT impulse, stance_time, steady FROM strides WHERE impulse > 0 GROUP BY recording, foot")
	rows := groupBy(s.query(t, "SELECT * FROM regions"), "recording", "foot", "time")
	var stances []map[string]any
	for _, r := range strides {
		stances = append(stances, map[string]any{"recording": r["recording"], "foot": r["foot"], "start": secondsOf(t, r), "length": r.number("stance_time")})
	}
	questions, err := json.Marshal(stances)
	testenv.Must(t, err)
	oracle := exec.Command(python, filepath.Join(testenv.Root(), "oracle", "plantar_reference.py"), filepath.Dir(formats))
	oracle.Stdin, oracle.Stderr = bytes.NewReader(questions), os.Stderr
	printed, err := oracle.Output()
	testenv.Must(t, err)
	var answers []map[string]map[string]float64
	testenv.Must(t, json.Unmarshal(printed, &answers))
	if len(rows) != len(strides) || len(groupBy(strides, "recording")) != 5 {
		t.Fatalf("%d stances have regions, of %d", len(rows), len(strides))
	}
	worst := 0.0
	for i, stride := range strides {
		same := func(what string, got, want float64) {
			off := math.Abs(got-want) / max(math.Abs(want), 1e-9)
			if worst = max(worst, off); !(off < 1e-9) {
				t.Errorf("%s %s at %s: %s is %v, want %v", stride["recording"], stride["foot"], stride["time"], what, got, want)
			}
		}
		sum := 0.0
		for _, r := range rows[stride["recording"]+"|"+stride["foot"]+"|"+stride["time"]] {
			for column, want := range answers[i][r["region"]] {
				same(r["region"]+" "+column, r.number(column), want)
			}
			if same("steady", r.number("steady"), stride.number("steady")); r["region"] == "whole" {
				same("the whole impulse", r.number("impulse"), stride.number("impulse"))
			} else {
				sum += r.number("impulse")
			}
		}
		same("the sum of the impulses", sum, stride.number("impulse"))
	}
	t.Logf("%d stances differ by %.2g at most", len(strides), worst)

	// The same movie from a sensor whose range ends at 300 kPa.
	movie, err := os.ReadFile(filepath.Join(formats, "tekscan", "walk01R.asf"))
	testenv.Must(t, err)
	lowered := filepath.Join(t.TempDir(), "lowR.asf")
	testenv.Must(t, os.WriteFile(lowered, bytes.Replace(movie, []byte("PRESSURE 553.643"), []byte("PRESSURE 300"), 1), 0o666))
	s.run(t, "ingest", "--subject", "T", lowered)
	flags := groupBy(s.query(t, "SELECT peak_pressure, saturated FROM regions WHERE subject = 'T'"), "saturated")
	if under, over := sortedColumn(flags["0"], "peak_pressure"), sortedColumn(flags["1"], "peak_pressure"); under[len(under)-1] >= 300e3 || over[0] < 300e3 {
		t.Errorf("peaks up to %v are not flagged, and those from %v are", under[len(under)-1], over[0])
	}
}

// The expected values are those published by Santos and Duarte 2016 (PeerJ 4:e2648) and dos Santos et al. 2017 (PeerJ 5:e3626).
func TestPublishedSway(t *testing.T) {
	t.Parallel()
	load := func(name string) study {
		folder, s := testenv.Data(t, name), study{t.TempDir()}
		published, err := os.ReadFile(filepath.Join(folder, "published.csv"))
		testenv.Must(t, err)
		table := filepath.Join(t.TempDir(), "trials.csv")
		testenv.Must(t, os.WriteFile(table, bytes.Replace(published, []byte("feet_apart_m"), []byte("stance_width"), 1), 0o666))
		s.run(t, "devices", "add", filepath.Join(folder, "plate-2.json"))
		s.run(t, "ingest", "--manifest", filepath.Join(folder, "manifest.csv"))
		s.run(t, "subjects", "import", filepath.Join(folder, "subjects.csv"))
		s.run(t, "subjects", "import", "--per", "recording", table)
		return s
	}
	const query = "SELECT area * 10000 / area_cm2 AS area, velocity * 100 / velocity_cm_s AS velocity, frequency / mean_frequency_hz AS frequency, " +
		"velocity_cm_s, width_assumed FROM (SELECT sway('window=60s', 'lowpass=0') FROM insole) GROUP BY subject, surface"
	s := load("sway")
	one, two := s.query(t, query), load("sway-two-plates").query(t, query)
	if len(one) != 51 || len(two) != 9 {
		t.Fatalf("%d and %d rows", len(one), len(two))
	}
	for _, r := range one {
		testenv.Near(t, "one plate", []float64{r.number("area"), r.number("velocity"), r.number("frequency"), r.number("width_assumed")}, 0.01, 1, 1, 1, 1)
	}
	for _, r := range two {
		testenv.Near(t, "two plates", []float64{r.number("area"), r.number("width_assumed")}, 0.12, 1, 0)
	}

	var firm, foam []float64
	for _, trials := range groupBy(one, "subject") {
		mean := func(surface string) (sum float64) {
			values := sortedColumn(groupBy(trials, "surface")[surface], "velocity_cm_s")
			for _, v := range values {
				sum += v / 100 / float64(len(values))
			}
			return sum
		}
		firm, foam = append(firm, mean("firm")), append(foam, mean("foam"))
	}
	question, err := json.Marshal([]testenv.Statistic{{Test: "paired", Samples: [][]float64{firm, foam}}})
	testenv.Must(t, err)
	oracle := exec.Command(testenv.Python(t), filepath.Join(testenv.Root(), "oracle", "statistics_reference.py"))
	oracle.Stdin = bytes.NewReader(question)
	printed, err := oracle.Output()
	testenv.Must(t, err)
	var scipy []map[string]float64
	testenv.Must(t, json.Unmarshal(printed, &scipy))
	got := s.table(t, "compare", "sway_velocity", "--by", "surface", "--paired")[0]
	t.Logf("compare gives %v, and SciPy %v", got, scipy[0])
	for column, within := range map[string]float64{"difference": 0.02, "low": 0.02, "high": 0.02, "p": 0.2} {
		testenv.Near(t, column, []float64{got.number(column) / scipy[0][column]}, within, 1)
	}
}

func writeFile(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	testenv.Must(t, os.WriteFile(path, []byte(content), 0o666))
	return path
}

// standing returns a trial of 30 s for pedar's 99 cells, in which the load moves from foot to foot and back each 2 s.
func standing(t *testing.T, name string, size float64) string {
	var table strings.Builder
	table.WriteString("time")
	for cell := range 198 {
		fmt.Fprintf(&table, ",%s_p%d", []string{"left", "right"}[cell/99], cell%99+1)
	}
	for i := range 750 {
		shift := size * math.Sin(math.Pi*float64(i)/25)
		fmt.Fprintf(&table, "\n%.2f%s%s", float64(i)/25, strings.Repeat(fmt.Sprintf(",%.4f", 20*(1-shift)), 99), strings.Repeat(fmt.Sprintf(",%.4f", 20*(1+shift)), 99))
	}
	return writeFile(t, name+".csv", table.String()+"\n")
}

func TestMeasuresOfPressureAndSway(t *testing.T) {
	if testing.Short() {
		t.Skip("runs some thirty commands")
	}
	t.Parallel()
	s, folder := study{t.TempDir()}, filepath.Join(t.TempDir(), "simulated")
	s.run(t, "simulate", folder, "--kinds", "young", "--people", "1", "--visits", "2", "--interval", "24h", "--duration", "50s", "--rate", "25", "--device", "pedar-w")
	s.run(t, "ingest", "--manifest", filepath.Join(folder, "manifest.csv"))
	s.run(t, "subjects", "import", filepath.Join(folder, "subjects.csv"))
	for i, person := range []string{"young01", "a", "b", "c", "d"} {
		s.run(t, "ingest", "--subject", person, "--device", "pedar-w", "--tag", "task=balance", "--tag", "stance_width=0.2", standing(t, "stand", 0.02*float64(i+1)))
	}
	s.run(t, "subjects", "import", writeFile(t, "people.csv", "subject,age,cohort\na,30,x\nb,45,x\nc,41,y\nd,70,y\n"))

	stances := s.query(t, "SELECT * FROM regions")
	check := func() {
		t.Helper()
		heel := sortedColumn(groupBy(stances, "region", "steady")["heel|1"], "peak_pressure")
		whole := sortedColumn(groupBy(stances, "region")["whole"], "peak_pressure")
		limit, high := (whole[len(whole)-11]+whole[len(whole)-10])/2000, 10.0
		people := groupBy(s.table(t, "measures", "heel_peak_pressure", "toes_impulse", "high_pressure_steps_per_day", "sway_velocity", "age",
			"--min-wear", "40s", "--high-pressure", fmt.Sprint(limit)), "subject")
		walker, stander := people["young01"][0], people["b"][0]
		expect(t, walker, "heel_peak_pressure", (heel[len(heel)/2]+heel[(len(heel)-1)/2])/2)
		expect(t, walker, "high_pressure_steps_per_day", high/2)
		expect(t, stander, "age", 45)
		// The centre of pressure goes 0.105 m × size to each side and back in 2 s: the cells' mean is 5 mm outside the midline.
		testenv.Near(t, "sway", []float64{walker.number("sway_velocity"), stander.number("sway_velocity")}, 1e-4, 0.21*0.02, 0.21*0.06)
		expect(t, s.query(t, fmt.Sprintf("SELECT high_pressure_steps_per_day AS steps FROM footfall_measures WHERE footfall_min_wear = 0.011 AND footfall_high_pressure = %v", limit))[0], "steps", high/2)
	}
	check()
	expect(t, s.table(t, "compare", "sway_velocity", "--by", "cohort", "--order", "x,y", "--adjust", "age")[0], "people", 4)
	expect(t, s.table(t, "compare", "age", "--by", "cohort", "--order", "x,y")[0], "difference", 18)
	expect(t, s.table(t, "measures", "sway_velocity", "--sway-window", "10s", "--where", "subject = 'a'")[0], "sway_velocity_n", 3)

	// The user's region, area and velocity keep their meaning, with and without a backfill.
	s.run(t, "subjects", "import", writeFile(t, "theirs.csv", "subject,region,area,velocity\nyoung01,north,rural,3\n"))
	for range 2 {
		check()
		counts := s.query(t, "SELECT count(impulse) FROM regions WHERE region = 'north' AND footfall_region =~ /heel|toes/ GROUP BY region, footfall_region")
		if len(counts) != 2 || counts[0]["region"] != "north" || counts[1]["footfall_region"] != "toes" || counts[0].number("count") != float64(len(stances)/6) {
			t.Errorf("the counts are %v", counts)
		}
		s.run(t, "backfill", "regions")
		s.run(t, "backfill", "sway")
	}

	s.testPressurePanels(t)

	// Two standing tasks are never pooled.
	s.run(t, "ingest", "--subject", "a", "--device", "pedar-w", "--tag", "task=foam", standing(t, "foam", 0.2))
	if rows := s.table(t, "measures", "sway_velocity", "--where", "subject = 'a'"); len(rows) != 2 {
		t.Errorf("the rows are %v", rows)
	}
}

func TestSwayOfASimulatedDayIsTheSameAfterABackfill(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates three hours")
	}
	t.Parallel()
	s, folder := study{t.TempDir()}, filepath.Join(t.TempDir(), "day")
	s.run(t, "simulate", folder, "--kinds", "old", "--people", "1", "--protocol", "life", "--duration", "3h", "--rate", "25", "--device", "fsr-5")
	s.run(t, "ingest", "--manifest", filepath.Join(folder, "manifest.csv"))
	computed := s.query(t, "SELECT * FROM sway")
	if len(computed) < 5 {
		t.Fatalf("there are only %d windows", len(computed))
	}
	alone := s.query(t, fmt.Sprintf("SELECT * FROM sway WHERE time = '%s'", computed[4]["time"]))
	s.run(t, "backfill", "sway")
	if stored := s.query(t, "SELECT * FROM sway"); !reflect.DeepEqual(stored, computed) || !reflect.DeepEqual(alone, computed[4:5]) {
		t.Errorf("computed %v, alone %v, stored %v", computed, alone, stored)
	}
}

func TestAUsersPedarDeviceTakesThePlaceOfTheBuiltInOne(t *testing.T) {
	t.Parallel()
	s := study{t.TempDir()}
	device := func(area string) string {
		return writeFile(t, "mine.json", `{"name": "pedar-y", "unit": "kPa", "cells": [{"ap": 0.5, "lateral": 0, "area_cm2": `+area+`}]}`)
	}
	s.run(t, "devices", "add", device("2"))
	s.run(t, "devices", "add", "--replace", device("3.25"))
	if shown := s.run(t, "devices", "show", "pedar-y"); !strings.Contains(shown, "3.25") {
		t.Errorf("the device is %s", shown)
	}
}

func TestPedarFilesThatDifferFromTheBuiltInDevice(t *testing.T) {
	t.Parallel()
	s := study{t.TempDir()}
	file := func(cells int) string {
		var headings strings.Builder
		for i := range 2 * cells {
			fmt.Fprintf(&headings, "\t%d", i%cells+1)
		}
		return writeFile(t, "walk.asc", "sensor type: y-1l-2r\ntotal time [secs]: 0.01\ttime per frame [secs]: 0.01\npressure values in kPa\n"+
			"time[secs]"+headings.String()+"\n0.01"+strings.Repeat("\t50", 2*cells)+"\n")
	}
	mine := strings.NewReplacer("pedar-y", "mine", "kPa", "N/cm2").Replace(s.run(t, "devices", "show", "pedar-y"))
	s.run(t, "devices", "add", writeFile(t, "mine.json", mine))
	s.run(t, "ingest", "--subject", "converted", "--device", "mine", file(99))
	s.run(t, "ingest", "--subject", "masked", file(26))
	rows := s.query(t, "SELECT last(p1) FROM insole GROUP BY subject")
	expect(t, rows[0], "last", 5)
	expect(t, rows[1], "last", 50)
}
