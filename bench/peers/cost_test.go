//go:build peers

package peers

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// A cost is what one command took, with its plugin process.
type cost struct {
	wall, cpu time.Duration
	// memory is the peak of resident heap, stacks and shared buffers, in MB. It leaves out mapped files, which the
	// system drops at will, and is 0 where there is no /proc.
	memory float64
}

func (p place) cost(t *testing.T, args ...string) (c cost) {
	t.Helper()
	var stderr strings.Builder
	cmd := p.command(t, args...)
	cmd.Stderr = &stderr
	began := time.Now()
	must(t, cmd.Start())
	ended := make(chan error)
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case err := <-ended:
			if err != nil {
				t.Fatalf("%s: %v\n%s", cmd, err, &stderr)
			}
			c.wall, c.cpu = time.Since(began), cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()
			return c
		case <-time.After(20 * time.Millisecond):
			c.memory = max(c.memory, privateMegabytes(strconv.Itoa(cmd.Process.Pid)))
		}
	}
}

// privateMegabytes includes the process's children. One that ends meanwhile counts as nothing.
func privateMegabytes(pid string) (total float64) {
	status, _ := os.ReadFile(filepath.Join("/proc", pid, "status"))
	for line := range strings.Lines(string(status)) {
		var name string
		var kibibytes float64
		if _, err := fmt.Sscan(line, &name, &kibibytes); err == nil && (name == "RssAnon:" || name == "RssShmem:") {
			total += kibibytes * 1024 / 1e6
		}
	}
	lists, _ := filepath.Glob(filepath.Join("/proc", pid, "task", "*", "children"))
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for _, child := range strings.Fields(string(children)) {
			total += privateMegabytes(child)
		}
	}
	return total
}
