package server

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/load/live"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

func (s *Server) writeV1(w http.ResponseWriter, r *http.Request, _ right) error {
	parameters := r.URL.Query()
	return s.write(w, r, parameters.Get("db"), parameters.Get("rp"))
}

func (s *Server) writeV2(w http.ResponseWriter, r *http.Request, _ right) error {
	database, policy, _ := strings.Cut(r.URL.Query().Get("bucket"), "/")
	return s.write(w, r, database, policy)
}

func (s *Server) write(w http.ResponseWriter, r *http.Request, database, policy string) error {
	if database != "" && database != store.Database {
		return refuse(http.StatusNotFound, "database not found: %q; Footfall has only %q", database, store.Database)
	}
	if policy != "" && policy != store.RetentionPolicy {
		return refuse(http.StatusNotFound, "retention policy not found: %q; Footfall has only %q", policy, store.RetentionPolicy)
	}
	take := s.writeLines
	if contentType(r) == arrowStream {
		take = s.writeStream
	}
	if err := take(w, r); err != nil {
		return err
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

func (s *Server) writeLines(w http.ResponseWriter, r *http.Request) error {
	now := time.Now()
	unit, err := results.ParseEpoch(r.URL.Query().Get("precision"))
	if err != nil {
		return refuse(http.StatusBadRequest, "invalid precision: %v", err)
	}
	if r.ContentLength > s.Limits.BodyBytes {
		return tooLarge(s.Limits.BodyBytes)
	}
	content, err := openBody(w, r, s.Limits.BodyBytes, s.bodyMemory)
	if err != nil {
		return err
	}
	defer content.release()
	text, err := io.ReadAll(content)
	if err != nil {
		return err
	}

	// Parsing takes many times the text's memory, and gains nothing from more turns than there are cores.
	if err := s.parsing.Acquire(r.Context(), 1); err != nil {
		return context.Cause(r.Context())
	}
	batches, badLines := s.parser.Parse(text, unit, now)
	s.parsing.Release(1)

	switch err := s.commit(r.Context(), batches); {
	case err != nil || badLines == nil:
		return err
	case errors.Is(badLines, live.ErrTooManyColumns):
		return refuse(http.StatusRequestEntityTooLarge, "%v", badLines)
	case len(batches) == 0:
		return refuse(http.StatusBadRequest, "%v", badLines)
	}
	return refuse(http.StatusBadRequest, "partial write: %v", badLines)
}

func (s *Server) commit(ctx context.Context, batches []schema.Batch) error {
	if err := s.committer.Write(ctx, batches); err != nil {
		return err
	}
	s.metrics.values.Add(float64(live.CountValues(batches)))
	return nil
}
