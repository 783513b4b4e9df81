package server_test

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow/flight"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/footfall-gait/footfall/internal/server"
	"github.com/footfall-gait/footfall/internal/testenv"
)

// A flyer is a client of Arrow Flight that, like InfluxDB 3's in Go, takes no message over 4 MiB.
type flyer struct {
	flight.FlightServiceClient
	t   *testing.T
	ctx context.Context
}

func (l *lab) fly() flyer {
	connection, err := grpc.NewClient(strings.TrimPrefix(l.url, "http://"), grpc.WithTransportCredentials(insecure.NewCredentials()))
	testenv.Must(l.t, err)
	l.t.Cleanup(func() { connection.Close() })
	return flyer{flight.NewFlightServiceClient(connection), l.t, l.t.Context()}
}

func (f flyer) with(token string) flyer {
	f.ctx = metadata.AppendToOutgoingContext(f.ctx, "authorization", "Bearer "+token)
	return f
}

func influxQL(query string) string {
	text, _ := json.Marshal(map[string]any{"database": "gait", "query_type": "influxql", "sql_query": query, "params": map[string]any{"who": "s"}})
	return string(text)
}

// get describes the table by its number of rows and its last one.
func (f flyer) get(ticket string) (string, error) {
	stream, err := f.DoGet(f.ctx, &flight.Ticket{Ticket: []byte(ticket)})
	if err != nil {
		return "", err
	}
	records, err := flight.NewRecordReader(stream)
	if err != nil {
		return "", err
	}
	var rows int64
	var last []byte
	for records.Next() {
		r := records.Record()
		rows += r.NumRows()
		last, _ = r.NewSlice(r.NumRows()-1, r.NumRows()).MarshalJSON()
	}
	return fmt.Sprintf("%d rows %s", rows, last), records.Err()
}

func (f flyer) want(ticket string, code codes.Code, part string) {
	f.t.Helper()
	if got, err := f.get(ticket); status.Code(err) != code || !strings.Contains(fmt.Sprint(got, err), part) {
		f.t.Errorf("%.200s: got %s and %.300v, want %v with %s", ticket, got, err, code, part)
	}
}

func TestFlightAnswersInfluxQL(t *testing.T) {
	l := newLab(t)
	l.write(step).want(204, "")
	f := l.fly()
	f.want(influxQL("SELECT force FROM cop WHERE foot = 'left' AND subject = $who GROUP BY subject"), codes.OK,
		`1 rows [{"force":600,"iox::measurement":"cop","subject":"s","time":"1970-01-01 00:00:01Z"}`)
	f.want(influxQL("SELECT count(p1) FROM insole WHERE time >= 0 AND time < 300s GROUP BY time(1ms)"), codes.OK, "300000 rows")
	f.want(influxQL("SELECT force FROM cop WHERE subject = 'nobody'"), codes.OK, "0 rows")
	f.want(influxQL("SHOW DATABASES"), codes.OK, `"name":"gait"`)
	for ticket, want := range map[string]string{
		`{"database": "gait", "sql_query": "SELECT 1"}`:  "does not speak SQL",
		`{"sql_query": "SELECT 1", "query_type": "sql"}`: `language="influxql"`,
		"SELECT 1":                                 "a ticket is JSON",
		influxQL("SELECT forse FROM cop"):          `unknown column "forse"`,
		influxQL("SELECT"):                         "error parsing query",
		influxQL("SHOW DATABASES; SHOW DATABASES"): "one statement at a time",
		influxQL("SELECT " + strings.Repeat("山", 9000) + " FROM cop"):            "error parsing query",
		strings.Replace(influxQL("SELECT force FROM cop"), "gait", "another", 1): "database not found",
	} {
		f.want(ticket, codes.InvalidArgument, want)
	}
	f.want(strings.Repeat(" ", 2<<20), codes.ResourceExhausted, "larger than max")
	_, err := f.GetFlightInfo(t.Context(), &flight.FlightDescriptor{})
	testenv.WantError(t, err, "does not speak SQL")
}

func TestFlightHasTheSameTokens(t *testing.T) {
	f := newLab(t, func(c *server.Config) { c.Tokens = server.Tokens{Write: "w", Read: "r"} }).fly()
	read, change := influxQL("SHOW DATABASES"), influxQL("DELETE FROM insole")
	f.want(read, codes.Unauthenticated, "authorization failed")
	f.with("x").want(read, codes.Unauthenticated, "authorization failed")
	f.with("r").want(read, codes.OK, "gait")
	f.with("r").want(change, codes.PermissionDenied, "may only read")
	f.with("w").want(change, codes.OK, "0 rows")
}

func TestFlightHasTheSameLimits(t *testing.T) {
	l := newLab(t, func(c *server.Config) { c.Limits.Rows, c.Limits.Queries = 100_000, 1 })
	l.write(step).want(204, "")
	f := l.fly()
	f.want(influxQL("SELECT count(p1) FROM insole WHERE time >= 0 AND time < 101s GROUP BY time(1ms)"), codes.ResourceExhausted, "more than 100000 rows")

	ctx, leave := context.WithCancel(t.Context())
	_, err := f.DoGet(ctx, &flight.Ticket{Ticket: []byte(influxQL("SELECT x FROM stall"))})
	testenv.Must(t, err)
	l.await("footfall_queries_running 1", l.metrics)
	f.want(influxQL("SHOW DATABASES"), codes.ResourceExhausted, "limit of 1 concurrent")
	leave()
	l.await("footfall_queries_running 0", l.metrics)

	// A client that reads nothing gives way.
	_, err = l.fly().DoGet(t.Context(), &flight.Ticket{Ticket: []byte(influxQL("SELECT count(p1), mean(p2) FROM insole WHERE time >= 0 AND time < 99s GROUP BY time(1ms)"))})
	testenv.Must(t, err)
	l.await("footfall_queries_running 1", l.metrics)
	l.await("gait", func() answer { return l.query("SHOW DATABASES") })

	l = newLab(t, func(c *server.Config) { c.Limits.QueryTime = 300 * time.Millisecond })
	l.write(step).want(204, "")
	l.fly().want(influxQL("SELECT x FROM stall"), codes.ResourceExhausted, "took longer than the limit")
}

func TestShutdownLetsFlightFinish(t *testing.T) {
	l := newLab(t)
	l.write(step).want(204, "")
	var asking sync.WaitGroup
	f := l.fly()
	asking.Go(func() { f.want(influxQL("SELECT stall('for=700ms') FROM insole"), codes.OK, "1 rows") })
	l.await("footfall_queries_running 1", l.metrics)
	l.stop()
	asking.Wait()
}
