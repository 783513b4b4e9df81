package queue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/compute/backfill"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

const (
	// pullWait bounds how long a request for messages can be lost with the node that held it.
	pullWait = 2 * time.Second
	// refusalPause leaves a job that was put back to other workers.
	refusalPause = 250 * time.Millisecond
)

type worker struct {
	*Queue
	runner *compute.Writer
	name   string
	// told holds the refusals that the user has heard of since a job last went well.
	told sync.Map

	mu    sync.Mutex
	total backfill.Summary
}

// Work does jobs, so many at once, until ctx ends, and returns their counts. It outlasts any outage of NATS or of
// the store.
func (q *Queue) Work(ctx context.Context, runner *compute.Writer, parallel int) (backfill.Summary, error) {
	host, _ := os.Hostname()
	w := &worker{Queue: q, runner: runner, name: fmt.Sprintf("%s (process %d)", host, os.Getpid())}
	var slots sync.WaitGroup
	for range parallel {
		slots.Go(func() {
			for ctx.Err() == nil && !q.conn.IsClosed() {
				if err := w.pull(ctx); err != nil && ctx.Err() == nil {
					w.warnOnce("NATS: " + err.Error())
					sleep(ctx, retryPause)
				}
			}
		})
	}
	slots.Wait()
	if ctx.Err() == nil {
		return w.total, errors.Join(errors.New("NATS closed the connection"), q.conn.LastError())
	}
	return w.total, nil
}

func (w *worker) warnOnce(message string) {
	if _, told := w.told.LoadOrStore(message, true); !told {
		w.config.Warn("%s", message)
	}
}

// pull takes jobs one at a time, so that none waits here while another worker is idle. It returns after a pause in
// them, since that is also how a consumer that has gone can look.
func (w *worker) pull(ctx context.Context) error {
	jobs, err := w.consumer(ctx, jetstream.ConsumerConfig{
		Durable: workersName, FilterSubject: jobSubjects + ">", MaxAckPending: -1, MaxWaiting: 1 << 16,
	})
	for err == nil && ctx.Err() == nil {
		var message jetstream.Msg
		if message, err = next(ctx, jobs); message == nil {
			break
		}
		err = w.handle(ctx, message)
	}
	return err
}

// next returns nil if no message comes soon.
func next(ctx context.Context, consumer jetstream.Consumer) (jetstream.Msg, error) {
	wait, cancel := context.WithTimeout(ctx, pullWait)
	defer cancel()
	message, err := consumer.Next(jetstream.FetchContext(wait))
	if errors.Is(err, nats.ErrTimeout) || errors.Is(err, context.DeadlineExceeded) {
		return nil, nil
	}
	return message, err
}

// handle acknowledges a job only once its rows and its report are both stored.
func (w *worker) handle(ctx context.Context, message jetstream.Msg) error {
	var o order
	if err := json.Unmarshal(message.Data(), &o); err != nil && o.Format <= messageFormat || o.Run == "" {
		return errors.Join(fmt.Errorf("dropped a message on %s that is no job", message.Subject()), message.Term())
	}
	stop := w.keepAlive(message)
	var watched watchedStore
	summary, refusal := w.do(ctx, o, w.runner.Archive.Through(func(s store.Store) store.Store { watched.Store = s; return &watched }))
	metadata, err := message.Metadata()
	r := report{
		Index: o.Index, Worker: w.name, Computed: summary.Computed, Current: summary.Current, Failed: summary.Failed,
		Failures: summary.Failures, Warnings: summary.Warnings,
		Deleted: watched.deleted.Load() || err != nil || metadata.NumDelivered > 1,
	}
	if refusal != nil {
		r.Refusal = refusal.Error()
	}
	err = w.publish(ctx, reportSubjects+o.Run, r)
	stop()
	switch {
	case err != nil:
		return errors.Join(err, message.Nak())
	case refusal != nil:
		w.warnOnce(r.Refusal)
		return w.putBack(ctx, message, o.Run)
	}
	w.told.Clear()
	w.mu.Lock()
	w.total.Add(backfill.Summary{Computed: r.Computed, Current: r.Current, Failed: r.Failed})
	w.mu.Unlock()
	return message.Ack()
}

// keepAlive stops JetStream from giving a long job to a second worker.
func (w *worker) keepAlive(message jetstream.Msg) (stop func()) {
	ticker, done := time.NewTicker(w.config.Patience/4), make(chan struct{})
	go func() {
		for {
			select {
			case <-ticker.C:
				_ = message.InProgress() // At worst the job is done twice.
			case <-done:
				return
			}
		}
	}()
	return func() { close(done) }
}

// A watchedStore notes whether anything was deleted.
type watchedStore struct {
	store.Store
	deleted atomic.Bool
}

func (s *watchedStore) Delete(ctx context.Context, sel store.Selection) error {
	s.deleted.Store(true)
	return s.Store.Delete(ctx, sel)
}

func (w *worker) do(ctx context.Context, o order, a *archive.Archive) (backfill.Summary, error) {
	if o.Format != messageFormat {
		return backfill.Summary{}, fmt.Errorf("%w: it is in format %d, and this worker reads %d: install the same Footfall",
			backfill.ErrRefused, o.Format, messageFormat)
	}
	known, err := identities.Get(ctx, w.runner.Archive.Reader, schema.Tags{"id": o.Archive})
	if err != nil {
		return backfill.Summary{}, err
	} else if len(known) == 0 {
		return backfill.Summary{}, fmt.Errorf("%w: it is for another database than this worker's --influx and --influx-db",
			backfill.ErrRefused)
	}
	return backfill.Do(ctx, compute.NewWriter(a, w.runner.Functions, w.runner.LoadModel), o.Job)
}

// putBack leaves a job to other workers, unless its backfill has gone and so cannot give up on it.
func (w *worker) putBack(ctx context.Context, message jetstream.Msg, run string) error {
	ask, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	if _, err := w.js.Consumer(ask, streamName, run); errors.Is(err, jetstream.ErrConsumerNotFound) {
		return message.Term()
	}
	defer sleep(ctx, refusalPause)
	return message.Nak()
}
