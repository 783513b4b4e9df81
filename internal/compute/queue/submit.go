package queue

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute/backfill"
)

const (
	parallelPublishes = 64
	// abandonedAfter is when a backfill that has stopped asking for reports counts as gone.
	abandonedAfter = 2 * time.Minute
)

// A run is one backfill's share of the queue.
type run struct {
	*Queue
	id, archive string
	*tally
}

// Run has workers do jobs that were planned on the archive, and waits for them, calling progress as each ends. Jobs
// that no worker will do count as failed. It takes its jobs off the queue again when it returns.
func (q *Queue) Run(ctx context.Context, a *archive.Archive, jobs []backfill.Job, progress func()) (backfill.Summary, error) {
	if len(jobs) == 0 {
		return backfill.Summary{}, nil
	}
	identity, err := identify(ctx, a)
	if err != nil {
		return backfill.Summary{}, err
	}
	first := newTally(jobs, progress)
	if err := q.run(ctx, identity, first); err != nil || !first.deleted || len(first.done) == 0 {
		return first.summary(), err
	}

	// InfluxDB can lose sight of rows that one worker writes while another's DELETE empties their series. Writing them
	// again takes no DELETE, so one round of checks mends it.
	for i := range first.done {
		first.done[i].Verify = true
	}
	checks := newTally(first.done, func() {})
	err = q.run(ctx, identity, checks)
	summary, checked := first.summary(), checks.summary()
	summary.Add(backfill.Summary{
		Computed: -min(checked.Failed, summary.Computed), Failed: checked.Failed, Failures: checked.Failures,
	})
	return summary, err
}

func (q *Queue) run(ctx context.Context, identity string, t *tally) error {
	r := &run{Queue: q, id: rand.Text(), archive: identity, tally: t}
	defer r.clearAway(ctx)
	return r.await(ctx)
}

func (r *run) jobSubject(group string) string { return jobSubjects + r.id + "." + group }

func (r *run) reports(ctx context.Context) (jetstream.Consumer, error) {
	return r.consumer(ctx, jetstream.ConsumerConfig{
		Durable: r.id, FilterSubject: reportSubjects + r.id, InactiveThreshold: abandonedAfter,
	})
}

func (r *run) await(ctx context.Context) error {
	// Workers take the consumer of reports for a sign of life, so it comes first.
	reports, err := r.reports(ctx)
	if err != nil {
		return err
	}
	if err := r.publishOpenJobs(ctx); err != nil {
		return err
	}
	for heard, warned := time.Now(), false; r.open > 0; {
		message, err := next(ctx, reports)
		if message != nil {
			heard = time.Now()
			if err := r.receive(ctx, message); err != nil {
				return err
			}
			continue
		}
		if err != nil {
			sleep(ctx, retryPause)
		}
		if reports, err = r.reports(ctx); err != nil {
			return fmt.Errorf("waiting for workers: %w", err)
		}
		if time.Since(heard) > r.config.Patience {
			heard = time.Now()
			if r.jobsAreLost(ctx) {
				if err := r.publishOpenJobs(ctx); err != nil {
					return err
				}
			} else if !warned && r.open == len(r.jobs) {
				warned = true
				r.config.Warn("no job has been done yet: is `footfall worker` running on this queue?")
			}
		}
	}
	return nil
}

func (r *run) publishOpenJobs(ctx context.Context) error {
	publishing, ctx := errgroup.WithContext(ctx)
	publishing.SetLimit(parallelPublishes)
	for i, job := range r.jobs {
		if !r.closed[i] {
			publishing.Go(func() error {
				return r.publish(ctx, r.jobSubject(r.groupOf(job).name), order{messageFormat, r.archive, r.id, i, job})
			})
		}
	}
	return publishing.Wait()
}

// jobsAreLost reports whether the queue has none of the run's jobs, as when they expired or NATS lost its disk.
func (r *run) jobsAreLost(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	stream, err := r.js.Stream(ctx, streamName)
	if err == nil {
		_, err = stream.GetLastMsgForSubject(ctx, r.jobSubject("*"))
	}
	return errors.Is(err, jetstream.ErrMsgNotFound)
}

func (r *run) receive(ctx context.Context, message jetstream.Msg) error {
	_ = message.Ack() // A report that comes again is counted once.
	var told report
	if err := json.Unmarshal(message.Data(), &told); err != nil || told.Index < 0 || told.Index >= len(r.jobs) {
		return fmt.Errorf("a worker sent a report that this version cannot read: %.200s", message.Data())
	}
	if told.Refusal == "" {
		r.count(told)
		return nil
	}
	// Reports may have waited, so what counts is when NATS got them.
	metadata, err := message.Metadata()
	if err != nil {
		return err
	}
	g, reason := r.groupOf(r.jobs[told.Index]), fmt.Sprintf("worker %s: %s", told.Worker, told.Refusal)
	if !g.warned[told.Worker] {
		g.warned[told.Worker] = true
		r.config.Warn("%s", reason)
	}
	if g.refusedSince.IsZero() {
		g.refusedSince = metadata.Timestamp
	} else if metadata.Timestamp.Sub(g.refusedSince) > r.config.Patience {
		r.giveUp(g, reason)
		return r.retry(ctx, func(ctx context.Context) error { return r.purge(ctx, r.jobSubject(g.name)) })
	}
	return nil
}

func (r *run) purge(ctx context.Context, subject string) error {
	stream, err := r.js.Stream(ctx, streamName)
	if err != nil {
		return err
	}
	return stream.Purge(ctx, jetstream.WithPurgeSubject(subject))
}

// clearAway tries only briefly, since what stays behind does no harm and expires.
func (r *run) clearAway(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), requestTimeout)
	defer cancel()
	_ = r.purge(ctx, r.jobSubject("*"))
	_ = r.js.DeleteConsumer(ctx, streamName, r.id)
	_ = r.purge(ctx, reportSubjects+r.id)
}
