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
	kept := filepath.Join(testenv.Root(), "testdata", "release-1")
	s, folder := unpack(t, "release-1")
	answers := s.expectAnswers(folder)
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
	if id := strings.TrimSpace(fresh.run("models", "import", kept+".safetensors")); !strings.HasPrefix(id, "kept@") || !strings.Contains(answers, id) {
		t.Errorf("the model file imports as %q, which is not the model that the folder uses", id)
	}
}

// unpack returns a site on a copy of a kept data folder, and the folder that it lies in.
func unpack(t *testing.T, name string) (s site, folder string) {
	folder = t.TempDir()
	s = site{t: t, data: filepath.Join(folder, "data")}
	zipped, err := zip.OpenReader(filepath.Join(testenv.Root(), "testdata", name+".zip"))
	s.must(err)
	defer zipped.Close()
	s.must(os.CopyFS(folder, zipped))
	return s, folder
}

// expectAnswers asks the queries of a kept folder's answers.txt, and returns that file.
func (s site) expectAnswers(folder string) string {
	s.t.Helper()
	answers, err := os.ReadFile(filepath.Join(folder, "answers.txt"))
	s.must(err)
	lines := strings.Split(strings.TrimSpace(string(answers)), "\n")
	for i := 0; i < len(lines); i += 2 {
		if got := strings.TrimSpace(s.run("query", "--format", "json", lines[i])); got != lines[i+1] {
			s.t.Errorf("%s gives\n%.600s\nand gave\n%.600s", lines[i], got, lines[i+1])
		}
	}
	return string(answers)
}

func TestTheFormatRisesWithTheFirstChange(t *testing.T) {
	t.Parallel()
	s, folder := unpack(t, "release-1")
	expectFormat := func(want string) {
		t.Helper()
		if got, err := os.ReadFile(filepath.Join(s.data, "format")); err != nil || string(got) != "footfall data format "+want+"\n" {
			t.Errorf("the folder has %q, %v", got, err)
		}
	}
	manifest, stale := filepath.Join(folder, "files", "manifest.csv"), s.run("backfill", "--dry-run", "cop")
	s.run("ingest", "--manifest", manifest)
	s.run("check")
	s.run("recordings", "list")
	expectFormat("1")
	id := strings.Fields(s.run("exclude", "--recording", "old01_v1", "--reason", "a trial"))[0]
	expectFormat("2")
	s.run("exclude", "--undo", id)
	s.expectAnswers(folder)
	if got := s.run("backfill", "--dry-run", "cop"); got != stale {
		t.Errorf("the backfill was\n%sand is\n%s", stale, got)
	}
	// What release 1 noted of its files is enough for an edit to last.
	s.run("recordings", "edit", "old01_v1", "--rename", "first", "--swap-feet")
	if got := s.run("ingest", "--manifest", manifest); !strings.Contains(got, "6 files unchanged") {
		t.Errorf("the edit is undone:\n%s", got)
	}
}

func TestFormatTwoStillOpens(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"format-2", "format-2-journal"} {
		testFormatTwo(t, name)
	}
}

func testFormatTwo(t *testing.T, name string) {
	s, folder := unpack(t, name)
	s.expectAnswers(folder)
	for want, args := range map[string][]string{
		"2 files unchanged, 1 file refused": {"ingest", "--manifest", filepath.Join(folder, "files", "manifest.csv")},
		"insole feet=right/left,wrong feet": {"log", "--format", "csv"},
		"left,2025-01-06T09:00:02Z":         {"exclude", "--list", "--format", "csv"},
	} {
		if got := s.run(args...); !strings.Contains(got, want) {
			t.Errorf("%v gives\n%s", args, got)
		}
	}
}
