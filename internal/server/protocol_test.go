package server_test

import (
	"fmt"
	"io"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// The oracle is a real influxd, which gets the same requests.
func TestRepliesEqualInfluxDBs(t *testing.T) {
	ours, theirs := newLab(t), &lab{t: t, url: testenv.Influx(t).URL}
	same := func(method, target, body string, headers ...string) {
		t.Helper()
		got := ours.send(method, target, strings.NewReader(body), headers...)
		want := theirs.send(method, target, strings.NewReader(body), headers...)
		if got.status != want.status || got.body != want.body || got.header.Get("Content-Type") != want.header.Get("Content-Type") && want.body != "" {
			t.Errorf("%s\ngot  %d %s %s\nwant %d %s %s", got.what,
				got.status, got.header.Get("Content-Type"), got.body, want.status, want.header.Get("Content-Type"), want.body)
		}
	}
	same("POST", "/query?q=CREATE+DATABASE+gait", "")
	same("POST", "/write?db=gait&precision=s", `# a comment
m,who=a\ b\,c x=1.5,n=2i,s="<é> \"q\"",ok=true 1
m,who=a\ b\,c x=1e-9,s="" 2
m,who=山田 x=3e21 3
m,who=山田 x=4 2
m,who=山田 x=5 2`)
	same("POST", "/api/v2/write?bucket=gait/autogen&precision=us", "k v=1 1500001")
	same("POST", "/write?db=gait", "")
	for _, q := range []string{
		"SELECT * FROM m", "SELECT * FROM m GROUP BY *", "SELECT x FROM m WHERE who = $who AND x > $least",
		"SELECT mean(x), count(n) FROM m WHERE time >= 0 AND time < 5s GROUP BY time(2s), who", "SELECT x / 0, sqrt(-x) FROM m",
		"SELECT x FROM m ORDER BY time DESC LIMIT 3 tz('Europe/Berlin')", "SELECT * FROM absent; SELECT v FROM k; SELECT max(x) FROM m",
		"SHOW DATABASES", "SHOW TAG VALUES FROM m WITH KEY = who", "SHOW FIELD KEYS FROM m", "SHOW TAG KEYS FROM m", "SHOW SERIES FROM m",
	} {
		form := url.Values{"db": {"gait"}, "q": {q}, "params": {`{"who": "山田", "least": 5.5}`}}.Encode()
		for _, more := range []string{"", "&epoch=ms", "&pretty=true"} {
			same("GET", "/query?"+form+more, "")
		}
		if strings.HasPrefix(q, "SELECT") {
			same("GET", "/query?chunked=true&chunk_size=2&"+form, "")
		}
		same("POST", "/query", form, "Content-Type", "application/x-www-form-urlencoded", "Accept", "application/csv")
	}
	for _, q := range []string{"", "SELECT", "SELECT mean(x), x FROM m"} {
		same("GET", "/query?db=gait&q="+url.QueryEscape(q), "")
	}
	same("POST", "/query?db=gait", "--b\r\nContent-Disposition: form-data; name=\"q\"; filename=\"q.txt\"\r\n\r\nSELECT v FROM k\r\n--b--\r\n",
		"Content-Type", "multipart/form-data; boundary=b")
}

func TestFormatsAndRoutes(t *testing.T) {
	l := newLab(t)
	l.write(step).want(204, "")
	const force = "SELECT force FROM cop WHERE foot = 'left'"
	l.query(force, "Accept", "application/json;q=0.5, text/csv").want(200, "name,tags,time,force\ncop,,1,600\n")
	l.send("GET", "/query?q=SHOW+DATABASES;SHOW+MEASUREMENTS", nil, "Accept-Encoding", "gzip;q=0").want(200, `["cop"]`)
	l.send("POST", "/query", strings.NewReader(force), "Content-Type", "application/vnd.influxql").want(200, "600")
	if packed := l.query(force, "Accept-Encoding", "gzip"); !strings.HasPrefix(packed.body, "\x1f\x8b") {
		t.Errorf("not gzipped: %q", packed.body)
	}
	reader, err := ipc.NewReader(strings.NewReader(l.query(force, "Accept", arrowStream).body))
	if testenv.Must(t, err); !reader.Next() || reader.Record().Column(2).String() != "[600]" {
		t.Errorf("Arrow holds %v", reader.Record())
	}

	const flux = `from(bucket: "gait") |> range(start: -1h)`
	l.query(flux).want(400, "does not speak Flux")
	l.send("POST", "/api/v2/query", strings.NewReader(flux)).want(400, `"message":"Footfall does not speak Flux`)
	l.send("GET", "/query?q=SHOW+DATABASES&epoch=days", nil).want(400, "invalid epoch")
	l.send("GET", "/query?q=%zz", nil).want(400, "cannot read the parameters")
	l.send("GET", "/write", nil).want(405, "takes POST")
	l.send("GET", "/debug/pprof/", nil).want(404, "no such route")
	for _, line := range []string{"footfall_values_written_total 5", `requests_total{code="204",route="/write"} 1`, "footfall_plugin_starts_total 1"} {
		l.metrics().want(200, line)
	}
}

func TestBadWrites(t *testing.T) {
	l := newLab(t)
	l.write("m x=1 1000000000\nm x= 2\n").want(400, "partial write: unable to parse 'm x= 2': missing field value dropped=1")
	l.write("m x=2i 2000000000").want(400, "field type conflict")
	l.write("insole,foot=Left p1=1").want(400, "must be left or right")
	l.write("insole p1=1").want(400, "must be left or right")
	l.write("cop force=1").want(400, "holds the results of a function")
	l.write("footfall_changes mark=1i").want(400, "can only be read")
	l.write("m x=3", "Content-Encoding", "gzip").want(400, "not gzip")
	l.write("m x=3", "Content-Encoding", "br").want(415, "use gzip")
	l.send("POST", "/write?precision=days", strings.NewReader("m x=3 3")).want(400, "invalid precision")
	l.send("POST", "/write", io.LimitReader(gzipped(strings.Repeat("m x=4 4\n", 1000)), 50), "Content-Encoding", "gzip").want(400, "cannot read the body")
	l.query("SELECT x FROM m").want(200, `"values":[[1,1]]`)
}

func TestConcurrentWritesKeepTheirOwnOutcome(t *testing.T) {
	l := newLab(t)
	l.write(step).want(204, "")
	var writers sync.WaitGroup
	for i := range 60 {
		writers.Go(func() {
			if i%10 == 0 {
				l.write(fmt.Sprintf(`cop,foot=left,subject=s,recording=bad%d force=1 1`, i)).want(400, "holds the results of a function")
			} else {
				l.write(strings.Replace(step, "recording=r", fmt.Sprint("recording=r", i), 1)).want(204, "")
			}
		})
	}
	writers.Wait()
	l.query("SELECT count(force), min(force) FROM cop WHERE foot = 'left'").want(200, "[0,55,600]")
}
