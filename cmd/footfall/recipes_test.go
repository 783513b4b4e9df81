package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/parquet/file"

	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/testenv"
)

// recipe returns the code blocks under a heading of docs/recipes.md, by their language.
func recipe(t *testing.T, heading string) map[string]string {
	_, section, _ := strings.Cut(readCheckout(t, "docs/recipes.md"), "\n## "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	blocks := map[string]string{}
	for _, block := range regexp.MustCompile("(?s)```(\\w+)\n(.*?)\n```").FindAllStringSubmatch(section, -1) {
		blocks[block[1]] = block[2]
	}
	return blocks
}

// rscript finds R, which .ci/run installs.
func rscript(t *testing.T) string {
	path := os.Getenv("FOOTFALL_RSCRIPT")
	if path == "" && os.Getenv("CI") != "" {
		t.Fatal("CI needs FOOTFALL_RSCRIPT")
	} else if path == "" {
		t.Skip("skipped without FOOTFALL_RSCRIPT")
	}
	return path
}

// Each recipe must print the medians that InfluxDB's evaluator gives.
func TestRecipes(t *testing.T) {
	python := testenv.Python(t)
	site := newSite(t, nil)
	site.load(site.simulate("--people", "1", "--duration", "30s", "--protocol", "continuous"))
	medians := study{site.data}.query(t, "SELECT median(stride_time) FROM strides WHERE steady = 1 GROUP BY subject")
	t.Setenv("FOOTFALL_DATA", site.data)
	t.Setenv("FOOTFALL_READ_TOKEN", readToken)
	server := startServe(t, site.data)
	const runSQL = "import duckdb, sys\nfor line in sys.argv[1].splitlines(): print(duckdb.sql(line).fetchall())"
	for heading, want := range map[string]string{"pandas": "", "Polars": "", "DuckDB": "[('s',)]", "R": "", "Parquet files": "steps/min strides"} {
		t.Run(heading, func(t *testing.T) {
			t.Chdir(t.TempDir())
			blocks, output := recipe(t, heading), ""
			for _, language := range []string{"sh", "python", "sql", "r"} {
				code := strings.ReplaceAll(blocks[language], "http://127.0.0.1:8086", server.url)
				command := map[string][]string{"sh": {"sh", "-c"}, "python": {python, "-c"}, "sql": {python, "-c", runSQL}}[language]
				if code == "" {
					continue
				} else if language == "r" {
					command = []string{rscript(t), "-e"}
				}
				output += printed(t, exec.Command(command[0], append(command[1:], code)...))
			}
			if !strings.Contains(output, want) || len(medians) != 3 {
				t.Errorf("got\n%s\nwant %s", output, want)
			}
			for _, r := range medians {
				found := append(regexp.MustCompile(r["subject"]+`\D+([\d.]+)`).FindStringSubmatch(output), "", "")
				if got, _ := strconv.ParseFloat(found[1], 64); heading != "Parquet files" && !(math.Abs(got-r.number("median")) < 1e-6) {
					t.Errorf("got\n%s\nwant %v", output, r)
				}
			}
		})
	}
}

// A described is the metadata of a Parquet file.
type described struct {
	Units      map[string]string
	Warnings   []string
	Provenance struct {
		Footfall, Query     string
		Functions           []compute.Method
		Devices, Exclusions []string
		Measures, Flags     map[string]string
	}
}

func describeParquet(t *testing.T, content string) (d described) {
	t.Helper()
	f, err := file.NewParquetReader(bytes.NewReader([]byte(content)))
	testenv.Must(t, err)
	for key, into := range map[string]any{"units": &d.Units, "warnings": &d.Warnings, "provenance": &d.Provenance} {
		testenv.Must(t, json.Unmarshal([]byte(*f.MetaData().KeyValueMetadata().FindValue(key)), into))
	}
	return d
}

// The units are those of docs/units.md and of the functions' pages.
func TestParquetUnitsAndProvenance(t *testing.T) {
	t.Parallel()
	site := newSite(t, nil)
	site.load(site.simulate("--people", "1", "--duration", "20s", "--protocol", "continuous"))
	ask := func(query string) described {
		return describeParquet(t, site.run("query", "--format", "parquet", query))
	}
	for query, want := range map[string]string{
		"SELECT stride_time, peak_force AS f, footfall_speed, height, kind FROM strides":              "map[f:N footfall_speed:m/s height:m stride_time:s]",
		"SELECT stride_time * 1000, stride_time - swing_time AS d, speed + height AS x FROM strides":  "map[d:s]",
		"SELECT mean(stride_time), count(stride_time), cv(speed), ci95(speed) FROM strides":           "map[ci95:m/s cv:% mean:s]",
		"SELECT max(m) FROM (SELECT mean(force) AS m FROM (SELECT cop() FROM insole) GROUP BY foot)":  "map[max:N]",
		"SELECT mean(/^(ap|force)$/) FROM cop":                                                        "map[mean_ap:m mean_force:N]",
		"SELECT max(p1) FROM calibrate":                                                               "map[max:N]",
		"SELECT max(p1) FROM insole":                                                                  "map[]",
		"SELECT cadence, cadence_n, stride_time_cv_trimmed_percent AS trimmed FROM footfall_measures": "map[cadence:steps/min trimmed:%]",
		"SELECT stride_time FROM strides WHERE subject = 'nobody'":                                    "map[]",
	} {
		if got := fmt.Sprint(ask(query).Units); got != want {
			t.Errorf("%s: got %s, want %s", query, got, want)
		}
	}

	id, _, _ := strings.Cut(site.run("exclude", "--recording", "old01_v1", "--foot", "left", "--reason", "a loose cable"), " ")
	d := ask("SELECT mean(force) FROM (SELECT cop('lowpass=7') FROM insole)")
	if p := d.Provenance; len(p.Functions) != 1 || p.Functions[0].Function != "cop" || p.Functions[0].Version == 0 || !strings.Contains(p.Functions[0].Options, "lowpass=7") ||
		!strings.Contains(p.Query, "mean(force)") || p.Footfall == "" || len(p.Devices) != 1 || len(p.Exclusions) != 1 || !strings.Contains(id, p.Exclusions[0]) ||
		!strings.Contains(strings.Join(d.Warnings, ""), "pools the rows") {
		t.Errorf("got %+v", d)
	}
	d = describeParquet(t, site.run("measures", "cadence", "--format", "parquet", "--where", "age > 1"))
	if p := d.Provenance; d.Units["cadence"] != "steps/min" || p.Flags["where"] != "age > 1" || p.Measures["cadence"] == "" || len(p.Functions) == 0 {
		t.Errorf("got %+v", d)
	}

	// What went out comes in again, and a failure leaves the file alone.
	path := filepath.Join(t.TempDir(), "walk.parquet")
	site.run("query", "--output", path, "SELECT * FROM insole WHERE subject = 'young01'")
	if err := site.command("query", "--output", path, "SELECT top() FROM strides").Run(); err == nil {
		t.Error("a bad query passes")
	}
	other := newSite(t, nil)
	other.run("ingest", "--device", d.Provenance.Devices[0], path)
	const samples = "SELECT p1, p2 FROM insole WHERE subject = 'young01' GROUP BY foot, recording"
	if got, want := other.run("query", "--format", "csv", samples), site.run("query", "--format", "csv", samples); got != want {
		t.Errorf("got\n%.300s\nwant\n%.300s", got, want)
	}
	if left, _ := os.ReadDir(filepath.Dir(path)); len(left) != 1 {
		t.Errorf("the folder holds %v", left)
	}
}
