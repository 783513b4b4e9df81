package remote_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"
	"github.com/tinylib/msgp/msgp"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/remote"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

func open(t testing.TB, config remote.Config) *remote.Store {
	t.Helper()
	s, err := remote.Open(t.Context(), config)
	testenv.Must(t, err)
	t.Cleanup(func() { testenv.Must(t, s.Close()) })
	return s
}

func rows(measurement string, n int) []schema.Batch {
	times := make([]int64, n)
	for i := range times {
		times[i] = int64(i)
	}
	return []schema.Batch{schema.NewBatch(measurement, schema.Tags{"subject": "a"}, times, schema.Ints("n", times, nil))}
}

func wantRows(t *testing.T, s store.Store, measurement string, want int) {
	t.Helper()
	batches, err := s.Read(t.Context(), store.All(measurement, nil))
	if err != nil || len(batches) != 1 || batches[0].Len() != want {
		t.Errorf("read %d series and %v, want one of %d rows", len(batches), err, want)
	}
}

func selectAll(t *testing.T, s store.Store, query string) error {
	stmt := influxql.MustParseStatement(query).(*influxql.SelectStatement)
	return s.Select(t.Context(), stmt, 100, func(*models.Row) error { return nil })
}

// A fault stands between the store and a real server.
type fault func(w http.ResponseWriter, r *http.Request, server http.Handler)

// openBehind returns a store whose requests, once it is open, go through the fault.
func openBehind(t *testing.T, server *testenv.Server, patience time.Duration, f fault) *remote.Store {
	target, err := url.Parse(server.URL)
	testenv.Must(t, err)
	forward := httputil.NewSingleHostReverseProxy(target)
	var opened atomic.Bool
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// InfluxDB answers at once, whereupon this server would close a body that is still being passed on.
		bodyOf(r)
		if opened.Load() {
			f(w, r, forward)
		} else {
			forward.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(proxy.Close)
	defer opened.Store(true)
	return open(t, remote.Config{URL: proxy.URL, Patience: patience})
}

// bodyOf reads a request's body, and puts a copy back.
func bodyOf(r *http.Request) []byte {
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	return body
}

func isWrite(r *http.Request) bool { return r.URL.Path == "/api/v2/write" }

// cutting passes on the start of the first few replies, and ends them as if that were all.
func cutting(times int32, length func(reply []byte) int) fault {
	var replies atomic.Int32
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		recorded := httptest.NewRecorder()
		server.ServeHTTP(recorded, r)
		reply := recorded.Body.Bytes()
		if replies.Add(1) <= times {
			reply = reply[:length(reply)]
		}
		w.Header().Set("Content-Type", recorded.Header().Get("Content-Type"))
		_, _ = w.Write(reply)
	}
}

func TestFaults(t *testing.T) {
	server := testenv.Influx(t, "INFLUXDB_HTTP_MAX_ROW_LIMIT=10", "INFLUXDB_DATA_MAX_VALUES_PER_TAG=5")
	direct := open(t, remote.Config{URL: server.URL})
	testenv.Must(t, direct.Write(t.Context(), rows("m", 2500)))

	t.Run("a row limit cuts nothing", func(t *testing.T) { wantRows(t, direct, "m", 2500) })

	t.Run("writes are bounded, gzipped and retried", func(t *testing.T) {
		var writes atomic.Int32
		s := openBehind(t, server, 0, func(w http.ResponseWriter, r *http.Request, server http.Handler) {
			if isWrite(r) {
				if unzipped, err := gzip.NewReader(bytes.NewReader(bodyOf(r))); err != nil {
					t.Errorf("not gzipped: %v", err)
				} else if size, _ := io.Copy(io.Discard, unzipped); size > 1<<20+2000 {
					t.Errorf("a request of %d bytes", size)
				}
				if status := map[int32]int{1: 429, 2: 503, 4: 500}[writes.Add(1)]; status != 0 {
					w.WriteHeader(status)
					return
				}
			}
			server.ServeHTTP(w, r)
		})
		long := strings.Repeat("m", 1000)
		testenv.Must(t, s.Write(t.Context(), rows(long, 2500)))
		wantRows(t, direct, long, 2500)
		if writes.Load() != 6 {
			t.Errorf("%d requests, want 3 and 3 repeats", writes.Load())
		}
	})

	t.Run("Retry-After is obeyed", func(t *testing.T) {
		for _, pause := range []string{"3600", time.Now().Add(time.Hour).UTC().Format(http.TimeFormat)} {
			s := openBehind(t, server, 0, func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
				w.Header().Set("Retry-After", pause)
				w.WriteHeader(http.StatusTooManyRequests)
			})
			testenv.WantError(t, s.Write(t.Context(), rows("m", 1)), "it asks for a pause of")
		}
		var refused atomic.Bool
		s := openBehind(t, server, 0, func(w http.ResponseWriter, r *http.Request, server http.Handler) {
			if isWrite(r) && !refused.Swap(true) {
				w.Header().Set("Retry-After", "1")
				w.WriteHeader(http.StatusServiceUnavailable)
				return
			}
			server.ServeHTTP(w, r)
		})
		start := time.Now()
		testenv.Must(t, s.Write(t.Context(), rows("m", 1)))
		if waited := time.Since(start); waited < time.Second {
			t.Errorf("tried again after %v", waited)
		}
	})

	t.Run("a cut reply is never less data", func(t *testing.T) {
		for _, length := range []func([]byte) int{
			func([]byte) int { return 0 },
			func(reply []byte) int { return len(reply) / 2 },
			func(reply []byte) int { return len(reply) - 1 },
			func(reply []byte) int { // after the first chunk
				rest, _ := msgp.Skip(reply)
				return len(reply) - len(rest)
			},
		} {
			s := openBehind(t, server, time.Millisecond, cutting(100, length))
			_, err := s.Read(t.Context(), store.All("m", nil))
			testenv.WantError(t, err, "cut short")
			_, err = s.Occupied(t.Context(), store.All("m", nil), 10)
			testenv.WantError(t, err, "cut short")
			testenv.WantError(t, selectAll(t, s, "SELECT n FROM m"), "cut short")
			wantRows(t, openBehind(t, server, 0, cutting(1, length)), "m", 2500)
		}
		// Rows that were handed on are not handed on again.
		s := openBehind(t, server, 0, cutting(1, func(reply []byte) int { return len(reply) / 2 }))
		testenv.WantError(t, selectAll(t, s, "SELECT n FROM m"), "cut short")
	})

	t.Run("a delete that misses is repeated", func(t *testing.T) {
		testenv.Must(t, direct.Write(t.Context(), rows("doomed", 10)))
		var missed atomic.Bool
		s := openBehind(t, server, 0, func(w http.ResponseWriter, r *http.Request, server http.Handler) {
			if body := bodyOf(r); bytes.Contains(body, []byte("DELETE")) && !missed.Swap(true) {
				r.Body = io.NopCloser(bytes.NewReader(bytes.Replace(body, []byte("doomed"), []byte("spared"), 1)))
			}
			server.ServeHTTP(w, r)
		})
		testenv.Must(t, s.Delete(t.Context(), store.All("doomed", nil).Between(0, 7)))
		wantRows(t, direct, "doomed", 3)
	})

	t.Run("no write overlaps a delete", func(t *testing.T) {
		var deleting atomic.Bool
		started := make(chan bool, 1)
		s := openBehind(t, server, 0, func(w http.ResponseWriter, r *http.Request, server http.Handler) {
			if bytes.Contains(bodyOf(r), []byte("DELETE")) {
				deleting.Store(true)
				started <- true
				time.Sleep(100 * time.Millisecond)
				deleting.Store(false)
			} else if isWrite(r) && deleting.Load() {
				t.Error("a write was sent during a delete")
			}
			server.ServeHTTP(w, r)
		})
		b := rows("emptied", 10)[0]
		testenv.Must(t, s.Write(t.Context(), []schema.Batch{b.Between(0, 4)}))
		deleted := make(chan error)
		go func() { deleted <- s.Delete(t.Context(), store.All("emptied", nil).Between(0, 4)) }()
		<-started
		testenv.Must(t, errors.Join(s.Write(t.Context(), []schema.Batch{b.Between(4, 10)}), <-deleted))
		wantRows(t, direct, "emptied", 6)
	})

	t.Run("a delete that would lose other rows is refused", func(t *testing.T) {
		shadow := rows("shadowed", 5)
		shadow[0].Tags["subject"] = `a"b`
		testenv.Must(t, direct.Write(t.Context(), append(rows("shadowed", 10), shadow...)))
		a := store.All("shadowed", schema.Tags{"subject": "a"})
		testenv.WantError(t, direct.Delete(t.Context(), a), `subject "a" while "a\"b" is there`)
		testenv.WantError(t, direct.Delete(t.Context(), store.All("shadowed", nil).Between(0, 2)), "cannot safely delete")
		testenv.Must(t, direct.Delete(t.Context(), store.All("shadowed", shadow[0].Tags)))
		testenv.Must(t, direct.Delete(t.Context(), a.Between(0, 2)))
		wantRows(t, direct, "shadowed", 8)
	})

	t.Run("a partial write is reported", func(t *testing.T) {
		var err error
		for i := 0; i < 10 && err == nil; i++ {
			batch := rows("many", 1)
			batch[0].Tags["subject"] = fmt.Sprint(i)
			err = direct.Write(t.Context(), batch)
		}
		testenv.WantError(t, err, "partial write: max-values-per-tag limit exceeded")
		if _, ok := errors.AsType[*store.RejectedError](err); !ok {
			t.Errorf("%v is no RejectedError", err)
		}
	})

	t.Run("names that line protocol would lose are refused", func(t *testing.T) {
		testenv.WantError(t, direct.Write(t.Context(), rows("#comment", 1)), "cannot carry")
		field := schema.NewBatch("m", nil, []int64{1}, schema.Floats(`a\ b`, []float64{1}))
		testenv.WantError(t, direct.Write(t.Context(), []schema.Batch{field}), "cannot carry")
	})

	t.Run("other databases are out of reach", func(t *testing.T) {
		testenv.Must(t, open(t, remote.Config{URL: server.URL, Database: "other"}).Write(t.Context(), rows("m", 1)))
		for _, query := range []string{
			`SELECT n FROM other..m`, `SELECT n FROM m, (SELECT n FROM other.autogen.m)`, `SELECT n INTO other..copy FROM m`,
		} {
			testenv.WantError(t, selectAll(t, direct, query), "name a database")
		}
	})

	t.Run("a restart is waited for", func(t *testing.T) {
		server.Kill()
		written := make(chan error)
		go func() { written <- direct.Write(t.Context(), rows("m", 2600)) }()
		server.Start()
		testenv.Must(t, <-written)
		wantRows(t, direct, "m", 2600)
	})
}
