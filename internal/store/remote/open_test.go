package remote_test

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/store/remote"
	"github.com/footfall-gait/footfall/internal/testenv"
)

const secret = "s3cr3t"

func wantRefusal(t *testing.T, config remote.Config, reason string) {
	t.Helper()
	_, err := remote.Open(t.Context(), config)
	testenv.WantError(t, err, reason)
	if err != nil && strings.Contains(err.Error(), secret) {
		t.Errorf("the error gives the secret away: %v", err)
	}
}

func administer(t *testing.T, server, statements string) {
	t.Helper()
	response, err := http.PostForm(server+"/query", url.Values{"q": {statements}})
	testenv.Must(t, err)
	defer response.Body.Close()
	if reply, err := io.ReadAll(response.Body); err != nil || bytes.Contains(reply, []byte("error")) {
		t.Fatalf("%s: %s %v", statements, reply, err)
	}
}

func TestAccessAndRetention(t *testing.T) {
	server := testenv.Influx(t, "INFLUXDB_HTTP_AUTH_ENABLED=true")
	as := func(user string) string { return strings.Replace(server.URL, "//", "//"+user+"@", 1) }
	administer(t, as("admin:"+secret), "CREATE USER admin WITH PASSWORD '"+secret+"' WITH ALL PRIVILEGES")
	administer(t, as("admin:"+secret), "CREATE DATABASE monthly WITH DURATION 30d; CREATE DATABASE lab; "+
		"CREATE USER reader WITH PASSWORD '"+secret+"'; GRANT READ ON lab TO reader")

	testenv.Must(t, open(t, remote.Config{URL: as("admin:" + secret), Database: "lab"}).Write(t.Context(), rows("m", 3)))
	reader := open(t, remote.Config{URL: server.URL + "/", Token: "reader:" + secret + "\n", Database: "lab"})
	wantRows(t, reader, "m", 3)
	testenv.WantError(t, reader.Write(t.Context(), rows("m", 1)), "not authorized to write")

	wantRefusal(t, remote.Config{URL: server.URL}, "check INFLUX_TOKEN")
	wantRefusal(t, remote.Config{URL: as("nobody:" + secret)}, ": authorization failed (401 Unauthorized); check INFLUX_TOKEN")
	wantRefusal(t, remote.Config{URL: as("reader:" + secret)}, "requires READ on gait")
	wantRefusal(t, remote.Config{URL: as("admin:" + secret), Database: "monthly"}, "drops data older than 720h")
	wantRefusal(t, remote.Config{URL: as("admin:" + secret), Database: "lab/weekly"}, "cannot hold a slash")
	for _, wrong := range []string{
		as("admin:" + secret + "%"), as("admin:" + secret + "#"), as("127.0.0.1:1/" + secret), server.URL + "?p=" + secret,
		strings.TrimPrefix(as("admin:"+secret), "http://"),
	} {
		wantRefusal(t, remote.Config{URL: wrong}, "must look like")
	}
	server.Kill()
	wantRefusal(t, remote.Config{URL: as("admin:" + secret)}, "refused")
}

// The servers here answer /ping only, since that alone decides.
func TestServersThatCannotServe(t *testing.T) {
	version := func(number string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("X-Influxdb-Version", number) }
	}
	for reason, ping := range map[string]http.HandlerFunc{
		"InfluxDB 3 neither deletes rows": version("3.4.0"),
		"version 1.7.11 is too old":       version("1.7.11"),
		"in INFLUX_ORG":                   version("v2.7.12"),
		"is not InfluxDB":                 version(""),
		"give the URL that it leads to":   http.RedirectHandler("/elsewhere", http.StatusFound).ServeHTTP,
		"bad Token [token]": func(w http.ResponseWriter, r *http.Request) {
			http.Error(w, "bad "+r.Header.Get("Authorization"), http.StatusUnauthorized)
		},
	} {
		server := httptest.NewServer(ping)
		wantRefusal(t, remote.Config{URL: server.URL, Token: secret}, reason)
		server.Close()
	}
}

// A stand-in for version 2, which takes too long to build for every run. TestCurrentVersion2UpgradedFrom1 has the real one.
func TestWritesFollowTheMapping(t *testing.T) {
	behind := testenv.Influx(t).URL
	administer(t, behind, "CREATE DATABASE gait")
	target, err := url.Parse(behind)
	testenv.Must(t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	replies := map[string]string{
		"/api/v2/buckets/b1": `{"id": "b1", "name": "gait/autogen"}`, "/api/v2/buckets": `{"buckets": []}`,
		"/api/v2/dbrps": `{"content": [{"bucketID": "b0"}, {"bucketID": "b1", "default": true}]}`, "/ping": "",
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if reply, ok := replies[r.URL.Path]; ok && r.Method == http.MethodGet {
			w.Header().Set("X-Influxdb-Version", "v2.7.12")
			w.Header().Set("Content-Type", "application/json")
			_, _ = io.WriteString(w, reply)
			return
		}
		r.URL.RawQuery = strings.NewReplacer("bucket=b1", "bucket=gait", "bucket=gait", "bucket=missing").Replace(r.URL.RawQuery)
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	s := open(t, remote.Config{URL: server.URL, Org: "lab"})
	testenv.Must(t, s.Write(t.Context(), rows("m", 3)))
	wantRows(t, s, "m", 3)
}
