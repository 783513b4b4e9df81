package queue_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/compute/backfill"
	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/compute/queue"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// The three-node cluster, with processes that are killed, is tested through the binary in cmd/footfall.

func TestMain(m *testing.M) {
	testenv.ServePlugin(enginetest.Nearby)
	m.Run()
}

var must = testenv.Must

const patience = time.Second

// A lab has 16 stale chunks, four for each subject, and a NATS server.
type lab struct {
	*enginetest.Fixture
	t        *testing.T
	server   *testenv.Server
	patience time.Duration

	mu       sync.Mutex
	warnings []string
}

func newLab(t *testing.T) *lab {
	t.Parallel()
	l := &lab{Fixture: enginetest.New(t, enginetest.Embedded(t)), t: t, server: testenv.NATS(t, 1)[0], patience: patience}
	l.Populate()
	return l
}

func (l *lab) connect() *queue.Queue {
	q, err := queue.Connect(l.t.Context(), queue.Config{URL: l.server.URL, Patience: l.patience, Warn: func(format string, args ...any) {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.warnings = append(l.warnings, fmt.Sprintf(format, args...))
	}})
	must(l.t, err)
	l.t.Cleanup(q.Close)
	return q
}

func (l *lab) warned(part string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Contains(strings.Join(l.warnings, "\n"), part)
}

func (l *lab) await(what string, happened func() bool) {
	l.t.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			l.t.Fatalf("waited in vain for %s", what)
		}
	}
}

// startWorker starts one whose runner is the lab's, but for the changes.
func (l *lab) startWorker(changes ...func(*compute.Writer)) {
	runner, q := *compute.NewWriter(l.Archive, l.Functions, l.LoadModel), l.connect()
	for _, change := range changes {
		change(&runner)
	}
	var working sync.WaitGroup
	working.Go(func() {
		if _, err := q.Work(l.t.Context(), &runner, 2); err != nil {
			l.t.Error(err)
		}
	})
	l.t.Cleanup(working.Wait)
}

// startBackfill returns a function that waits for its end.
func (l *lab) startBackfill(ctx context.Context) func() (backfill.Summary, error) {
	plan, err := backfill.NewPlan(ctx, l.Writer, "nearby", "", false)
	must(l.t, err)
	q := l.connect()
	var summary backfill.Summary
	var running sync.WaitGroup
	running.Go(func() { summary, err = q.Run(ctx, l.Archive, plan.Jobs(), func() {}) })
	return func() (backfill.Summary, error) {
		running.Wait()
		return summary, err
	}
}

func (l *lab) expect(wait func() (backfill.Summary, error), counts, message string) {
	l.t.Helper()
	summary, err := wait()
	if messages := fmt.Sprint(summary.Failures, summary.Warnings); err != nil || summary.String() != counts || !strings.Contains(messages, message) {
		l.t.Errorf("got %s, %s and %v; want %s and %q", summary, messages, err, counts, message)
	}
}

func (l *lab) stream() jetstream.Stream {
	conn, err := nats.Connect(l.server.URL)
	must(l.t, err)
	l.t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	must(l.t, err)
	stream, err := js.Stream(l.t.Context(), "FOOTFALL")
	must(l.t, err)
	return stream
}

func (l *lab) awaitMessages(want uint64) {
	l.t.Helper()
	stream := l.stream()
	l.await(fmt.Sprint(want, " messages"), func() bool {
		info, err := stream.Info(l.t.Context())
		return err == nil && info.State.Msgs == want
	})
}

// newerVersion makes a worker's function a release ahead.
type newerVersion struct{ compute.Functions }

func (n newerVersion) Lookup(ctx context.Context, name string) (host.Function, error) {
	f, err := n.Functions.Lookup(ctx, name)
	f.Version++
	return f, err
}

func withNewerVersion(r *compute.Writer) { r.Functions = newerVersion{r.Functions} }

// slow makes one chunk outlast JetStream's patience.
type slow struct{ compute.Functions }

func (s slow) Run(ctx context.Context, name string, options udf.Options, in *udf.Input, columns []string) (*udf.Output, error) {
	if in.Subject.ID == "ann" && in.Start == enginetest.At(0) {
		time.Sleep(2 * patience)
	}
	return s.Functions.Run(ctx, name, options, in, columns)
}

func TestWorkersDoEachChunkOnce(t *testing.T) {
	l := newLab(t)
	want := l.Query("SELECT * FROM nearby GROUP BY *")
	l.Calls.Store(0)
	for range 2 {
		l.startWorker(func(r *compute.Writer) { r.Functions = slow{r.Functions} })
	}
	l.expect(l.startBackfill(t.Context()), "16 computed, 0 current, 0 failed", "stranger: no height")
	if got := l.Query("SELECT * FROM nearby GROUP BY *"); got != want || l.Calls.Load() != 16 {
		t.Errorf("after %d calls, the stored rows are\n%.500s", l.Calls.Load(), got)
	}
	l.awaitMessages(0)

	must(t, archive.Subjects.Put(t.Context(), l.Archive, schema.Subject{ID: "bo", Text: schema.Tags{"cohort": "broken"}}))
	l.expect(l.startBackfill(t.Context()), "0 computed, 0 current, 4 failed", "walk of bo")
}

// forgetful loses the first rows of results that it gets, as InfluxDB can while another worker deletes.
type forgetful struct {
	store.Store
	forgot *atomic.Bool
}

func (f forgetful) Write(ctx context.Context, batches []schema.Batch) error {
	if len(batches) > 0 && batches[0].Measurement == "nearby" && !f.forgot.Swap(true) {
		return nil
	}
	return f.Store.Write(ctx, batches)
}

func TestReplacedRowsAreChecked(t *testing.T) {
	l := newLab(t)
	var forgot atomic.Bool
	forgot.Store(true)
	l.startWorker(func(r *compute.Writer) { r.Archive = archive.New(forgetful{r.Archive.Store.(store.Store), &forgot}) })
	l.expect(l.startBackfill(t.Context()), "16 computed, 0 current, 0 failed", "")

	forgot.Store(false)
	must(t, archive.Subjects.Put(t.Context(), l.Archive, schema.Subject{ID: "bo", Text: schema.Tags{"cohort": "young"}}))
	l.expect(l.startBackfill(t.Context()), "4 computed, 0 current, 0 failed", "")
	plan, err := backfill.NewPlan(t.Context(), l.Writer, "nearby", "", true)
	if err != nil || len(plan.Stale) > 0 || !forgot.Load() {
		t.Errorf("left %v and %v", plan, err)
	}
}

func TestWrongWorkersRefuse(t *testing.T) {
	for reason, change := range map[string]func(*testing.T, *compute.Writer){
		"version 1 of nearby, and this worker has version 2": func(_ *testing.T, r *compute.Writer) { withNewerVersion(r) },
		"another database": func(t *testing.T, r *compute.Writer) { r.Archive = archive.New(enginetest.Embedded(t)) },
		`for model "m@1", and this worker has "m@2"`: func(_ *testing.T, r *compute.Writer) {
			r.LoadModel = func(string) (*udf.Model, error) { return &udf.Model{ID: "m@2"}, nil }
		},
	} {
		t.Run(reason, func(t *testing.T) {
			l := newLab(t)
			must(t, archive.DefaultModels.Put(t.Context(), l.Archive,
				archive.DefaultModel{Function: "nearby", Device: archive.AnyDevice, Model: "m@1"}))
			l.startWorker(func(r *compute.Writer) { change(t, r) })
			l.expect(l.startBackfill(t.Context()), "0 computed, 0 current, 16 failed", reason)
			if l.Calls.Load() != 0 {
				t.Errorf("%d chunks were computed", l.Calls.Load())
			}
		})
	}
}

func TestARightWorkerDoesWhatOthersRefuse(t *testing.T) {
	l := newLab(t)
	l.patience = time.Minute // however slowly the right one starts
	l.startWorker(withNewerVersion)
	l.startWorker()
	l.expect(l.startBackfill(t.Context()), "16 computed, 0 current, 0 failed", "")
}

func TestLostJobsArePublishedAgain(t *testing.T) {
	l := newLab(t)
	wait := l.startBackfill(t.Context())
	l.await("a hint", func() bool { return l.warned("is `footfall worker` running") })
	must(t, l.stream().Purge(t.Context()))
	l.startWorker()
	l.expect(wait, "16 computed, 0 current, 0 failed", "")
}

func TestAnInterruptedBackfillTakesItsJobsBack(t *testing.T) {
	l := newLab(t)
	ctx, interrupt := context.WithCancel(t.Context())
	wait := l.startBackfill(ctx)
	l.awaitMessages(16)
	interrupt()
	if _, err := wait(); err == nil {
		t.Error("it ended as if it had finished")
	}
	l.awaitMessages(0)
}

func TestWrongAddressesHideTheirPassword(t *testing.T) {
	server := testenv.NATS(t, 1)[0]
	server.Kill()
	withPassword := func(password string) string { return strings.Replace(server.URL, "//", "//me:"+password+"@", 1) }
	for url, want := range map[string]string{
		withPassword("s3cr3t"):  "no servers available",
		withPassword("s3cr3t%"): "must look like",
		withPassword("s3cr3t,"): "must look like",
		"":                      "must look like",
	} {
		_, err := queue.Connect(t.Context(), queue.Config{URL: url})
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cr3t") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
