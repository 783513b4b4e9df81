//go:build peers

package peers

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// A stage is one command on a simulated archive, with the bytes that it added to the store.
type stage struct {
	name string
	cost
	bytes int64
}

// simulated returns an empty store, and the folder of simulated old walkers with nine cells a foot at 100 Hz.
func simulated(t *testing.T, people int, duration string) (place, string) {
	p, files := embedded(t), t.TempDir()
	p.run(t, "simulate", files, "--kinds", "old", "--people", strconv.Itoa(people), "--duration", duration)
	p.run(t, "subjects", "import", filepath.Join(files, "subjects.csv"))
	return p, files
}

func stages(t *testing.T, people int, duration string) (all []stage) {
	p, files := simulated(t, people, duration)
	measure := func(name string, args ...string) {
		before := folderBytes(t, p[1])
		all = append(all, stage{name, p.cost(t, args...), folderBytes(t, p[1]) - before})
	}
	measure("ingest", "ingest", "--manifest", filepath.Join(files, "manifest.csv"))
	must(t, os.RemoveAll(files))
	measure("mean COP", "query", meanCOP)
	for _, function := range []string{"strides", "cop_wl", "cop"} {
		measure("backfill of `"+function+"`", "backfill", function)
	}
	return all
}

func growth(t *testing.T, how string, small, large []stage) {
	for i, s := range small {
		l := large[i]
		figure(t, s.name+", "+how+" (simulated, one run)", "%v → %v, %.1f×; peak memory %.0f → %.0f MB",
			brief(s.wall), brief(l.wall), float64(l.wall)/float64(s.wall), s.memory, l.memory)
	}
}

func TestScaleInLength(t *testing.T) {
	short, day := stages(t, 1, "2.4h"), stages(t, 1, "24h")
	growth(t, "2.4 → 24 hours", short, day)
	for _, s := range day {
		figure(t, "a subject-day (simulated): "+s.name, "%v of CPU, %.1f MB stored", brief(s.cpu), float64(s.bytes)/1e6)
	}
}

func TestScaleInRecordings(t *testing.T) {
	growth(t, "100 → 1,000 recordings of a minute", stages(t, 100, "1m"), stages(t, 1000, "1m"))
}

func TestOneAmongMany(t *testing.T) {
	const query = "SELECT mean(ap) FROM cop WHERE recording = 'chosen' GROUP BY foot"
	alone, walk := simulated(t, 1, "2m")
	crowded, others := simulated(t, 10000, "2s")
	crowded.run(t, "ingest", "--manifest", filepath.Join(others, "manifest.csv"))
	file, err := filepath.Glob(filepath.Join(walk, "*.insole.csv"))
	must(t, err)
	for _, p := range []place{alone, crowded} {
		p.run(t, "ingest", file[0], "--device", "fsr-9", "--subject", "her", "--recording", "chosen", "--start", "2025-01-06T09:00:00Z")
	}
	commands := medians(timed(func() { alone.rows(t, query) }), timed(func() { crowded.rows(t, query) }))
	servedAlone, servedCrowded := alone.serve(t), crowded.serve(t)
	defer servedAlone.stop()
	defer servedCrowded.stop()
	var want []byte
	requests := medians(asking(t, servedAlone, query, &want), asking(t, servedCrowded, query, &want))
	figure(t, "a query of one recording, alone → among 10,000 others (simulated)", "%v → %v from a server; %v → %v as a new process",
		brief(requests[0]), brief(requests[1]), brief(commands[0]), brief(commands[1]))
}

func TestColdBuild(t *testing.T) {
	program := filepath.Join(t.TempDir(), "footfall")
	build := exec.CommandContext(t.Context(), "go", "build", "-o", program, "./cmd/footfall")
	build.Dir, build.Env, build.Stderr = testenv.Root(), append(os.Environ(), "GOCACHE="+t.TempDir(), "CGO_ENABLED=0"), os.Stderr
	took := timed(func() { must(t, build.Run()) })()
	info, err := os.Stat(program)
	must(t, err)
	figure(t, "build with an empty cache, modules downloaded", "%v, for a binary of %.0f MB", took.Round(time.Second), float64(info.Size())/1e6)
}
