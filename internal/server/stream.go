package server

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/arrowipc"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/internal/load/live"
	"github.com/footfall-gait/footfall/schema"
)

const (
	maxStreams = 500
	// maxPendingBytes bounds what a stream may bring between two commits, and so its largest record batch.
	maxPendingBytes = 128 << 20
)

// writeStream stores an Arrow IPC stream as `footfall ingest -` does: as it arrives, for as long as it lasts.
func (s *Server) writeStream(w http.ResponseWriter, r *http.Request) error {
	settings, err := streamSettings(r.URL.Query())
	if err != nil {
		return err
	}
	if !s.streaming.TryAcquire(1) {
		return refuse(http.StatusTooManyRequests, "the limit of %d concurrent streams is reached", maxStreams)
	}
	defer s.streaming.Release(1)
	content, err := openBody(w, r, maxPendingBytes, newPool(2*maxPendingBytes))
	if err != nil {
		return err
	}
	// A stream need never end, so it has no deadline, and shutdown does not wait for it.
	content.until = time.Time{}
	defer context.AfterFunc(s.stopping, content.interrupt)()

	var stored int
	var storeErr error
	loader := load.Loader{
		Archive: s.Engine.Archive, Formats: []ingest.Format{arrowipc.Format},
		WriteLive: func(ctx context.Context, batches []schema.Batch) error {
			content.release()
			if storeErr = s.commit(ctx, batches); storeErr == nil {
				stored += live.CountValues(batches)
			}
			return storeErr
		},
	}
	lent := &loan{content: content}
	// Rows that have arrived are stored even if the sender has gone.
	result, err := loader.Stream(context.WithoutCancel(r.Context()), lent, settings, nil)
	readErr := lent.end()
	// Ending the loan may have spoilt the connection for another request.
	w.Header().Set("Connection", "close")
	for _, warning := range result.Warnings {
		w.Header().Add("X-Footfall-Warning", headerText(warning))
	}
	if err == nil {
		return nil
	}
	if s.stopping.Err() != nil {
		readErr = errStopping
	}
	return fmt.Errorf("%w; %d values are stored", cmp.Or(storeErr, readErr, refuse(http.StatusBadRequest, "%v", err)), stored)
}

// streamSettings reads the parameters, which are named after ingest's flags.
func streamSettings(parameters url.Values) (settings load.Settings, err error) {
	settings = load.Settings{
		Format: arrowipc.Format.Name, Tags: schema.Tags{}, Options: map[string]string{},
		Subject: parameters.Get("subject"), Recording: parameters.Get("recording"), Device: parameters.Get("device"),
	}
	if start := parameters.Get("start"); start != "" {
		if settings.Start, err = time.Parse(time.RFC3339Nano, start); err != nil {
			return settings, refuse(http.StatusBadRequest, "start must be a time such as 2025-01-06T09:00:00Z, not %q", start)
		}
	}
	for name, pairs := range map[string]map[string]string{"tag": settings.Tags, "option": settings.Options} {
		for _, pair := range parameters[name] {
			key, value, ok := strings.Cut(pair, "=")
			if !ok {
				return settings, refuse(http.StatusBadRequest, "%s must be KEY=VALUE, not %q", name, pair)
			}
			pairs[key] = value
		}
	}
	return settings, nil
}

// A loan lends a body to a goroutine that may outlast the request.
type loan struct {
	mu      sync.Mutex
	content *body
	ended   bool
}

func (l *loan) Read(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.ended {
		return 0, io.EOF
	}
	return l.content.Read(p)
}

// end stops the reading, and returns its failure unless that is the stop itself.
func (l *loan) end() error {
	if !l.mu.TryLock() {
		l.content.interrupt()
		l.mu.Lock()
		l.content.err = nil
	}
	defer l.mu.Unlock()
	l.ended = true
	return l.content.err
}
