package server_test

import (
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/server"
	"github.com/footfall-gait/footfall/internal/testenv"
)

func TestSlowClientsGiveWay(t *testing.T) {
	t.Parallel()
	const size = 1 << 20
	l := newLab(t, func(c *server.Config) { c.Limits.BodyBytes, c.Limits.Queries = size, 1 })
	l.write(step).want(204, "")
	hang := func(request string) {
		client, err := net.Dial("tcp", strings.TrimPrefix(l.url, "http://"))
		testenv.Must(t, err)
		t.Cleanup(func() { client.Close() })
		testenv.Must(t, client.(*net.TCPConn).SetReadBuffer(1024))
		_, err = fmt.Fprint(client, request)
		testenv.Must(t, err)
	}
	for range 10 {
		hang(fmt.Sprintf("POST /write HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%s", size, strings.Repeat("\n", size-1)))
	}
	hang("GET /query?q=SELECT+mean(p1)+FROM+insole+WHERE+time>=0+AND+time<4000s+GROUP+BY+time(1ms) HTTP/1.1\r\nHost: localhost\r\n\r\n")
	l.await("footfall_queries_running 1", l.metrics)
	time.Sleep(2500 * time.Millisecond)
	l.write(step).want(204, "")
	began := time.Now()
	if l.await("gait", func() answer { return l.query("SHOW DATABASES") }); time.Since(began) > 45*time.Second {
		t.Error("the turn came only once the silent client had timed out")
	}
}
