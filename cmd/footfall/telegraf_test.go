package main

import (
	"fmt"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// telegrafRecipe returns the configuration of docs/recipes.md that has the named input.
func telegrafRecipe(t *testing.T, input string) (config string) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", "recipes.md"))
	testenv.Must(t, err)
	for _, block := range regexp.MustCompile("(?s)```toml\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		if strings.HasPrefix(block[1], "[agent]") || strings.HasPrefix(block[1], "[[inputs."+input+"]]") {
			config += block[1]
		}
	}
	return config
}

// A real Telegraf sends a PhysioNet walk by each recipe. The expected strides are those of the walk's own file.
func TestTelegrafRecipes(t *testing.T) {
	if testing.Short() {
		t.Skip("builds Telegraf")
	}
	const name, strides = "GaCo01_01.txt", "SELECT *::field FROM strides GROUP BY foot"
	start := time.Date(2025, 1, 6, 9, 0, 30, 0, time.UTC)
	walk, ingested := filepath.Join(testenv.PhysioNet(t, name), name), t.TempDir()
	printed(t, footfallIn(ingested, "ingest", "--subject", "S01", "--start", start.Format(time.RFC3339), walk))
	want := printed(t, footfallIn(ingested, "query", "--format", "csv", strides))
	if rows := strings.Count(want, "\n"); rows < 150 {
		t.Fatalf("the file has only %d strides", rows)
	}

	text, err := os.ReadFile(walk)
	testenv.Must(t, err)
	table, messages := []string{"time,foot,p1,p2,p3,p4,p5,p6,p7,p8"}, map[string][]string{}
	for line := range strings.Lines(string(text)) {
		cells := strings.Fields(line) // an unloaded cell is 0, which Telegraf's CSV parser takes for an integer
		seconds, err := strconv.ParseFloat(cells[0], 64)
		testenv.Must(t, err)
		at := start.UnixMicro() + int64(math.Round(seconds*1e6))
		for side, foot := range []string{"left", "right"} {
			own, message := cells[1+8*side:][:8], fmt.Sprintf(`{"time": %d`, at)
			for i, value := range own {
				message += fmt.Sprintf(`, "p%d": %s`, i+1, value)
			}
			table, messages[foot] = append(table, fmt.Sprintf("%d,%s,%s", at, foot, strings.Join(own, ","))), append(messages[foot], message+"}")
		}
	}

	program := testenv.Telegraf(t)
	// prepare returns a Telegraf that sends to a new server, and a check that waits for the walk there.
	prepare := func(t *testing.T, input string, args ...string) (*exec.Cmd, func()) {
		data := t.TempDir()
		server := startServe(t, data)
		cmd := exec.Command(program, append(args, "--config", "telegraf.conf")...)
		cmd.Dir, cmd.Env, cmd.Stderr = t.TempDir(), append(os.Environ(), "FOOTFALL_URL="+server.url), t.Output()
		testenv.EndWithTest(cmd)
		testenv.Must(t, os.WriteFile(filepath.Join(cmd.Dir, "telegraf.conf"), []byte(telegrafRecipe(t, input)), 0o600))
		return cmd, func() {
			for deadline := time.Now().Add(time.Minute); ; time.Sleep(200 * time.Millisecond) {
				if count := server.query("SELECT count(p8) FROM insole"); strings.Contains(count, fmt.Sprintf(",%d]", len(table)-1)) {
					break
				} else if time.Now().After(deadline) {
					t.Fatalf("of %d rows, the server has %s", len(table)-1, count)
				}
			}
			if got := printed(t, footfallIn(data, "query", "--format", "csv", strides)); got != want {
				t.Errorf("got\n%.1000s\nwant\n%.1000s", got, want)
			}
		}
	}

	t.Run("file", func(t *testing.T) {
		telegraf, check := prepare(t, "file", "--once")
		testenv.Must(t, os.WriteFile(filepath.Join(telegraf.Dir, "walk.csv"), []byte(strings.Join(table, "\n")), 0o600))
		testenv.Must(t, telegraf.Run())
		check()
	})
	t.Run("mqtt", func(t *testing.T) {
		broker := testenv.Mosquitto(t)
		telegraf, check := prepare(t, "mqtt_consumer")
		telegraf.Env = append(telegraf.Env, "MQTT_URL="+broker.URL)
		testenv.Must(t, telegraf.Start())
		defer func() { _, _ = telegraf.Process.Kill(), telegraf.Wait() }()
		broker.AwaitLog("gait/+/+/+")
		host, port, _ := net.SplitHostPort(strings.TrimPrefix(broker.URL, "tcp://"))
		for foot, lines := range messages {
			insole := exec.Command(testenv.OnPath(t, "mosquitto_pub"), "-h", host, "-p", port, "-q", "1", "-t", "gait/S01/walk1/"+foot, "-l")
			insole.Stdin = strings.NewReader(strings.Join(lines, "\n") + "\n")
			printed(t, insole)
		}
		check()
	})
}
