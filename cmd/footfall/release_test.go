package main

import (
	"archive/zip"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// The expected values are those that release 1 gave: see testdata/README.md.
func TestReleaseOneStillOpens(t *testing.T) {
	kept, folder := filepath.Join(testenv.Root(), "testdata", "release-1"), t.TempDir()
	s := site{t: t, data: filepath.Join(folder, "data")}
	zipped, err := zip.OpenReader(kept + ".zip")
	s.must(err)
	defer zipped.Close()
	s.must(os.CopyFS(folder, zipped))

	answers, err := os.ReadFile(filepath.Join(folder, "answers.txt"))
	s.must(err)
	lines := strings.Split(strings.TrimSpace(string(answers)), "\n")
	for i := 0; i < len(lines); i += 2 {
		if got := strings.TrimSpace(s.run("query", "--format", "json", lines[i])); got != lines[i+1] {
			t.Errorf("%s gives\n%.600s\nand gave\n%.600s", lines[i], got, lines[i+1])
		}
	}

	// A new version of a function is the only good reason for its backfill to be stale.
	stale := s.run("backfill", "--dry-run", "--verify", "strides", "cop")
	if !regexp.MustCompile(`^(.* stale +function went from version \d+ to \d+\n)*\d+ stale, \d+ current\n$`).MatchString(stale) {
		t.Errorf("the ledger is not understood:\n%s", stale)
	}
	if got := s.run("ingest", "--manifest", filepath.Join(folder, "files", "manifest.csv")); !strings.Contains(got, "6 files unchanged") {
		t.Errorf("the files are not recognised:\n%s", got)
	}

	// The calibration, the device and the model still give the forces that were copied then.
	const peaks = "SELECT max(ap) FROM %s WHERE subject = 'old01' AND foot = 'left' AND time >= '2025-01-06T09:00:10Z'"
	peak := func(source string) float64 {
		table := strings.TrimSpace(s.run("query", "--format", "csv", strings.Replace(peaks, "%s", source, 1)))
		value, err := strconv.ParseFloat(table[strings.LastIndex(table, ",")+1:], 64)
		s.must(err)
		return value
	}
	if now, then := peak("predict_grf"), peak("forces"); math.Abs(now-then) > 1e-3*then {
		t.Errorf("the model gives %v N, and gave %v N", now, then)
	}
	fresh := newSite(t, nil)
	if id := strings.TrimSpace(fresh.run("models", "import", kept+".safetensors")); !strings.HasPrefix(id, "kept@") || !strings.Contains(string(answers), id) {
		t.Errorf("the model file imports as %q, which is not the model that the folder uses", id)
	}
}
