package testenv

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Telegraf returns the path of a Telegraf with only the plugins of docs/recipes.md, since all would take minutes to build.
func Telegraf(t testing.TB) string {
	t.Helper()
	return install(t, "github.com/influxdata/telegraf/cmd/telegraf", "telegraf", "v1.41.0",
		"-tags", "custom,inputs.file,inputs.mqtt_consumer,outputs.influxdb,parsers.csv,parsers.json")
}

// OnPath returns the path of a program that .ci/run installs. Without it the test is skipped, or fails if CI is set.
func OnPath(t testing.TB, name string) string {
	t.Helper()
	program, err := exec.LookPath(name)
	if err != nil && os.Getenv("CI") != "" {
		t.Fatalf("CI needs %v", err)
	} else if err != nil {
		t.Skipf("skipped: %v", err)
	}
	return program
}

// Mosquitto starts an MQTT broker that drops no message, and logs each subscription.
func Mosquitto(t testing.TB) *Server {
	t.Helper()
	program, address := OnPath(t, "mosquitto"), freeAddress(t)
	host, port, _ := net.SplitHostPort(address)
	config := filepath.Join(t.TempDir(), "mosquitto.conf")
	Must(t, os.WriteFile(config, fmt.Appendf(nil,
		"listener %s %s\nallow_anonymous true\nmax_queued_messages 0\nlog_type information\nlog_type subscribe\n", port, host), 0o600))
	s := newServer(t, "tcp://"+address, "", program, "-c", config)
	s.launch()
	s.AwaitLog(" running")
	return s
}
