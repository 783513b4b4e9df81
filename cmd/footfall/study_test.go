package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/report/reporttest"
)

// A study is a store of simulated people, made to catch wrong groupings: the cohorts alternate in the order of the
// names, the people have different numbers of visits, and one is undated and has no attributes.
type study struct{ data string }

const (
	// slowing is an old walker, whose cadence falls from visit to visit.
	slowing  = `a/(b) "c", d=\e's`
	stranger = "stranger"
)

func newStudy(t *testing.T) study {
	folder := t.TempDir()
	s := study{filepath.Join(folder, "data")}
	s.run(t, "simulate", folder, "--people", "2", "--visits", "3", "--duration", "30s", "--protocol", "continuous", "--references")
	people := map[string]struct {
		name   string
		visits int
	}{
		"old01": {slowing, 3}, "young01": {"b", 1}, "shuffling01": {"c", 3}, "old02": {"d", 2}, "young02": {"e", 2}, "shuffling02": {stranger, 1},
	}
	editTable(t, filepath.Join(folder, "manifest.csv"), func(row []string) bool {
		person := people[row[1]]
		if row[1] = person.name; person.name == stranger {
			row[3] = ""
		}
		// The references of the first visit are enough to train on.
		return row[5] <= strconv.Itoa(person.visits) && (row[5] == "1" || row[4] != "")
	})
	editTable(t, filepath.Join(folder, "subjects.csv"), func(row []string) bool {
		row[0] = people[row[0]].name
		return row[0] != stranger
	})
	s.run(t, "ingest", "--manifest", filepath.Join(folder, "manifest.csv"))
	s.run(t, "subjects", "import", filepath.Join(folder, "subjects.csv"))
	for function, name := range map[string]string{"predict_cg": "sway", "predict_grf": "push"} {
		s.run(t, "train", function, "--name", name, "--method", "ridge", "--use", "--no-validation", "--where", "visit = '1' AND mass > 0")
	}
	s.run(t, "backfill", "strides", "cg_cycles", "grf_peaks")
	return s
}

// editTable keeps the rows of a CSV file for which edit, which may change them, is true.
func editTable(t *testing.T, path string, edit func(row []string) bool) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	rows := csvRows(t, string(text))
	writeTable(t, path, append(rows[:1], slices.DeleteFunc(rows[1:], func(row []string) bool { return !edit(row) })...))
}

func writeTable(t *testing.T, path string, rows [][]string) {
	var text strings.Builder
	if err := csv.NewWriter(&text).WriteAll(rows); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
}

func csvRows(t *testing.T, text string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return rows
}

func (s study) run(t *testing.T, args ...string) string {
	t.Helper()
	return printed(t, footfallIn(s.data, args...))
}

// A record is one row of a result, by its columns' names.
type record map[string]string

// number is NaN for an empty cell.
func (r record) number(column string) float64 {
	if value, err := strconv.ParseFloat(r[column], 64); err == nil {
		return value
	}
	return math.NaN()
}

func (s study) query(t *testing.T, args ...string) []record {
	t.Helper()
	return s.table(t, append([]string{"query"}, args...)...)
}

// table runs a command that prints a table.
func (s study) table(t *testing.T, args ...string) (records []record) {
	t.Helper()
	rows := csvRows(t, s.run(t, append(args, "--format", "csv")...))
	for i := 1; i < len(rows); i++ {
		r := record{}
		for j, column := range rows[0] {
			r[column] = rows[i][j]
		}
		records = append(records, r)
	}
	return records
}

func (s study) saved(t *testing.T, name string, params ...string) []record {
	t.Helper()
	args := []string{"--saved", name}
	for _, param := range params {
		args = append(args, "--param", param)
	}
	return s.query(t, args...)
}

func (s study) report(t *testing.T, args ...string) reporttest.Page {
	t.Helper()
	return reporttest.Parse(t, s.run(t, append([]string{"report"}, args...)...))
}

func TestViews(t *testing.T) {
	t.Parallel()
	s := newStudy(t)
	t.Run("saved queries", s.testSavedQueries)
	t.Run("measures", s.testMeasures)
	t.Run("peaks", s.testPeaks)
	t.Run("dashboards", s.testDashboards)
	t.Run("ad-hoc filters", s.testAdHocFilters)
	t.Run("reports", s.testReports)
}

// testPeaks compares grf_peaks, stance by stance, with the simulator's plates in a walk that the model has seen.
func (s study) testPeaks(t *testing.T) {
	const where = " WHERE recording = 'old01_v1' AND foot = 'left'"
	peaks, plate := s.query(t, "--epoch", "ms", "SELECT * FROM grf_peaks"+where+" AND steady = 1"), s.query(t, "--epoch", "ms", "SELECT ap FROM grf"+where)
	if len(peaks) < 10 {
		t.Fatalf("got %v", peaks)
	}
	for _, peak := range peaks {
		ap := sortedColumn(only(plate, func(r record) bool {
			return r.number("time") >= peak.number("time") && r.number("time") < peak.number("time")+800
		}), "ap")
		for column, want := range map[string]float64{"braking": -ap[0], "propulsion": ap[len(ap)-1]} {
			if !(math.Abs(peak.number(column)/want-1) < 0.15) {
				t.Errorf("want a %s of about %.0f N in %v", column, want, peak)
			}
		}
	}
}

// testReports checks that the pages show the saved queries' numbers, and the models' results under their names.
func (s study) testReports(t *testing.T) {
	cohort := s.report(t)
	for _, c := range []struct {
		row, query, column string
		digits             int
	}{
		{"People", "cohort-comparison", "people", 0},
		{"Stride time", "cohort-comparison", "stride_time", 3},
		{"Double support", "cohort-comparison", "double_support_percent", 1},
		{"Variability", "variability", "cv_percent", 1},
		{"Asymmetry", "asymmetry", "asymmetry_percent", 1},
		{"Peak braking", "braking-propulsion", "braking_percent", 1},
	} {
		// After the unit, each group has its mean and its deviation: no cohort, old, shuffling.
		old := groupBy(s.saved(t, c.query), "cohort")["old"][0]
		if got, want := cohort.Row(c.row)[3], strconv.FormatFloat(old.number(c.column), 'f', c.digits, 64); got != want {
			t.Errorf("%s of the old: the page has %s, and %s has %s", c.row, got, c.query, want)
		}
	}

	compared := s.table(t, "compare", "cadence", "--by", "cohort")[0]
	difference := strings.Replace(fmt.Sprintf("%+.1f", compared.number("difference")), "-", "−", 1)
	for _, want := range []string{"Table 1. Participants", "shuffling against old", difference, "12 recordings of 6 people", "Welch's t-test"} {
		if !strings.Contains(cohort.Text(), want) {
			t.Errorf("the cohort's page lacks %q", want)
		}
	}

	person := s.report(t, "--subject", slowing)
	change := groupBy(s.table(t, "change", "cadence"), "subject")[slowing][0]
	// After the unit come the first value, the latest, the change and the detectable change.
	if got, want := person.Row("Cadence")[4], fmt.Sprintf("%.1f", change.number("detectable")); got != want {
		t.Errorf("the page has a detectable change of %s, and the command %s", got, want)
	}
	for i, visit := range s.saved(t, "visits", "subject="+slowing) {
		want := []string{visit["strides"], strconv.FormatFloat(visit.number("cadence"), 'f', 1, 64)}
		if row := person.Row(strconv.Itoa(i + 1)); !strings.HasPrefix(row[0], visit["recording"]) || !slices.Equal(row[1:3], want) {
			t.Errorf("visit %d: the page has %v, and the query %v", i+1, row, visit)
		}
	}

	recording := s.report(t, "--recording", "old01_v2")
	sway := s.query(t, "SELECT 1000 * median(ml_range) AS mm FROM cg_cycles WHERE recording = 'old01_v2' AND steady = 1")[0].number("mm")
	if got, want := recording.Fact("CG side to side"), strconv.FormatFloat(sway, 'f', 1, 64)+" mm"; got != want {
		t.Errorf("the page has a sway of %q, want %q", got, want)
	}
	for name, page := range map[string]reporttest.Page{"cohort": cohort, "person": person, "recording": recording} {
		for _, want := range []string{"sway@", "push@", "Speed", "Peak propulsion", "not a medical device"} {
			if !strings.Contains(page.Text(), want) {
				t.Errorf("the %s page lacks %q", name, want)
			}
		}
	}
}
