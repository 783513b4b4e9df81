//go:build peers

package peers

import (
	"bytes"
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/footfall-gait/footfall/internal/testenv"
)

var binaryFolder string

// binary returns the footfall command, built once.
func binary(t *testing.T) string {
	t.Helper()
	if binaryFolder == "" {
		folder, err := os.MkdirTemp("", "footfall-peers-")
		must(t, err)
		binaryFolder = folder
		build := exec.Command("go", "build", "-o", filepath.Join(folder, "footfall.exe"), "./cmd/footfall")
		build.Dir, build.Stderr = testenv.Root(), os.Stderr
		must(t, build.Run())
	}
	return filepath.Join(binaryFolder, "footfall.exe")
}

func removeBinary() { _ = os.RemoveAll(binaryFolder) }

// A place is the flags that select a store.
type place []string

func embedded(t *testing.T) place { return place{"--data", t.TempDir()} }

func (p place) command(t *testing.T, args ...string) *exec.Cmd {
	return exec.CommandContext(t.Context(), binary(t), append(args[:len(args):len(args)], p...)...)
}

// run runs a footfall command that must succeed, and returns its standard output.
func (p place) run(t *testing.T, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := p.command(t, args...)
	cmd.Stderr = &stderr
	printed, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	return printed
}

// rows returns a query's rows, without headings: the name, the tags, the time, then the columns.
func (p place) rows(t *testing.T, query string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(p.run(t, "query", "--format", "csv", query))).ReadAll()
	must(t, err)
	if len(rows) < 2 {
		t.Fatalf("no rows from %s", query)
	}
	return rows[1:]
}

// withPhysioNet ingests the unpacked walks and their subjects.
func (p place) withPhysioNet(t *testing.T, folder string) place {
	p.run(t, "ingest", folder)
	p.run(t, "subjects", "import", filepath.Join(folder, "demographics.txt"))
	return p
}
