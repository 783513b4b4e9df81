package host_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/udf"
)

// startWaiting begins a call that waits in its first process, and returns once it is there.
func startWaiting(ctx context.Context, t *testing.T, h *host.Host) (marker string, result <-chan error) {
	marker = filepath.Join(t.TempDir(), "waiting")
	done := make(chan error, 1)
	go func() {
		_, err := do(ctx, h, udf.Options{"do": "wait once", "file": marker}, &udf.Input{})
		done <- err
	}()
	eventually(t, "the call has begun", func() bool { return exists(marker) })
	return marker, done
}

func TestCrashFailsOnlyItsCall(t *testing.T) {
	for action, want := range map[string]string{
		"panic": "function act failed: panic: out of cheese",
		"crash": "function act failed: the built-in plugin crashed: panic: in another goroutine",
		"exit":  "function act failed: the built-in plugin crashed: exit status 3",
	} {
		h := newHost(t, host.Config{})
		before := mustDo(t, h, "pid")
		_, innocent := startWaiting(t.Context(), t, h)
		_, err := do(t.Context(), h, udf.Options{"do": action}, &udf.Input{})
		if _, ok := errors.AsType[*host.FaultError](err); !ok || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
		if err := <-innocent; err != nil {
			t.Errorf("%s failed an innocent call: %v", action, err)
		}
		if mustDo(t, h, "pid") == before || h.Stats().Faults != 1 {
			t.Errorf("after %s: the same process, or stats %+v", action, h.Stats())
		}
	}
}

func TestHangFailsOnlyItsCall(t *testing.T) {
	const timeout = 3 * time.Second
	h := newHost(t, host.Config{Timeout: timeout})
	before := mustDo(t, h, "pid")
	hung := make(chan error, 1)
	go func() {
		_, err := do(t.Context(), h, udf.Options{"do": "hang"}, &udf.Input{})
		hung <- err
	}()
	time.Sleep(timeout / 3)
	_, innocent := startWaiting(t.Context(), t, h)
	testenv.WantError(t, <-hung, "function act failed: no answer within 3s")
	if mustDo(t, h, "pid") == before {
		t.Error("the hung process is still in use")
	}
	if err := <-innocent; err != nil {
		t.Errorf("an innocent call failed: %v", err)
	}
}

func TestRefusalAndCancellationKeepTheProcess(t *testing.T) {
	h := newHost(t, host.Config{})
	before := mustDo(t, h, "pid")
	_, err := do(t.Context(), h, udf.Options{"do": "refuse"}, &udf.Input{})
	if _, own := errors.AsType[*host.FunctionError](err); !own || err.Error() != "act: no such insole" {
		t.Errorf("got %#v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	marker, result := startWaiting(ctx, t, h)
	cancel()
	if err := <-result; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	eventually(t, "the function has seen the cancellation", func() bool { return !exists(marker) })
	if mustDo(t, h, "pid") != before {
		t.Error("the process was replaced")
	}
}

func TestVersionsAreNeverMixed(t *testing.T) {
	h := newHost(t, host.Config{})
	_, err := do(t.Context(), h, udf.Options{"do": "panic"}, &udf.Input{})
	testenv.WantError(t, err, "panic")
	t.Setenv(versionSetting, "2")
	_, err = do(t.Context(), h, nil, &udf.Input{})
	testenv.WantError(t, err, "other functions or versions")
}

func TestCloseFailsCalls(t *testing.T) {
	h := newHost(t, host.Config{})
	_, result := startWaiting(t.Context(), t, h)
	h.Close()
	_, later := h.List(t.Context())
	if during := <-result; !errors.Is(during, host.ErrClosed) || !errors.Is(later, host.ErrClosed) {
		t.Errorf("got %v during Close and %v after it", during, later)
	}
}

const hostArgument = "host"

// hostUntilKilled prints its plugin's process ID, and then waits for a function that hangs.
func hostUntilKilled() {
	h := host.New(host.Config{Builtin: []string{os.Args[0], "plugin"}})
	for _, action := range []string{"pid", "hang"} {
		fmt.Println(do(context.Background(), h, udf.Options{"do": action}, &udf.Input{}))
	}
	os.Exit(1)
}

func TestNoProcessOutlivesAKilledHost(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs /proc")
	}
	temporary := t.TempDir()
	cmd := exec.Command(testenv.PluginCommand(t)[0], hostArgument)
	cmd.Env = append(os.Environ(), "TMPDIR="+temporary)
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	pid, _ := bufio.NewReader(stdout).ReadString(' ')
	alive := func() bool {
		stat, err := os.ReadFile("/proc/" + strings.TrimSpace(pid) + "/stat")
		return err == nil && !strings.Contains(string(stat), ") Z ")
	}
	if !alive() {
		t.Errorf("no plugin runs as %q", pid)
	}
	if err := cmd.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	_ = cmd.Wait() // it was killed
	eventually(t, "the plugin has ended", func() bool { return !alive() })
	if leftovers, _ := os.ReadDir(temporary); len(leftovers) > 0 {
		t.Errorf("left behind: %v", leftovers)
	}
}
