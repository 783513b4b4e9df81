//go:build peers

// Package peers measures Footfall beside what a lab would use instead; bench/run runs it. A test here fails when the
// answers disagree, never because of a time.
package peers

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

var runs = flag.Int("runs", 3, "how often each side is timed")

// The rows of the two tables that end the run.
var ratios, figures []string

func TestMain(m *testing.M) {
	m.Run()
	removeBinary()
	fmt.Printf("\n%s/%s, %d cores, %s; medians of %d runs\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version(), *runs)
	if ratios != nil {
		fmt.Printf("\n| work | peer | Footfall | peer | ratio | target |\n|---|---|---|---|---|---|\n%s\n", strings.Join(ratios, "\n"))
	}
	if figures != nil {
		fmt.Printf("\n| measure | figure |\n|---|---|\n%s\n", strings.Join(figures, "\n"))
	}
}

// medians runs the sides in turn, -runs times over, and returns the median of the times that each reports.
func medians(sides ...func() time.Duration) []time.Duration {
	times := make([][]time.Duration, len(sides))
	for range *runs {
		for i, side := range sides {
			times[i] = append(times[i], side())
		}
	}
	middle := make([]time.Duration, len(sides))
	for i := range times {
		slices.Sort(times[i])
		middle[i] = (times[i][(*runs-1)/2] + times[i][*runs/2]) / 2
	}
	return middle
}

// timed makes a side for medians of a whole call.
func timed(work func()) func() time.Duration {
	return func() time.Duration {
		began := time.Now()
		work()
		return time.Since(began)
	}
}

// ratio reports how many times as fast as a peer Footfall was.
func ratio(t *testing.T, work, peer string, ours, theirs time.Duration, target float64) {
	t.Helper()
	reached, verdict := float64(theirs)/float64(ours), ""
	if reached < target {
		verdict = ", missed"
	}
	ratios = append(ratios, fmt.Sprintf("| %s | %s | %s | %s | %.3g× | %.2g×%s |", work, peer, brief(ours), brief(theirs), reached, target, verdict))
	t.Log(ratios[len(ratios)-1])
}

// figure reports a measure that has no peer.
func figure(t *testing.T, measure, format string, args ...any) {
	t.Helper()
	figures = append(figures, fmt.Sprintf("| %s | %s |", measure, fmt.Sprintf(format, args...)))
	t.Log(figures[len(figures)-1])
}

// brief rounds to three digits.
func brief(d time.Duration) time.Duration {
	return d.Round(time.Duration(math.Pow(10, math.Floor(math.Log10(float64(max(d, 100))))-2)))
}

// python runs a script of this folder, and decodes the JSON that it prints. Scripts time themselves, so that the start
// of Python and its imports do not count against a peer.
func python(t *testing.T, into any, script string, args ...string) {
	t.Helper()
	interpreter := os.Getenv("FOOTFALL_PYTHON")
	if interpreter == "" {
		t.Fatal("FOOTFALL_PYTHON is not set: use bench/run")
	}
	cmd := exec.CommandContext(t.Context(), interpreter, append([]string{"-B", script}, args...)...)
	cmd.Stderr = os.Stderr
	printed, err := cmd.Output()
	must(t, err)
	must(t, json.Unmarshal(printed, into))
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
