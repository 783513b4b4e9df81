package testenv

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

const influxVersion = "v1.8.10"

const influxConfig = `reporting-disabled = true
bind-address = %q
[meta]
dir = %q
[data]
dir = %q
wal-dir = %q
query-log-enabled = false
[monitor]
store-enabled = false
[http]
bind-address = %q
log-enabled = false
`

// Influx starts an empty InfluxDB 1.8.10. Settings are its environment variables, such as
// INFLUXDB_HTTP_AUTH_ENABLED=true.
func Influx(t testing.TB, settings ...string) *Server {
	t.Helper()
	return Influx1(t, install(t, "github.com/influxdata/influxdb/cmd/influxd", "influxd", influxVersion), settings...)
}

// InfluxShell returns the path of InfluxDB 1.8.10's `influx` command.
func InfluxShell(t testing.TB) string {
	t.Helper()
	return install(t, "github.com/influxdata/influxdb/cmd/influx", "influx", influxVersion)
}

// Influx1 is Influx with the given influxd of version 1.
func Influx1(t testing.TB, program string, settings ...string) *Server {
	t.Helper()
	folder, address := t.TempDir(), freeAddress(t)
	config := filepath.Join(folder, "influxdb.conf")
	Must(t, os.WriteFile(config, fmt.Appendf(nil, influxConfig, freeAddress(t),
		filepath.Join(folder, "meta"), filepath.Join(folder, "data"), filepath.Join(folder, "wal"), address), 0o600))
	s := newServer(t, "http://"+address, "http://"+address+"/ping", program, "run", "-config", config)
	s.env, s.folder = settings, folder
	s.Start()
	return s
}

// Influx2 starts the given influxd of version 2, which has yet to be set up.
func Influx2(t testing.TB, program string) *Server {
	t.Helper()
	return startInflux2(t, program, t.TempDir())
}

// Upgrade stops an InfluxDB 1, runs `influxd upgrade` on its data, and starts the result, whose organization is "lab".
func Upgrade(t testing.TB, old *Server, program, token string) *Server {
	t.Helper()
	old.Stop()
	folder := t.TempDir()
	args := []string{"upgrade", "--force", "--v1-dir", old.folder, "--token", token,
		"--username", "admin", "--password", "a long password", "--org", "lab", "--bucket", "first"}
	for flag, name := range map[string]string{
		"bolt": "influxd.bolt", "engine": "engine", "influx-configs": "configs", "continuous-query-export": "queries", "log": "log", "v2-config": "config.toml",
	} {
		args = append(args, "--"+flag+"-path", filepath.Join(folder, name))
	}
	if output, err := exec.Command(program, args...).CombinedOutput(); err != nil {
		t.Fatalf("influxd upgrade: %v\n%s", err, output)
	}
	return startInflux2(t, program, folder)
}

func startInflux2(t testing.TB, program, folder string) *Server {
	t.Helper()
	address := freeAddress(t)
	s := newServer(t, "http://"+address, "http://"+address+"/ping", program,
		"--reporting-disabled", "--log-level", "error", "--http-bind-address", address,
		"--bolt-path", filepath.Join(folder, "influxd.bolt"), "--engine-path", filepath.Join(folder, "engine"))
	s.Start()
	return s
}
