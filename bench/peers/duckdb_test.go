//go:build peers

package peers

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"flag"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/testenv"
)

var cohortFolder = flag.String("cohort", "", "a data folder in which to keep the 200 simulated hours, which take ten minutes to make")

// A table holds numbers by row and column.
type table map[string]map[string]float64

// agree holds Footfall's table to every number of the peer's.
func (ours table) agree(t *testing.T, peer table) {
	t.Helper()
	if len(ours) != len(peer) || len(peer) == 0 {
		t.Fatalf("Footfall has %d rows, and the peer %d", len(ours), len(peer))
	}
	for row, numbers := range peer {
		for column, theirs := range numbers {
			if value, ok := ours[row][column]; !ok || !(math.Abs(value-theirs) <= 1e-9*max(1, math.Abs(theirs))) {
				t.Fatalf("%s of %s: Footfall has %v, and the peer %v", column, row, value, theirs)
			}
		}
	}
}

// tableOfCSV names each row by some of its columns.
func tableOfCSV(t *testing.T, text []byte, keys ...string) table {
	lines, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	must(t, err)
	all := table{}
	for _, line := range lines[1:] {
		var name []string
		for _, key := range keys {
			name = append(name, line[slices.Index(lines[0], key)])
		}
		numbers := map[string]float64{}
		for i, cell := range line {
			if number, err := strconv.ParseFloat(cell, 64); err == nil {
				numbers[lines[0][i]] = number
			}
		}
		all[strings.Join(name, " ")] = numbers
	}
	return all
}

// script is a side that runs a peer, and checks its answer.
func script(t *testing.T, ours table, name string, args ...string) func() time.Duration {
	return func() time.Duration {
		var result struct {
			Seconds float64
			Table   table
		}
		python(t, &result, name, args...)
		ours.agree(t, result.Table)
		return seconds(result.Seconds)
	}
}

// forDuckDB returns a folder with a Parquet file for each of the queries, by name.
func (p place) forDuckDB(t *testing.T, queries map[string]string) string {
	folder := t.TempDir()
	for name, query := range queries {
		p.run(t, "query", "--format", "parquet", "--output", filepath.Join(folder, name+".export"), query)
	}
	python(t, new(json.RawMessage), "duck.py", folder, "rewrite")
	return folder
}

// first is a side that times the first answer of a new server, whose plugin has started.
func (p place) first(t *testing.T, query string, want *[]byte) func() time.Duration {
	return func() time.Duration {
		s := p.serve(t)
		defer s.stop()
		_, err := s.request("/query?db=gait&q="+url.QueryEscape("SHOW MEASUREMENTS"), nil)
		must(t, err)
		return timed(func() { s.ask(t, query, want) })()
	}
}

// warm is a side that times an answer of a server that has given it before.
func (p place) warm(t *testing.T, query string, want *[]byte) func() time.Duration {
	return func() time.Duration {
		s := p.serve(t)
		defer s.stop()
		side := asking(t, s, query, want)
		times := []time.Duration{side(), side(), side()}
		slices.Sort(times)
		return times[1]
	}
}

// againstDuckDB compares a query, whose rows are named by some tags, with one of duck.py's.
func (p place) againstDuckDB(t *testing.T, work, query string, tags []string, target float64, duck ...string) {
	ours := tableOfCSV(t, p.run(t, "query", "--format", "csv", query), tags...)
	var want []byte
	times := medians(script(t, ours, "duck.py", duck...), p.warm(t, query, &want), p.first(t, query, &want), timed(func() { p.rows(t, query) }))
	ratio(t, work+", from a warm server", "DuckDB", times[1], times[0], target)
	figure(t, work+", cold", "%v as a server's first query, %v as a new process", brief(times[2]), brief(times[3]))
}

func TestCOPAgainstDuckDB(t *testing.T) {
	p := embedded(t).withPhysioNet(t, testenv.PhysioNet(t))
	files := p.forDuckDB(t, map[string]string{
		"insole":  "SELECT * FROM insole GROUP BY *",
		"heights": "SELECT first(height) AS height FROM strides GROUP BY subject",
	})
	p.againstDuckDB(t, "mean COP by recording and foot, nothing backfilled", meanCOP, []string{"recording", "foot"}, 1, files, "cop")
}

// backfilledCohort returns 20 simulated people, each with five days of two hours' walking.
func backfilledCohort(t *testing.T, functions ...string) place {
	p := place{"--data", *cohortFolder}
	if *cohortFolder == "" {
		p = embedded(t)
	}
	if _, err := os.Stat(filepath.Join(p[1], "format")); err != nil {
		files := t.TempDir()
		p.run(t, "simulate", files, "--kinds", "young,old", "--people", "10", "--visits", "5", "--interval", "24h", "--duration", "2h",
			"--rate", "50", "--protocol", "continuous")
		p.run(t, "ingest", "--manifest", filepath.Join(files, "manifest.csv"))
		p.run(t, "subjects", "import", filepath.Join(files, "subjects.csv"))
		must(t, os.RemoveAll(files))
	}
	p.run(t, append([]string{"backfill"}, functions...)...)
	return p
}

func cohortComparison(t *testing.T, p place, params ...string) string {
	return string(p.run(t, append([]string{"query", "--saved", "cohort-comparison", "--print"}, params...)...))
}

func TestCohortAgainstDuckDB(t *testing.T) {
	functions := []string{"strides", "bouts", "activity", "regions", "grf_peaks", "cg_cycles"}
	p := backfilledCohort(t, append(functions, "sway")...) // which has no rows, as nobody stands for long
	exports := map[string]string{"masses": "SELECT first(mass) AS mass FROM strides GROUP BY subject"}
	for _, function := range functions {
		exports[function] = "SELECT * FROM " + function + " GROUP BY *"
	}
	files := p.forDuckDB(t, exports)
	figure(t, "strides in the 200 simulated hours", "%s", p.rows(t, "SELECT count(steady) FROM strides")[0][2])
	p.againstDuckDB(t, "saved `cohort-comparison`, 200 simulated hours", cohortComparison(t, p), []string{"cohort"}, 0.5, files, "cohort")

	args := []string{"measures", "--format", "csv", "--min-wear", "1h"}
	times := medians(timed(func() { p.run(t, args...) }), script(t, tableOfCSV(t, p.run(t, args...), "subject"), "duck.py", files, "measures"))
	ratio(t, "`measures`, all of them, on those hours, as a new process", "DuckDB", times[0], times[1], 1.0/3)
}

func TestExportAsArrow(t *testing.T) {
	p := embedded(t).withPhysioNet(t, testenv.PhysioNet(t))
	discarding := func(query string) func() time.Duration {
		return timed(func() { must(t, p.command(t, "query", "--format", "arrow", query).Run()) })
	}
	const bySeries = " FROM cop GROUP BY recording, foot"
	times := medians(discarding("SELECT mean(force), mean(ap), mean(ml)"+bySeries), discarding("SELECT force, ap, ml"+bySeries),
		discarding("SELECT * FROM cop GROUP BY *"), discarding("SELECT * FROM cop"))
	for i, export := range []string{"by recording and foot (target: at most 1.5×)", "with all tags", "with all tags, all series merged by time"} {
		figure(t, "exporting `cop` as Arrow to the null device against averaging it, "+export, "%.2f×: %v against %v",
			float64(times[i+1])/float64(times[0]), brief(times[i+1]), brief(times[0]))
	}
}
