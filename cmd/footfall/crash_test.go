package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// A step is a command, with how long it takes and what it leaves when left alone.
type step struct {
	args   []string
	took   time.Duration
	leaves contents
}

// TestKillsChangeNothing kills ingest, a first backfill and one that replaces every row, at random moments. Each is
// run again until it ends, and must leave what it leaves when undisturbed.
func TestKillsChangeNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("starts many processes")
	}
	t.Run("embedded", func(t *testing.T) { testKills(t, nil) })
	t.Run("influxd", func(t *testing.T) { testKills(t, testenv.Influx(t)) })
}

func testKills(t *testing.T, server *testenv.Server) {
	t.Parallel()
	wantKills, size := 2, []string{"--kinds", "old", "--people", "1", "--duration", "150s", "--rate", "25"}
	if fullSize {
		wantKills, size = 20, []string{"--people", "1", "--duration", "12m", "--rate", "25"}
	}
	calm := newSite(t, server)
	simulated := calm.simulate(size...)
	backfill := []string{"backfill", "cop", "strides"}
	steps := []*step{
		{args: []string{"ingest", "--manifest", filepath.Join(simulated, "manifest.csv")}},
		{args: []string{"subjects", "import", filepath.Join(simulated, "subjects.csv")}},
		{args: backfill},
		{args: []string{"subjects", "import", withOtherCohorts(calm, filepath.Join(simulated, "subjects.csv"))}},
		{args: backfill},
	}
	for _, s := range steps {
		start := time.Now()
		calm.run(s.args...)
		s.took = time.Since(start)
		s.leaves = calm.contents()
	}

	kills := map[string]int{}
	for round := 1; min(kills["ingest"], kills["backfill"]) < wantKills && !t.Failed(); round++ {
		if round > 10*wantKills {
			t.Fatalf("the commands keep ending before they can be killed: %v", kills)
		}
		stormy := newSite(t, server)
		for _, s := range steps {
			command := s.args[0]
			if command != "ingest" && kills["backfill"] == wantKills {
				break
			} else if command == "subjects" {
				stormy.run(s.args...)
				continue
			}
			kills[command] += stormy.finishDespiteKills(s, min(wantKills-kills[command], (wantKills+1)/2))
			stormy.expectContents(s.leaves)
			if command == "backfill" && !strings.HasPrefix(stormy.run(append(backfill, "--verify")...), "0 computed") {
				t.Error("the ledger does not match the rows")
			}
		}
	}
	t.Logf("kills: %v", kills)
}

// withOtherCohorts returns a table of the same subjects in a cohort that none had.
func withOtherCohorts(s site, table string) string {
	text, err := os.ReadFile(table)
	s.must(err)
	changed := "subject,cohort\n"
	for _, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		subject, _, _ := strings.Cut(line, ",")
		changed += subject + ",corrected\n"
	}
	path := filepath.Join(s.t.TempDir(), "corrected.csv")
	s.must(os.WriteFile(path, []byte(changed), 0o600))
	return path
}

// finishDespiteKills kills a step up to most times before letting it end, and returns how often it did. A backfill must
// never redo a chunk that it had finished.
func (s site) finishDespiteKills(st *step, most int) (kills int) {
	isBackfill, stale, current := st.args[0] == "backfill", -1, 0
	for ; kills < most && stale != 0; kills++ {
		delay, cmd := rand.N(st.took), s.command(st.args...)
		var output strings.Builder
		cmd.Stdout, cmd.Stderr = &output, &output
		start := time.Now()
		s.must(cmd.Start())
		timer := time.AfterFunc(delay, func() { _ = cmd.Process.Kill() })
		err := cmd.Wait()
		if spared := timer.Stop(); err == nil {
			if kills == 0 {
				st.took = time.Since(start)
			}
			return kills
		} else if spared {
			s.t.Fatalf("%s: %v\n%s", cmd, err, &output)
		}
		if isBackfill {
			before := current
			stale, current = s.countChunks(st.args)
			s.t.Logf("backfill killed after %v of %v: %d stale, %d current", delay, st.took, stale, current)
			if current < before {
				s.t.Errorf("%d chunks were current, and now %d", before, current)
			}
		}
	}
	output := s.run(st.args...)
	var computed int
	if _, err := fmt.Sscanf(output, "%d computed", &computed); stale >= 0 && (err != nil || computed > stale) {
		s.t.Errorf("%d chunks were left, but: %s", stale, output)
	}
	return kills
}

func (s site) countChunks(backfill []string) (stale, current int) {
	lines := strings.Split(strings.TrimSpace(s.run(append(backfill, "--dry-run")...)), "\n")
	_, err := fmt.Sscanf(lines[len(lines)-1], "%d stale, %d current", &stale, &current)
	s.must(err)
	return stale, current
}
