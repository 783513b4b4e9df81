package server

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/engine/results"
)

// maxChunkRows bounds chunk_size, which the engine holds in memory twice.
const maxChunkRows = 100_000

func (s *Server) query(w http.ResponseWriter, r *http.Request, held right) error {
	form, err := s.readForm(w, r)
	if err != nil {
		return err
	}
	release, err := s.takeTurn()
	if err != nil {
		return err
	}
	defer release()

	statements, err := parseQuery(form)
	if err != nil {
		return err
	}
	encoding := results.Options{Chunked: form.Get("chunked") == "true", Pretty: form.Get("pretty") == "true"}
	if encoding.Epoch, err = results.ParseEpoch(strings.TrimSpace(form.Get("epoch"))); err != nil {
		return refuse(http.StatusBadRequest, "invalid epoch: %v", err)
	}
	options := engine.Options{
		Database: form.Get("db"), RetentionPolicy: form.Get("rp"),
		ReadOnly: held < mayWrite || s.Tokens.mayBeLink(r),
	}
	if rows, err := strconv.Atoi(form.Get("chunk_size")); err == nil && rows > 0 && encoding.Chunked {
		options.ChunkSize = min(rows, maxChunkRows)
	}

	err = s.answer(w, r, statements, options, encoding)
	switch {
	case !errors.Is(err, engine.ErrReadOnly):
		return err
	case held < mayWrite:
		return refuse(http.StatusForbidden, "%v", err)
	}
	w.Header().Set("Allow", http.MethodPost)
	return refuse(http.StatusMethodNotAllowed, "use POST for a statement other than SELECT without INTO, and SHOW")
}

// takeTurn counts a query among those in progress.
func (s *Server) takeTurn() (release func(), err error) {
	if !s.querying.take(1) {
		return nil, refuse(http.StatusTooManyRequests, "the limit of %d concurrent queries is reached; try again", s.Limits.Queries)
	}
	s.metrics.queries.Inc()
	return func() {
		s.metrics.queries.Dec()
		s.querying.Release(1)
	}, nil
}

// execute runs the statements within the limits on rows and time.
func (s *Server) execute(ctx context.Context, q *influxql.Query, options engine.Options, emit func(*query.Result) error) error {
	ctx, cancel := context.WithTimeoutCause(ctx, s.Limits.QueryTime,
		&engine.LimitError{Reason: fmt.Sprintf("the query took longer than the limit of %v: narrow it, or backfill its functions", s.Limits.QueryTime)})
	defer cancel()
	options.MaxRows = s.Limits.Rows
	failed := false
	return s.Engine.Execute(archive.WithUser(ctx, "a client of the server"), q, options, func(result *query.Result) error {
		if result.Err != nil && !failed {
			result.Err, failed = cmp.Or(context.Cause(ctx), result.Err), true
			s.metrics.failedQueries.Inc()
		}
		return emit(result)
	})
}

func parseQuery(form url.Values) (*influxql.Query, error) {
	text := strings.TrimSpace(strings.TrimPrefix(form.Get("q"), "\ufeff"))
	if text == "" {
		return nil, refuse(http.StatusBadRequest, `missing required parameter "q"`)
	}
	var params map[string]any
	if given := form.Get("params"); given != "" {
		decoder := json.NewDecoder(strings.NewReader(given))
		decoder.UseNumber()
		if err := decoder.Decode(&params); err != nil {
			return nil, refuse(http.StatusBadRequest, "error parsing query parameters: %v", err)
		}
	}
	statements, err := engine.Parse(text, params)
	switch {
	case err != nil && (strings.Contains(text, "|>") || strings.HasPrefix(text, "from(") || strings.HasPrefix(text, "buckets(")):
		return nil, errFlux
	case err != nil:
		return nil, refuse(http.StatusBadRequest, "%v", err)
	case len(statements.Statements) == 0:
		return nil, refuse(http.StatusBadRequest, "the query has no statement")
	}
	return statements, nil
}

// answer runs the statements and sends their results. It returns an error only if nothing has been sent.
func (s *Server) answer(w http.ResponseWriter, r *http.Request, q *influxql.Query, options engine.Options, encoding results.Options) error {
	format := chooseFormat(r)
	out := newReply(w, r, format.contentType, s.newClientWriter(w))
	encoder := format.encoder(out, encoding)
	options.Blocks = results.BlocksOf(encoder)

	err := s.execute(r.Context(), q, options, func(result *query.Result) error {
		if err := encoder.Encode(result); err != nil || !encoding.Chunked {
			return err
		}
		return out.flush()
	})
	switch {
	case errors.Is(err, engine.ErrReadOnly):
		return err
	case err == nil || format.carriesErrors:
		if errors.Join(encoder.Close(), out.close()) == nil {
			return nil
		}
	case !out.started:
		return refuse(http.StatusBadRequest, "%v", err)
	}
	// Only a broken connection keeps what has been sent from passing for the whole answer.
	panic(http.ErrAbortHandler)
}
