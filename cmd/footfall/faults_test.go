//go:build linux

package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// tryUnder runs a command behind a shell's words, such as a limit, and returns all that it printed.
func (s site) tryUnder(words string, args ...string) (string, error) {
	cmd := s.command(args...)
	shell := exec.Command("sh", append([]string{"-c", words + ` "$@"`, "sh"}, cmd.Args...)...)
	shell.Env = cmd.Env
	output, err := shell.CombinedOutput()
	if bytes.Contains(output, []byte("panic:")) {
		s.t.Fatalf("%v panics:\n%s", args, output)
	}
	return string(output), err
}

func (s site) try(args ...string) (string, error) { return s.tryUnder("exec", args...) }

// standing writes a file of rows in which the first cell holds a force, and returns the arguments that ingest it.
func (s site) standing(subject string, rows, force int) []string {
	var text strings.Builder
	text.WriteString("time,left_p1,left_p2,left_p3,left_p4,left_p5\n")
	for row := range rows {
		fmt.Fprintf(&text, "%.2f,%d,%d,50,60,70\n", float64(row)/100, force, 100+row*row%97)
	}
	path := filepath.Join(s.t.TempDir(), "stand.csv")
	s.must(os.WriteFile(path, []byte(text.String()), 0o600))
	return []string{"ingest", path, "--subject", subject, "--recording", "r", "--device", "fsr-5"}
}

// sums describes the first cell of each subject.
func (s site) sums() map[string]string {
	found := map[string]string{}
	for line := range strings.Lines(s.run("query", "--format", "csv", "SELECT count(p1), sum(p1) FROM insole GROUP BY subject")) {
		if cells := strings.Split(strings.TrimSpace(line), ","); len(cells) > 3 && cells[len(cells)-1] != "sum" {
			for _, cell := range cells {
				if name := strings.TrimPrefix(cell, "subject="); strings.HasPrefix(name, "Quix") {
					found[name] = strings.Join(cells[len(cells)-2:], " ")
				}
			}
		}
	}
	return found
}

func (s site) files() (paths []string) {
	s.must(filepath.WalkDir(s.data, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			paths = append(paths, path)
		}
		return err
	}))
	return paths
}

func (s site) expectNowhere(texts ...string) {
	s.t.Helper()
	for _, path := range s.files() {
		content, err := os.ReadFile(path)
		s.must(err)
		for _, text := range texts {
			if bytes.Contains(content, []byte(text)) {
				s.t.Errorf("%s still holds %s", path, text)
			}
		}
	}
}

func slow(t *testing.T, usual, full int) int {
	if t.Parallel(); testing.Short() {
		t.Skip("starts many processes")
	} else if fullSize {
		return full
	}
	return usual
}

// A command that fails has changed a subject wholly or not at all. The store's own harness fails each call on a file.
func TestCommandsUnderFaults(t *testing.T) {
	rounds := slow(t, 8, 40)
	s, random, model := newSite(t, nil), rand.New(rand.NewPCG(17, 1)), map[string]string{}
	s.run(s.standing("Quix0", 7000, 100)...)
	model["Quix0"] = "7000 700000"
	failures := 0
	for round := range rounds {
		subject, rows, force := fmt.Sprint("Quix", random.IntN(2)), 100+random.IntN(9000), 101+round
		args, changed, after := append(s.standing(subject, rows, force), "--replace"), subject, fmt.Sprint(rows, rows*force)
		switch random.IntN(6) {
		case 0:
			args, after = []string{"subjects", "delete", subject}, ""
		case 1:
			args, changed = []string{"backfill", "cop"}, ""
		case 2:
			args, changed = []string{"recordings", "edit", "r", "--subject", subject, "--tag", fmt.Sprint("visit=", round)}, ""
		}
		fault := []string{
			fmt.Sprintf("exec timeout -s KILL %.3f", 0.02+0.3*random.Float64()),
			fmt.Sprintf("ulimit -f %d; exec", 1+random.IntN(200)), fmt.Sprintf("ulimit -n %d; exec", 8+random.IntN(6)),
		}[random.IntN(3)]
		output, err := s.tryUnder(fault, args...)
		got := s.sums()
		if err != nil {
			failures++
		}
		if changed != "" && (err == nil || got[changed] == after) {
			if model[changed] = after; after == "" {
				delete(model, changed)
			}
		}
		if fmt.Sprint(got) != fmt.Sprint(model) {
			t.Fatalf("%s %v: %v\n%sleaves %v, want %v", fault, args, err, output, got, model)
		}
	}
	t.Logf("%d of %d commands failed; %s", failures, rounds, s.run("check"))
}

func TestFlippedBitsInEveryKindOfFile(t *testing.T) {
	flips := slow(t, 10, 500)
	s, _ := unpack(t, "release-1")
	s.run(s.standing("Quix0", 7000, 100)...)
	s.run("query", "DELETE FROM grf WHERE time < '2025-01-06T09:00:05Z'")
	ask := []string{"query", "--format", "csv", "SELECT count(*), sum(*), last(*) FROM /./ GROUP BY *; SELECT max(ap) FROM predict_grf WHERE subject = 'old01'"}
	want, random, files, refused := s.run(ask...), rand.New(rand.NewPCG(17, 2)), s.files(), 0
	for i := 0; flips > 0; i++ {
		path := files[i%len(files)]
		content, err := os.ReadFile(path)
		if s.must(err); len(content) == 0 || filepath.Base(path) == "reserve" && i > len(files) {
			continue
		}
		flips--
		bit, flipped := random.IntN(8*len(content)), bytes.Clone(content)
		flipped[bit/8] ^= 1 << (bit % 8)
		s.must(os.WriteFile(path, flipped, 0o600))
		output, err := s.command(ask...).Output()
		if err == nil && string(output) != want {
			t.Errorf("bit %d of %s gives another answer", bit, path)
		} else if exit, failed := err.(*exec.ExitError); failed { //nolint:errorlint // Output returns it bare
			refused++
			if found, err := s.try("check"); exit.ExitCode() != 1 || err == nil || !strings.Contains(found, filepath.Base(path)) {
				t.Errorf("bit %d of %s: %s\ncheck says: %s", bit, path, exit.Stderr, found)
			}
		}
		s.must(os.WriteFile(path, content, 0o600))
	}
	t.Logf("%d flips made the query fail, and check named each", refused)
}

func TestRepairNamesTheFileToIngestAgain(t *testing.T) {
	slow(t, 1, 1)
	s := newSite(t, nil)
	ingest, ask := s.standing("Quix0", 9000, 100), []string{"query", "SELECT count(force) FROM cop"}
	s.run(ingest...)
	files, _ := filepath.Glob(filepath.Join(s.data, "influxdb", "*.tsm"))
	s.run("backfill", "cop")
	whole := s.run(ask...)
	content, err := os.ReadFile(files[0])
	s.must(err)
	content[20] ^= 4
	s.must(os.WriteFile(files[0], content, 0o600))
	if got := s.run("check", "--repair"); !strings.Contains(got, "ingest again: stand.csv (recording r of Quix0)") || !strings.Contains(s.run(ask...), "8000") {
		t.Errorf("the repair says:\n%s\nand leaves\n%s", got, s.run(ask...))
	}
	if s.run(ingest...); s.run(ask...) != whole {
		t.Error("ingesting again does not bring the rows back")
	}
	s.run("subjects", "delete", "Quix0")
	s.expectNowhere("Quix0")
}

func TestErasureLeavesNoByte(t *testing.T) {
	slow(t, 1, 1)
	s, folder := unpack(t, "release-1")
	table := filepath.Join(folder, "diagnoses.csv")
	s.must(os.WriteFile(table, []byte("subject,cohort\nold01,Huntington\n"), 0o600))
	s.run("subjects", "import", table)
	s.run("backfill", "cop")
	server := startServe(t, s.data)
	server.post("/query?q="+url.QueryEscape("DELETE FROM insole WHERE subject = 'old01'"), "", 200)
	_ = server.end(os.Kill)
	if got := s.run("subjects", "delete", "old01"); !strings.Contains(got, "model kept@b4e8161e5767 was trained on this person") {
		t.Errorf("the model is not listed:\n%s", got)
	}
	s.expectNowhere("old01", "Huntington")
	s.run("query", "SELECT max(ap) FROM predict_grf") // the default model has followed
}

func TestABackupOfReleaseOneGivesItsAnswers(t *testing.T) {
	slow(t, 1, 1)
	s, folder := unpack(t, "release-1")
	// Release 1 did this to a good file when it ran out of descriptors.
	file := filepath.Join(s.data, "influxdb/data/gait/autogen/22871/000000003-000000001.tsm")
	s.must(os.Rename(file, file+".bad"))
	restored := site{t: t, data: filepath.Join(folder, "backup")}
	s.run("backup", restored.data)
	restored.expectAnswers(folder)
	s.run(s.standing("Quix0", 10, 100)...)
	s.run("backup", restored.data)
	if restored.run("check"); restored.sums()["Quix0"] != "10 1000" {
		t.Error("the backup does not follow the upgrade")
	}
}

func TestTwoIngestsUnderOneName(t *testing.T) {
	for range slow(t, 3, 10) {
		s := newSite(t, nil)
		var both sync.WaitGroup
		var errs [2]error
		for i, args := range [][]string{s.standing("Quix0", 3000, 100), s.standing("Quix0", 2000, 200)} {
			both.Go(func() { _, errs[i] = s.try(args...) })
		}
		both.Wait()
		if got := s.sums()["Quix0"]; (errs[0] == nil) == (errs[1] == nil) || got != map[bool]string{true: "3000 300000", false: "2000 400000"}[errs[0] == nil] {
			t.Errorf("the ingests end with %v, and leave %s", errs, got)
		}
	}
}

func TestGreedyQueriesAndASuspendedHolder(t *testing.T) {
	slow(t, 1, 1)
	s := newSite(t, nil)
	s.run(s.standing("Quix0", 100, 100)...)
	holder := startServe(t, s.data, "--query-memory", "100")
	for text, want := range map[string]string{
		"SELECT bottom(p2, 2000000000) FROM insole": "the limit is 100000",
		"SELECT median(m) FROM (SELECT mean(p1) AS m FROM insole GROUP BY time(1ms) fill(0)) WHERE time >= '2000-01-01'": "memory budget of 100 MB",
		"SELECT holt_winters(mean(p1), 1, 0) FROM insole GROUP BY time(1ms) fill(0)":                                     "over 100000 filled windows",
		"SELECT count(p1) FROM insole": ",100]",
	} {
		if got := holder.query(text); !strings.Contains(got, want) {
			t.Errorf("%s gives %.200s", text, got)
		}
	}
	guest := startServe(t, s.data)
	s.must(holder.cmd.Process.Signal(syscall.SIGSTOP))
	time.Sleep(100 * time.Millisecond)
	if health, err := guest.client.Get(guest.url + "/health"); err != nil || health.Body.Close() != nil || health.StatusCode != 503 {
		t.Errorf("/health gives %v, %v", health, err)
	}
	if got := guest.post("/write?db=gait", "m x=1 1", 500); !strings.Contains(got, "is it suspended?") {
		t.Errorf("a write gives %s", got)
	}
	s.must(holder.cmd.Process.Signal(syscall.SIGCONT))
	guest.post("/write?db=gait", "m x=1 1", 204)
}
