package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	influxdb2 "github.com/influxdata/influxdb-client-go/v2"

	"github.com/footfall-gait/footfall/internal/testenv"
)

const readToken = "read-secret"

// TestStockClients gives each client an empty server, on either store.
func TestStockClients(t *testing.T) {
	const token = "wr:ite-secret"
	t.Setenv("FOOTFALL_TOKEN", token)
	t.Setenv("FOOTFALL_READ_TOKEN", readToken)
	clients := map[string]func(*testing.T, *served){"Go": useGoClient, "shell": useInfluxShell, "Python": usePythonClient}
	for store, server := range map[string]*testenv.Server{"embedded": nil, "influxd": testenv.Influx(t)} {
		for name, use := range clients {
			t.Run(store+"/"+name, func(t *testing.T) {
				site := newSite(t, server)
				site.database = name
				s := startServe(t, site.data, site.flags()...)
				s.token = token
				use(t, s)
			})
		}
	}
}

func useGoClient(t *testing.T, s *served) {
	client := influxdb2.NewClientWithOptions(s.url, s.token,
		influxdb2.DefaultOptions().SetUseGZip(true).SetPrecision(time.Millisecond).SetLogLevel(0))
	defer client.Close()
	up, err := client.Ping(t.Context())
	testenv.Must(t, err)
	health, err := client.Health(t.Context())
	if testenv.Must(t, err); !up || health.Status != "pass" {
		t.Errorf("up %v, health %+v", up, health)
	}
	point := influxdb2.NewPoint("insole",
		map[string]string{"subject": `O'Neil, "Jo" =\ 山`, "recording": "r", "device": "fsr-5", "foot": "left"},
		map[string]any{"p1": 1.0, "p2": 2.0, "p3": 3.0, "p4": 4.0, "p5": 500.0}, time.Unix(7, 0))
	testenv.Must(t, client.WriteAPIBlocking("any", "gait").WritePoint(t.Context(), point))
	s.token = readToken
	if got := s.query("SELECT force, subject FROM cop WHERE foot = 'left'"); !strings.Contains(got, `["1970-01-01T00:00:07Z",510,"O'Neil, \"Jo\" =\\ 山"]`) {
		t.Errorf("got %s", got)
	}

	if err := client.WriteAPIBlocking("any", "other").WritePoint(t.Context(), point); err == nil || !strings.Contains(err.Error(), "database not found") {
		t.Errorf("another bucket: got %v", err)
	}
	if _, err := client.QueryAPI("any").Query(t.Context(), `buckets()`); err == nil || !strings.Contains(err.Error(), "does not speak Flux") {
		t.Errorf("Flux: got %v", err)
	}
}

func useInfluxShell(t *testing.T, s *served) {
	const step = "insole,subject=s,recording=r,device=fsr-5,foot=left p1=100,p2=100,p3=100,p4=100,p5=200 1000000000\n"
	_, port, _ := strings.Cut(s.url, "127.0.0.1:")
	shell := exec.Command(testenv.InfluxShell(t), "-host", "127.0.0.1", "-port", port, "-username", "anyone", "-password", s.token,
		"-format", "csv", "-execute", "USE gait\nINSERT "+step+"SELECT force FROM (SELECT cop() FROM insole) WHERE foot = 'left'\nSHOW MEASUREMENTS")
	shell.Env = append(os.Environ(), "HOME="+t.TempDir())
	output, err := shell.CombinedOutput()
	if text := string(output); err != nil || !strings.Contains(text, ",1000000000,600\n") || !strings.Contains(text, "measurements,cop\n") {
		t.Errorf("got %v and\n%s", err, output)
	}
}

func usePythonClient(t *testing.T, s *served) {
	script := exec.Command(testenv.Python(t), filepath.Join(testenv.Root(), "oracle", "influx_client.py"), s.url, s.token)
	output, err := script.CombinedOutput()
	const want = `msgpack [{'time': '2025-01-06T09:00:00.010000Z', 'force': 510.0, 'subject': "O'Neil, 山"}]
chunks [1, 1]
databases ['gait']
refusal True
arrow {'name': ['cop'], 'time': [0], 'count': [3], 'sum': [450.0]}
after delete 0
`
	if err != nil || string(output) != want {
		t.Errorf("got %v and\n%s", err, output)
	}
}
