package server_test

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

func TestOfficialGoClient(t *testing.T) {
	l := newLab(t, withTokens)
	client := influxdb2.NewClientWithOptions(l.url, writeToken,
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
	l.query("SELECT force, subject FROM cop WHERE foot = 'left'", "Authorization", "Token "+readToken).
		want(200, `[7,510,"O'Neil, \"Jo\" =\\ 山"]`)

	if err := client.WriteAPIBlocking("any", "other").WritePoint(t.Context(), point); err == nil || !strings.Contains(err.Error(), "database not found") {
		t.Errorf("another bucket: got %v", err)
	}
	if _, err := client.QueryAPI("any").Query(t.Context(), `buckets()`); err == nil || !strings.Contains(err.Error(), "does not speak Flux") {
		t.Errorf("Flux: got %v", err)
	}
}

func TestInfluxShell(t *testing.T) {
	l := newLab(t, withTokens)
	_, port, _ := strings.Cut(l.url, "127.0.0.1:")
	shell := exec.Command(testenv.InfluxShell(t), "-host", "127.0.0.1", "-port", port, "-username", "anyone", "-password", writeToken,
		"-format", "csv", "-execute", "USE gait\nINSERT "+step+"SELECT force FROM (SELECT cop() FROM insole) WHERE foot = 'left'\nSHOW MEASUREMENTS")
	shell.Env = append(os.Environ(), "HOME="+t.TempDir())
	output, err := shell.CombinedOutput()
	if text := string(output); err != nil || !strings.Contains(text, ",1000000000,600\n") || !strings.Contains(text, "measurements,cop\n") {
		t.Errorf("got %v and\n%s", err, output)
	}
}

func TestPythonClient(t *testing.T) {
	python := testenv.Python(t)
	l := newLab(t, withTokens)
	script := exec.Command(python, filepath.Join(testenv.Root(), "oracle", "influx_client.py"), l.url, writeToken)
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
