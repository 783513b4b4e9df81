// Package server speaks InfluxDB's HTTP protocol, and Arrow Flight, in front of the engine.
package server

import (
	"context"
	"crypto/tls"
	"errors"
	"log"
	"net"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/internal/load/live"
	"github.com/footfall-gait/footfall/schema"
)

const (
	// influxVersion is the version whose protocol and query language are spoken. Clients choose their ways by it.
	influxVersion = "1.8.10"
	// shutdownGrace is how long requests in progress may take once the server is told to stop.
	shutdownGrace = 8 * time.Second
)

// Limits bound what one request, or all at once, may take. Each must be positive.
type Limits struct {
	// BodyBytes bounds a write after gzip is undone.
	BodyBytes int64
	// Rows bounds a statement's result.
	Rows int
	// Queries bounds the queries in progress, and QueryTime each one.
	Queries   int
	QueryTime time.Duration
}

// DefaultLimits has InfluxDB's limit on a body, so that clients tuned for it fit.
var DefaultLimits = Limits{BodyBytes: 25_000_000, Rows: 5_000_000, Queries: 64, QueryTime: 5 * time.Minute}

// Config holds all that a server needs.
type Config struct {
	Engine *engine.Engine
	// PluginStats feeds /metrics.
	PluginStats func() host.Stats
	Tokens      Tokens
	Limits      Limits
	// TLS is nil for plain HTTP.
	TLS *tls.Config
	// Version is Footfall's own.
	Version string
	// Log receives the server's own failures, and never any part of a request but its route.
	Log *log.Logger
}

// A Server answers on one listener.
type Server struct {
	Config
	parser    live.Parser
	committer *live.Committer
	metrics   *metrics

	querying, bodyMemory *pool
	streaming, parsing   *semaphore.Weighted
	// stopping ends when shutdown begins.
	stopping context.Context
	// handling is shared by the handlers and taken for good at the end, since one of HTTP/2 can outlive its connection.
	handling sync.RWMutex
}

// Serve answers requests until ctx ends. It then takes no more, gives those in progress shutdownGrace to finish, and
// returns once nothing uses the engine.
func Serve(ctx context.Context, listener net.Listener, config Config) error {
	s := &Server{
		Config:     config,
		metrics:    newMetrics(config.PluginStats),
		querying:   newPool(int64(config.Limits.Queries)),
		streaming:  semaphore.NewWeighted(maxStreams),
		parsing:    semaphore.NewWeighted(int64(runtime.GOMAXPROCS(0))),
		bodyMemory: newPool(bodiesInMemory * max(config.Limits.BodyBytes, maxFormBytes)),
		stopping:   ctx,
	}
	work, abort := context.WithCancelCause(context.WithoutCancel(ctx))
	defer abort(nil)
	receiver := load.Receiver{Writer: s.Engine.Writer}
	s.committer = live.NewCommitter(func(batches []schema.Batch) error {
		s.metrics.commits.Inc()
		return receiver.Write(work, batches)
	})
	var connections sync.WaitGroup
	routes := s.routes()
	web := &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !s.handling.TryRLock() {
				panic(http.ErrAbortHandler)
			}
			defer s.handling.RUnlock()
			routes.ServeHTTP(w, r)
		}),
		Protocols:         new(http.Protocols),
		BaseContext:       func(net.Listener) context.Context { return work },
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    maxFormBytes,
		ErrorLog:          config.Log,
		ConnState: func(_ net.Conn, state http.ConnState) {
			switch state {
			case http.StateNew:
				connections.Add(1)
			case http.StateClosed, http.StateHijacked:
				connections.Done()
			}
		},
	}
	web.Protocols.SetHTTP1(true)
	web.Protocols.SetHTTP2(true)
	web.Protocols.SetUnencryptedHTTP2(true)
	if config.TLS != nil {
		// In this order, only a client that needs HTTP/2 gets it.
		secure := config.TLS.Clone()
		secure.NextProtos = []string{"http/1.1", "h2"}
		listener = tls.NewListener(listener, secure)
	}
	served := make(chan error, 1)
	go func() { served <- web.Serve(listener) }()

	var err error
	select {
	case err = <-served:
	case <-ctx.Done():
		finishWithin(web, shutdownGrace)
		if err = <-served; errors.Is(err, http.ErrServerClosed) {
			err = nil
		}
	}
	// What still runs is cancelled, and gets a moment to tell its client so.
	abort(errStopping)
	finishWithin(web, time.Second)
	err = errors.Join(err, web.Close())
	connections.Wait()
	s.handling.Lock()
	s.committer.Wait()
	return err
}

func finishWithin(web *http.Server, limit time.Duration) {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	_ = web.Shutdown(ctx) // the caller ends whatever is late
}

// A handler answers a request that holds the given right, or returns an error before it has written anything.
type handler func(http.ResponseWriter, *http.Request, right) error

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	route := func(path string, needed right, handle handler, methods ...string) {
		mux.Handle(path, s.metrics.instrument(path, s.guard(path, needed, handle, methods)))
	}
	route("/query", mayRead, s.query, http.MethodGet, http.MethodPost)
	route("/write", mayWrite, s.writeV1, http.MethodPost)
	route("/api/v2/write", mayWrite, s.writeV2, http.MethodPost)
	route("/api/v2/query", anyone, func(http.ResponseWriter, *http.Request, right) error { return errFlux })
	route("/ping", anyone, ping, http.MethodGet, http.MethodHead)
	route("/health", anyone, s.health, http.MethodGet, http.MethodHead)
	route("/metrics", mayRead, s.metrics.serve, http.MethodGet)
	mux.Handle(flightRoute, s.metrics.instrument("flight", s.flight()))
	route("/", anyone, func(http.ResponseWriter, *http.Request, right) error {
		return refuse(http.StatusNotFound, "no such route; Footfall serves /query, /write, /api/v2/write, /ping, /health, /metrics and Arrow Flight")
	})
	return mux
}

// guard checks a request's right and method (none means any), and sends the handler's error.
func (s *Server) guard(route string, needed right, handle handler, methods []string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("X-Influxdb-Version", influxVersion)
		header.Set("X-Influxdb-Build", "Footfall "+s.Version)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")

		if r.ContentLength != 0 {
			// net/http reads on in a body that the handler leaves, and would wait for ever.
			_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(silenceLimit)) // fails only on a closed connection
		}
		held, err := s.Tokens.authorize(r, needed)
		if err == nil && len(methods) > 0 && !slices.Contains(methods, r.Method) {
			header.Set("Allow", strings.Join(methods, ", "))
			err = refuse(http.StatusMethodNotAllowed, "%s takes %s", route, strings.Join(methods, " or "))
		}
		if err == nil {
			err = handle(w, r, held)
		}
		if err == nil {
			return
		}
		if statusOf(err) == http.StatusInternalServerError && r.Context().Err() == nil {
			s.Log.Printf("%s: %v", route, err)
		}
		if r.ContentLength != 0 {
			// net/http would wait for the rest of the body before it answered.
			header.Set("Connection", "close")
		}
		writeError(w, r, err)
	}
}

func ping(w http.ResponseWriter, r *http.Request, _ right) error {
	if verbose := r.URL.Query().Get("verbose"); verbose == "" || verbose == "0" || verbose == "false" {
		w.WriteHeader(http.StatusNoContent)
	} else {
		writeJSON(w, http.StatusOK, map[string]string{"version": influxVersion})
	}
	return nil
}

// health fails if the store does not answer. Anyone may ask, so it does not say why.
func (s *Server) health(w http.ResponseWriter, r *http.Request, _ right) error {
	ctx, cancel := context.WithTimeout(r.Context(), 3*time.Second)
	defer cancel()
	if _, err := s.Engine.Archive.Store.Series(ctx, "footfall_journal", nil); err != nil {
		writeJSON(w, http.StatusServiceUnavailable, map[string]any{
			"name": "influxdb", "status": "fail", "message": "the store does not answer", "checks": []any{}, "version": influxVersion,
		})
		return nil
	}
	writeJSON(w, http.StatusOK, map[string]any{
		"name": "influxdb", "status": "pass", "message": "ready for queries and writes", "checks": []any{}, "version": influxVersion,
	})
	return nil
}
