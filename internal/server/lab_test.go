package server_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/server"
	"github.com/footfall-gait/footfall/internal/store/embedded"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/cop"
)

func TestMain(m *testing.M) {
	testenv.ServePlugin(cop.Function, stall)
	m.Run()
}

// stall takes as long as its option says, unless it is cancelled.
var stall = udf.Function{
	Spec: udf.Spec{
		Name: "stall", Version: 1, Inputs: []string{schema.Insole},
		Options: []udf.Option{{Name: "for", Default: "1m"}}, Columns: []udf.Column{{Name: "x", Type: udf.Float}},
	},
	Bind: func(o udf.Options) (udf.Call, error) {
		wait, err := o.Duration("for", 0, time.Hour)
		return udf.Call{Run: func(ctx context.Context, in *udf.Input) (*udf.Output, error) {
			select {
			case <-time.After(wait):
			case <-ctx.Done():
			}
			row := schema.NewBatch("", nil, []int64{in.Start}, schema.Floats("x", []float64{1}))
			return &udf.Output{Batches: []schema.Batch{row}}, ctx.Err()
		}}, err
	},
}

// step is one sample of an insole whose cells add up to 600 N.
const step = "insole,subject=s,recording=r,device=fsr-5,foot=left p1=100,p2=100,p3=100,p4=100,p5=200 1000000000\n"

// A lab is a running server, on a real store and plugin process.
type lab struct {
	t   *testing.T
	url string
	// stop shuts the server down, and waits for that.
	stop func()
}

func newLab(t *testing.T, adjust ...func(*server.Config)) *lab {
	t.Helper()
	s, err := embedded.Open(t.TempDir())
	testenv.Must(t, err)
	plugins := host.New(host.Config{Builtin: testenv.PluginCommand(t)})
	config := server.Config{
		Engine:      &engine.Engine{Writer: compute.NewWriter(archive.New(s), plugins, nil)},
		PluginStats: plugins.Stats, Limits: server.DefaultLimits, Log: log.New(t.Output(), "", 0),
	}
	for _, change := range adjust {
		change(&config)
	}
	listener, err := server.Listen("127.0.0.1:0", config.Tokens)
	testenv.Must(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error, 1)
	go func() { served <- server.Serve(ctx, listener, config) }()
	l := &lab{t: t, url: "http://" + listener.Addr().String(), stop: sync.OnceFunc(func() {
		cancel()
		if err := <-served; err != nil {
			t.Error(err)
		}
	})}
	t.Cleanup(func() {
		http.DefaultClient.CloseIdleConnections()
		l.stop()
		testenv.Must(t, errors.Join(plugins.Close(), s.Close()))
	})
	return l
}

type answer struct {
	t      *testing.T
	what   string
	status int
	header http.Header
	body   string
	// err is set if the connection broke.
	err error
}

// send makes a request with headers given as name, value, name, value.
func (l *lab) send(method, target string, body io.Reader, headers ...string) answer {
	a := answer{t: l.t, what: fmt.Sprintf("%s %.200s %q", method, target, headers)}
	request, err := http.NewRequest(method, l.url+target, body)
	if a.err = err; err != nil {
		return a
	}
	for i := 0; i < len(headers); i += 2 {
		if request.Header.Set(headers[i], headers[i+1]); headers[i] == "Host" {
			request.Host = headers[i+1]
		}
	}
	response, err := http.DefaultClient.Do(request)
	if a.err = err; err != nil {
		return a
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	a.status, a.header, a.body, a.err = response.StatusCode, response.Header, string(text), err
	return a
}

func (l *lab) write(lines string, headers ...string) answer {
	return l.send("POST", "/write?db=gait", strings.NewReader(lines), headers...)
}

func (l *lab) query(text string, headers ...string) answer {
	a := l.send("POST", "/query?db=gait&epoch=s", strings.NewReader("q="+url.QueryEscape(text)),
		append(headers, "Content-Type", "application/x-www-form-urlencoded")...)
	a.what += fmt.Sprintf(" %.200s", text)
	return a
}

func (a answer) want(status int, text string) {
	a.t.Helper()
	if a.err != nil || a.status != status || !strings.Contains(a.body, text) {
		a.t.Errorf("%s: got %d %.500s (%v), want %d with %s", a.what, a.status, a.body, a.err, status, text)
	}
}

func (l *lab) await(text string, ask func() answer) {
	l.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !strings.Contains(ask().body, text); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			l.t.Fatalf("gave up waiting for %s in %s", text, ask().body)
		}
	}
}

func (l *lab) metrics() answer { return l.send("GET", "/metrics", nil) }

func gzipped(text string) io.Reader {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	_, _ = io.WriteString(w, text)
	w.Close()
	return &packed
}
