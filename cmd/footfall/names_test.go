package main

import (
	"encoding/json"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/influxdata/influxdb/models"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// Some of these names differ only by what an escape would add, and some are the start of others. They are deleted in
// this order, since a server cannot delete a while a"b is there.
var awkwardNames = []string{`a"b`, `a`, `a b`, `a\ b`, `=1+1`, `O'Neil, C:\new\\x=$where`, `Иван 李雷 محمد </title><script>`}

func TestAwkwardNames(t *testing.T) {
	names := awkwardNames
	if testing.Short() {
		names = []string{`a`, `a\ b,"c"='д'<i>`}
	}
	t.Run("embedded", func(t *testing.T) { testNames(t, study{t.TempDir()}, names) })
	t.Run("influxd", func(t *testing.T) {
		t.Setenv("FOOTFALL_INFLUX", testenv.Influx(t).URL)
		testNames(t, study{t.TempDir()}, names)
	})
}

// testNames uses each name for a subject, its recording and its cohort. The walks differ, so that none passes for another.
func testNames(t *testing.T, s study, names []string) {
	folder := t.TempDir()
	s.run(t, "simulate", folder, "--kinds", "young", "--people", strconv.Itoa(len(names)), "--visits", "1", "--duration", "12s", "--protocol", "continuous")
	manifest, subjects := filepath.Join(folder, "manifest.csv"), filepath.Join(folder, "subjects.csv")
	for path, columns := range map[string][2]int{manifest: {1, 2}, subjects: {0, 1}} {
		i := 0
		editTable(t, path, func(row []string) bool {
			row[columns[0]], row[columns[1]] = names[i], names[i]
			i++
			return true
		})
	}
	s.run(t, "ingest", "--manifest", manifest)
	s.run(t, "subjects", "import", subjects)
	s.run(t, "backfill", "strides")

	cadences := s.cadences(t)
	if got := slices.Sorted(maps.Keys(cadences)); !slices.Equal(got, slices.Sorted(slices.Values(names))) {
		t.Fatalf("the query has the subjects %q", got)
	}
	if slices.Contains(names, "=1+1") && groupBy(s.saved(t, "cohort-comparison"), "cohort")["'=1+1"] == nil {
		t.Error("in CSV, a spreadsheet would run the name =1+1")
	}
	everyone := s.report(t)
	for _, name := range names {
		cadence := strconv.FormatFloat(cadences[name], 'f', 1, 64)
		if visits := s.saved(t, "visits", "subject="+name); len(visits) != 1 || visits[0].number("cadence") != cadences[name] {
			t.Errorf("%s has the visits %v, want one with a cadence of %v", name, visits, cadences[name])
		}
		if row := everyone.Row(name); len(row) < 3 || row[0] != name || row[2] != cadence {
			t.Errorf("on the cohort's page, %s has the row %q, want a cadence of %s", name, row, cadence)
		}
		page := s.report(t, "--subject", name, "--recording", name, "--note", name)
		if got := page.Texts("bdi"); !slices.Equal(got, []string{name, name}) || page.Fact("Cohort") != name || !strings.Contains(page.Text(), "Cadence"+cadence) {
			t.Errorf("the page of %s is titled %q, or lacks a cadence of %s", name, got, cadence)
		}
	}

	for _, name := range names {
		s.run(t, "subjects", "delete", name)
		delete(cadences, name)
		if left := s.cadences(t); !maps.Equal(left, cadences) {
			t.Fatalf("after deleting %s there is %v, want %v", name, left, cadences)
		}
	}
	if left := s.run(t, "query", "SHOW TAG VALUES WITH KEY = subject"); left != "" {
		t.Errorf("after deleting everyone there is\n%s", left)
	}
}

// cadences is by subject, for those whose recording and cohort have their name.
func (s study) cadences(t *testing.T) map[string]float64 {
	var answer struct {
		Results []struct{ Series []models.Row }
	}
	text := s.run(t, "query", "--format", "json", "SELECT median(cadence) FROM strides WHERE steady = 1 GROUP BY subject, recording, cohort")
	if err := json.Unmarshal([]byte(text), &answer); err != nil {
		t.Fatal(err)
	}
	cadences := map[string]float64{}
	for _, series := range answer.Results[0].Series {
		name := series.Tags["subject"]
		if series.Tags["recording"] != name || series.Tags["cohort"] != name {
			t.Errorf("the tags %q differ", series.Tags)
		}
		cadences[name] = series.Values[0][1].(float64)
	}
	return cadences
}
