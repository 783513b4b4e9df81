package server_test

import (
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/server"
	"github.com/footfall-gait/footfall/internal/testenv"
)

func TestSizeLimits(t *testing.T) {
	l := newLab(t, func(c *server.Config) { c.Limits.BodyBytes, c.Limits.Rows = 1000, 2 })
	padded := func(size int) string { return step + strings.Repeat("\n", size-len(step)) }
	l.write(padded(1001)).want(413, "limit of 1000 bytes")
	l.send("POST", "/write", io.MultiReader(strings.NewReader(padded(1001)))).want(413, "limit of 1000 bytes")
	l.send("POST", "/write", gzipped(padded(100_000)), "Content-Encoding", "gzip").want(413, "limit of 1000 bytes")
	l.query("SELECT * FROM insole").want(200, `{"statement_id":0}`)
	l.send("POST", "/write", gzipped(padded(1000)), "Content-Encoding", "gzip").want(204, "")

	l.query("SHOW DATABASES"+strings.Repeat(";", engine.MaxQueryBytes)).want(400, "the limit is 262144")
	l.send("POST", "/query", gzipped("q="+strings.Repeat("x", 2<<20)),
		"Content-Encoding", "gzip", "Content-Type", "application/x-www-form-urlencoded").want(413, "larger than the limit")
	l.query(strings.Repeat("SELECT * FROM (", 7)+"SELECT * FROM m"+strings.Repeat(")", 7)).want(400, "nested deeper")
	l.query("SELECT "+strings.Repeat("(", 50_000)+"x"+strings.Repeat(")", 50_000)+" FROM m").want(400, "nested deeper")

	l.write("m x=1 1\nm x=2 2\nm x=3 3").want(204, "")
	l.query("SELECT x FROM m LIMIT 2").want(200, "[0,2]")
	l.query("SELECT x FROM m").want(200, `{"statement_id":0,"error":"the result has more than 2 rows`)
	l.query("SELECT x FROM m", "Accept", "text/csv").want(400, "more than 2 rows")
	if cut := l.send("GET", "/query?q=SELECT+x+FROM+m&chunked=true&chunk_size=1", nil, "Accept", "text/csv"); cut.err == nil {
		t.Errorf("CSV that failed halfway passes for complete: %q", cut.body)
	}
}

func TestTimeLimit(t *testing.T) {
	l := newLab(t, func(c *server.Config) { c.Limits.QueryTime = 300 * time.Millisecond })
	l.write(step).want(204, "")
	l.query("SELECT x FROM stall").want(200, `"error":"the query took longer than the limit of 300ms`)
	// Ninety million empty windows are skipped without reading anything or giving a row.
	for _, source := range []string{"mean(p1) FROM insole", "mean(force) FROM cop"} {
		l.query("SELECT "+source+" WHERE time >= 0 AND time < 90s GROUP BY time(1u) fill(0) LIMIT 1 OFFSET 90000000").want(200, "took longer")
	}
}

func TestConcurrencyLimitAndCancellation(t *testing.T) {
	l := newLab(t, func(c *server.Config) { c.Limits.Queries = 1 })
	l.write(step).want(204, "")
	client, err := net.Dial("tcp", strings.TrimPrefix(l.url, "http://"))
	testenv.Must(t, err)
	_, err = io.WriteString(client, "GET /query?q=SELECT+x+FROM+stall HTTP/1.1\r\nHost: localhost\r\n\r\n")
	testenv.Must(t, err)
	l.await("footfall_queries_running 1", l.metrics)

	refused := l.query("SHOW DATABASES")
	if refused.want(429, "limit of 1 concurrent"); refused.header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	l.write(step).want(204, "")
	client.Close()
	l.await("footfall_queries_running 0", l.metrics)
	l.query("SHOW DATABASES").want(200, "gait")
}

func TestShutdownLetsQueriesFinish(t *testing.T) {
	l := newLab(t)
	l.write(step).want(204, "")
	answered := make(chan answer)
	go func() { answered <- l.query("SELECT stall('for=700ms') FROM insole") }()
	l.await("footfall_queries_running 1", l.metrics)
	l.stop()
	(<-answered).want(200, `"s",1]]`)
	if l.send("GET", "/ping", nil).err == nil {
		t.Error("the server still answers")
	}
}
