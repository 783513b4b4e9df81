package main

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// A running is a command in the background. Its output may be read once it has ended.
type running struct {
	*exec.Cmd
	stdout, stderr strings.Builder
}

func (s site) start(args ...string) *running {
	r := &running{Cmd: s.command(args...)}
	r.Stdout, r.Stderr = &r.stdout, &r.stderr
	s.must(r.Start())
	s.t.Cleanup(func() { _, _ = r.Process.Kill(), r.Wait() })
	return r
}

// awaitJobsDone waits until workers have acknowledged so many jobs, and returns the state of their queue.
func (s site) awaitJobsDone(js jetstream.JetStream, jobs uint64) *jetstream.ConsumerInfo {
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		ctx, cancel := context.WithTimeout(s.t.Context(), time.Second)
		workers, err := js.Consumer(ctx, "FOOTFALL", "workers")
		cancel()
		if err == nil && workers.CachedInfo().Delivered.Consumer >= jobs+uint64(workers.CachedInfo().NumAckPending) {
			return workers.CachedInfo()
		}
	}
	s.t.Fatalf("the workers did not get to job %d", jobs)
	return nil
}

func TestWorkersOutliveAWorkerANodeAndInfluxDB(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for an election and a redelivery")
	}
	t.Parallel()
	size, step := []string{"--kinds", "old", "--people", "1", "--duration", "36m", "--rate", "10"}, uint64(2)
	if fullSize {
		size, step = []string{"--people", "1", "--duration", "1h", "--rate", "10"}, 15
	}
	// The rows to expect come from one process and the embedded store.
	calm, influx, nodes := newSite(t, nil), testenv.Influx(t), testenv.NATS(t, 3)
	simulated := calm.simulate(size...)
	calm.load(simulated)
	var chunks int
	_, err := fmt.Sscanf(calm.run("backfill", "cop"), "%d computed", &chunks)
	calm.must(err)

	s := newSite(t, influx)
	s.load(simulated)
	// Each command is given one node, and has to find the others.
	var workers []*running
	for _, node := range nodes {
		workers = append(workers, s.start("worker", "--queue", node.URL, "--parallel", "1"))
	}
	conn, err := nats.Connect(nodes[0].URL)
	s.must(err)
	defer conn.Close()
	js, err := jetstream.New(conn)
	s.must(err)
	s.awaitJobsDone(js, 0)
	backfill := s.start("backfill", "--queue", nodes[0].URL, "cop")

	s.awaitJobsDone(js, step)
	s.must(workers[0].Process.Kill())
	queue := s.awaitJobsDone(js, 2*step)
	influx.Kill()
	var leader int
	_, err = fmt.Sscanf(queue.Cluster.Leader, "node%d", &leader)
	s.must(err)
	nodes[leader].Kill()
	if queue.NumPending == 0 || len(queue.Cluster.Replicas) != 2 {
		t.Fatalf("this was to hit a replicated queue midway: %+v", queue)
	}
	influx.Start()

	timeout := time.AfterFunc(8*time.Minute, func() { _ = backfill.Process.Kill() })
	defer timeout.Stop()
	err = backfill.Wait()
	var computed, current int
	_, _ = fmt.Sscanf(backfill.stdout.String(), "%d computed, %d current", &computed, &current)
	if err != nil || computed+current != chunks {
		t.Fatalf("of %d chunks: %s%s%v", chunks, &backfill.stdout, &backfill.stderr, err)
	}
	t.Logf("%d jobs were waiting at the last kill; the backfill ended with %s", queue.NumPending, &backfill.stdout)
	s.expectContents(calm.contents())
	if again := s.run("backfill", "--verify", "cop"); again != fmt.Sprintf("0 computed, %d current, 0 failed\n", chunks) {
		t.Errorf("afterwards: %s", again)
	}
	if fullSize {
		// With the node still down, a new backfill replaces every row.
		corrected := withOtherCohorts(s, filepath.Join(simulated, "subjects.csv"))
		calm.run("subjects", "import", corrected)
		s.run("subjects", "import", corrected)
		if got, want := s.run("backfill", "--queue", nodes[(leader+1)%3].URL, "cop"), calm.run("backfill", "cop"); got != want {
			t.Errorf("got %swant %s", got, want)
		}
		s.expectContents(calm.contents())
	}
	for _, w := range workers[1:] {
		s.must(w.Process.Signal(syscall.SIGTERM))
		if err := w.Wait(); err != nil {
			t.Errorf("a worker ended with %v:\n%s", err, &w.stderr)
		}
	}
}
