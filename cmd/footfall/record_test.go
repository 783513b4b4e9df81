package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/remote"
	"github.com/footfall-gait/footfall/internal/store/shared"
	"github.com/footfall-gait/footfall/internal/testenv"
)

// column returns a column of a command's CSV.
func (s site) column(name string, args ...string) (cells []string) {
	s.t.Helper()
	lines, err := csv.NewReader(strings.NewReader(s.run(append(args, "--format", "csv")...))).ReadAll()
	s.must(err)
	for _, line := range lines[min(1, len(lines)):] {
		cells = append(cells, line[slices.Index(lines[0], name)])
	}
	return cells
}

func TestNoStrideSpansAnExclusion(t *testing.T) {
	t.Parallel()
	s := newSite(t, nil)
	s.load(s.simulate("--kinds", "old", "--people", "1", "--duration", "40s", "--protocol", "continuous"))
	spanning := func() (n int) {
		const strides = "SELECT stride_time FROM strides WHERE time <= '2025-01-06T09:00:20.02Z' GROUP BY foot"
		lengths := s.column("stride_time", "query", strides)
		for i, start := range s.column("time", "query", strides) {
			at, errTime := time.Parse(time.RFC3339Nano, start)
			length, errLength := time.ParseDuration(lengths[i] + "s")
			if s.must(errors.Join(errTime, errLength)); at.Add(length).After(time.Date(2025, 1, 6, 9, 0, 20, 0, time.UTC)) {
				n++
			}
		}
		return n
	}
	// Two samples are a hole that the analysis would bridge.
	id := strings.Fields(s.run("exclude", "--recording", "old01_v1", "--from", "20", "--to", "20.02", "--reason", "a knock"))[0]
	if n := spanning(); n != 0 {
		t.Errorf("%d strides span the exclusion", n)
	}
	if s.run("exclude", "--undo", id); spanning() != 2 {
		t.Errorf("without the exclusion, %d strides span that moment, and not one of each foot", spanning())
	}
}

// killOnceCommitted watches the journal past the engine, which would wait for the edit.
func (s site) killOnceCommitted(args ...string) {
	var st store.Store
	var err error
	if s.server == nil {
		st, err = shared.Open(s.t.Context(), s.data)
	} else {
		st, err = remote.Open(s.t.Context(), remote.Config{URL: s.server.URL, Database: s.database})
	}
	s.must(err)
	defer st.Close()
	edit := s.start(args...)
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		journal, err := st.Read(s.t.Context(), store.All(store.JournalMeasurement, nil))
		if s.must(err); len(journal) > 0 {
			_ = edit.Process.Kill() // it may have ended
			s.t.Log("killed at", journal[0].Column("document"))
			return
		}
	}
	s.t.Fatal("the edit never committed")
}

// expectWorkersToFollow changes the first and the last of old01's three chunks.
func (s site) expectWorkersToFollow(served *served) {
	queue := testenv.NATS(s.t, 1)[0].URL
	s.start("worker", "--queue", queue)
	s.run("backfill", "--queue", queue, "cop")
	table := filepath.Join(s.t.TempDir(), "height.csv")
	s.must(os.WriteFile(table, []byte("subject,valid_from,height\nold01,2025-01-06 09:04:30,2\n"), 0o600))
	s.run("subjects", "import", table)
	s.run("exclude", "--recording", "old01_v1", "--from", "10", "--to", "20", "--reason", "a stumble")
	const rows = "SELECT count(ap), max(ap) FROM cop WHERE time >= '2025-01-06T09:00:00Z' AND time < '2025-01-06T09:05:00Z' GROUP BY time(10s), foot"
	computed := served.query(rows)
	if got := s.run("backfill", "--queue", queue, "cop"); !strings.HasPrefix(got, "2 computed, 1 current") || served.query(rows) != computed {
		s.t.Errorf("the workers report %s and store\n%s\nnot\n%s", got, served.query(rows), computed)
	}
}

func TestTheRecordBesideAServerAndWorkers(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for the claim of a killed edit to lapse")
	}
	t.Parallel()
	for name, server := range map[string]*testenv.Server{"embedded": nil, "influxd": testenv.Influx(t)} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, server)
			s.load(s.simulate("--kinds", "old", "--people", "2", "--duration", "5m", "--rate", "25", "--protocol", "continuous"))
			served := startServe(t, s.data, s.flags()...)
			const sums = "SELECT count(force), max(force), last(force) FROM calibrate WHERE subject = 'old01' AND foot = '%s'"
			feet := func() [2]string {
				return [2]string{served.query(fmt.Sprintf(sums, "left")), served.query(fmt.Sprintf(sums, "right"))}
			}
			before := feet()

			// The edit is killed as soon as it has committed, and the server finishes it.
			s.killOnceCommitted("recordings", "edit", "old01_v1", "--swap-feet")
			if after := feet(); after != [2]string{before[1], before[0]} {
				t.Errorf("the feet gave %v, and give %v", before, after)
			}

			// A gateway's other people are stored, when one has withdrawn.
			s.run("subjects", "withdraw", "old02")
			refusal := served.post("/write?db=gait", "imu,subject=old02 ax=1 1\nimu,subject=new ax=1 1\n", http.StatusBadRequest)
			if got := served.query("SELECT ax FROM imu GROUP BY subject"); !strings.Contains(refusal, "subjects admit") || strings.Contains(got, "old02") || !strings.Contains(got, "new") {
				t.Errorf("the write gave %s and stored %s", refusal, got)
			}
			if server != nil {
				s.expectWorkersToFollow(served)
			}
		})
	}
}
