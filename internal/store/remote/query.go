package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

const (
	msgpackType          = "application/x-msgpack"
	defaultChunkSize     = 1000
	statementsPerRequest = 200
)

// query sends statements in one request, once, and hands the reply to r. It fails unless all of the reply came.
func (s *Store) query(ctx context.Context, statements []string, chunkSize int, r *reply) error {
	form := url.Values{"q": {strings.Join(statements, ";")}}
	parameters := url.Values{
		"db": {s.config.Database}, "epoch": {"ns"}, "chunked": {"true"}, "chunk_size": {strconv.Itoa(chunkSize)},
	}
	var replyErr error
	failed := s.client.HTTPService().DoPostRequest(ctx, s.config.URL+"/query?"+parameters.Encode(),
		strings.NewReader(form.Encode()),
		func(request *http.Request) {
			request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
			request.Header.Set("Accept", msgpackType)
		},
		func(response *http.Response) error {
			defer response.Body.Close()
			if got := response.Header.Get("Content-Type"); got != msgpackType {
				replyErr = fmt.Errorf("%s answered a query in %q, not in MessagePack as InfluxDB does", s.config.URL, got)
			} else {
				replyErr = r.read(response.Body, len(statements))
			}
			return nil
		})
	if failed != nil {
		return s.explain(failed)
	}
	return replyErr
}

// collect returns the whole reply to the statements.
func (s *Store) collect(ctx context.Context, statements ...string) (rows []*models.Row, err error) {
	err = s.retry(ctx, func() error {
		rows = nil
		return s.query(ctx, statements, defaultChunkSize, &reply{emit: func(row *models.Row) error {
			rows = append(rows, row)
			return nil
		}})
	})
	return rows, err
}

// show returns the values of a statement whose reply is one table.
func (s *Store) show(ctx context.Context, statement string) ([][]any, error) {
	rows, err := s.collect(ctx, statement)
	var values [][]any
	for _, row := range rows {
		values = append(values, row.Values...)
	}
	return values, err
}

// from returns the FROM and WHERE clauses of a selection.
func from(sel store.Selection) string {
	terms := append(matchTerms(sel.Match), fmt.Sprintf("time >= %d AND time <= %d", sel.Start, sel.End-1))
	return " FROM " + influxql.QuoteIdent(sel.Measurement) + where(terms)
}

func matchTerms(match schema.Tags) []string {
	var terms []string
	for _, key := range slices.Sorted(maps.Keys(match)) {
		terms = append(terms, influxql.QuoteIdent(key)+"::tag = "+influxql.QuoteString(match[key]))
	}
	return terms
}

func where(terms []string) string {
	if len(terms) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(terms, " AND ")
}

// Select runs stmt on the server. It is repeated only while no row has been handed on.
func (s *Store) Select(ctx context.Context, stmt *influxql.SelectStatement, chunkSize int, emit func(*models.Row) error) error {
	if reachesOut(stmt) {
		return errors.New("a statement for the store can neither have INTO nor name a database or retention policy")
	}
	if chunkSize <= 0 {
		chunkSize = math.MaxInt32
	}
	location := cmp.Or(stmt.Location, time.UTC)
	started := false
	r := &reply{emit: func(row *models.Row) error {
		started = true
		for _, values := range row.Values {
			if t, ok := values[0].(int64); ok {
				values[0] = time.Unix(0, t).In(location)
			}
		}
		return emit(row)
	}}
	return s.retry(ctx, func() error {
		err := s.query(ctx, []string{store.Text(stmt)}, chunkSize, r)
		if passing, ok := errors.AsType[*passingError](err); ok && started {
			return fmt.Errorf("InfluxDB at %s: %w", s.config.URL, passing.error)
		}
		return err
	})
}

// reachesOut reports whether stmt could touch anything but the store's own database.
func reachesOut(stmt *influxql.SelectStatement) bool {
	return stmt.Target != nil || slices.ContainsFunc(stmt.Sources, func(source influxql.Source) bool {
		if m, ok := source.(*influxql.Measurement); ok {
			return m.Database != "" || m.RetentionPolicy != ""
		}
		return reachesOut(source.(*influxql.SubQuery).Statement)
	})
}
