// Package queue spreads a backfill over machines with a NATS JetStream work queue. JetStream acknowledges, redelivers
// and replicates the jobs; since doing one twice does no harm, nothing here needs to be exactly once.
package queue

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	streamName = "FOOTFALL"
	// Jobs go to footfall.jobs.RUN.GROUP, and what became of them to footfall.reports.RUN.
	jobSubjects    = "footfall.jobs."
	reportSubjects = "footfall.reports."
	workersName    = "workers"
	replicas       = 3
	// keepFor clears away what a killed backfill leaves.
	keepFor = 7 * 24 * time.Hour

	requestTimeout = 3 * time.Second
	retryPause     = 250 * time.Millisecond
	// outage is how long NATS may be away, as while it elects a leader, before a request fails.
	outage = time.Minute
)

// Config says where the queue is.
type Config struct {
	// URL is that of a server, or several with commas between them. It may hold a password or token.
	URL string
	// Credentials names a NATS credentials file, if the server wants one.
	Credentials string
	// Patience is how long jobs may be turned down, with none of their like being done, before they count as failed.
	// It is also the pause after which a silent worker's job goes to another. The default is 15 seconds.
	Patience time.Duration
	// Warn tells the user of a setback that is not yet a failure.
	Warn func(format string, args ...any)
}

// A Queue is a connection to the work queue. It reconnects by itself.
type Queue struct {
	config Config
	conn   *nats.Conn
	js     jetstream.JetStream
}

// Connect connects to NATS, and creates the queue if it is missing.
func Connect(ctx context.Context, config Config) (*Queue, error) {
	if config.Patience == 0 {
		config.Patience = 15 * time.Second
	}
	hosts, err := hostsOf(config.URL)
	if err != nil {
		return nil, err
	}
	q := &Queue{config: config}
	if err := q.connect(ctx); err != nil {
		q.Close()
		return nil, fmt.Errorf("NATS at %s: %w", hosts, err)
	}
	return q, nil
}

// hostsOf checks a list of URLs, and returns the part of it that messages may show.
func hostsOf(urls string) (string, error) {
	var hosts []string
	for server := range strings.SplitSeq(urls, ",") {
		u, err := url.Parse(strings.TrimSpace(server))
		if err != nil || u.Scheme != "nats" && u.Scheme != "tls" || u.Hostname() == "" ||
			strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
			return "", errors.New("the queue's URL must look like nats://localhost:4222 or tls://…, with commas between servers")
		}
		hosts = append(hosts, u.Host)
	}
	return strings.Join(hosts, ", "), nil
}

func (q *Queue) connect(ctx context.Context) (err error) {
	options := []nats.Option{
		nats.Name("footfall"), nats.MaxReconnects(-1), nats.ReconnectWait(retryPause), nats.PingInterval(10 * time.Second),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { q.config.Warn("NATS: %v", err) }),
	}
	if q.config.Credentials != "" {
		options = append(options, nats.UserCredentials(q.config.Credentials))
	}
	if q.conn, err = nats.Connect(q.config.URL, options...); err != nil {
		return err
	}
	if enabled, _ := q.conn.ConnectedServerJetStream(); !enabled && q.conn.ConnectedClusterName() == "" {
		return errors.New("the server has no JetStream: start it with --jetstream")
	}
	if q.js, err = jetstream.New(q.conn); err != nil {
		return err
	}
	return q.retry(ctx, q.ensureStream)
}

// Close ends the connection.
func (q *Queue) Close() { q.conn.Close() }

// ensureStream leaves a stream that exists as it is, so that its owner may change replicas or limits.
func (q *Queue) ensureStream(ctx context.Context) error {
	_, err := q.js.Stream(ctx, streamName)
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return err
	}
	config := jetstream.StreamConfig{
		Name: streamName, Description: "Footfall's backfill jobs", Subjects: []string{jobSubjects + ">", reportSubjects + ">"},
		Retention: jetstream.WorkQueuePolicy, Discard: jetstream.DiscardNew, Storage: jetstream.FileStorage, MaxAge: keepFor,
	}
	if q.conn.ConnectedClusterName() != "" {
		config.Replicas = replicas
	}
	if _, err := q.js.CreateStream(ctx, config); err != nil {
		return fmt.Errorf("creating the stream %s with %d replicas: %w", streamName, max(1, config.Replicas), err)
	}
	return nil
}

// consumer returns a consumer, creating it and the stream if need be.
func (q *Queue) consumer(ctx context.Context, config jetstream.ConsumerConfig) (c jetstream.Consumer, err error) {
	config.AckPolicy, config.AckWait = jetstream.AckExplicitPolicy, q.config.Patience
	err = q.retry(ctx, func(ctx context.Context) error {
		if c, err = q.js.Consumer(ctx, streamName, config.Durable); err == nil {
			return nil
		}
		if err := q.ensureStream(ctx); err != nil {
			return err
		}
		c, err = q.js.CreateOrUpdateConsumer(ctx, streamName, config)
		return err
	})
	return c, err
}

// retry repeats a request through an outage.
func (q *Queue) retry(ctx context.Context, request func(context.Context) error) error {
	for giveUp := time.Now().Add(outage); ; sleep(ctx, retryPause) {
		attempt, cancel := context.WithTimeout(ctx, requestTimeout)
		err := request(attempt)
		cancel()
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) || q.conn.IsClosed() || time.Now().After(giveUp):
			return err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
