package host

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/footfall-gait/footfall/internal/wire"
)

// exitGrace is how long a process that has dropped its connection may take to exit by itself, and its pipes to drain.
const exitGrace = time.Second

// A child is the operating system's side of a process, and go-plugin's runner.Runner. Unlike the stock runner it
// holds the plugin's standard input, whose end tells the plugin that the host is gone.
type child struct {
	cmd            *exec.Cmd
	stop           func()
	stdout, stderr *io.PipeReader
	socketDir      string
	// panicLine is the line with which Go's runtime announced a crash.
	panicLine atomic.Pointer[string]
	// exited is closed once cmd.ProcessState is set, and logged once go-plugin has also read all that was printed.
	exited, logged chan struct{}
}

// newChild prepares a process that is killed when life ends, and calls stop when it has exited.
func newChild(life context.Context, args []string, stop func()) *child {
	cmd := exec.CommandContext(life, args[0], args[1:]...)
	cmd.Env = environment()
	cmd.WaitDelay = exitGrace
	dieWithParent(cmd)
	return &child{cmd: cmd, stop: stop, exited: make(chan struct{}), logged: make(chan struct{})}
}

// share offers the child memory of the given size. It returns nil where the system has none to give.
func (c *child) share(size int) wire.Memory {
	file, err := anonymousFile()
	if err != nil {
		return nil
	}
	var mapped wire.Memory
	if err = file.Truncate(int64(size)); err == nil {
		mapped, err = wire.Map(file)
	}
	if err != nil {
		file.Close()
		return nil
	}
	c.cmd.ExtraFiles = []*os.File{file}
	c.cmd.Env = append(c.cmd.Env, wire.SharedEnv+"=3")
	return mapped
}

func (c *child) prepare(env []string, socketDir string) error {
	c.socketDir = socketDir
	c.cmd.Env = append(c.cmd.Env, env...)
	// The command keeps the pipe open until it has been waited for.
	_, err := c.cmd.StdinPipe()
	return err
}

func (c *child) Start(context.Context) error {
	var stdout, stderr *io.PipeWriter
	c.stdout, stdout = io.Pipe()
	c.stderr, stderr = io.Pipe()
	c.cmd.Stdout, c.cmd.Stderr = stdout, stderr
	if err := c.cmd.Start(); err != nil {
		return err
	}
	go func() {
		_ = c.cmd.Wait() // ProcessState says how it ended
		stdout.Close()
		stderr.Close()
		close(c.exited)
		c.stop()
	}()
	return nil
}

func (c *child) Wait(context.Context) error {
	// go-plugin has stopped reading, which must not block the process's end.
	c.stdout.Close()
	c.stderr.Close()
	<-c.exited
	close(c.logged)
	return nil
}

func (c *child) Kill(context.Context) error {
	c.stop()
	return nil
}

func (c *child) ID() string {
	if c.cmd.Process == nil {
		return ""
	}
	return strconv.Itoa(c.cmd.Process.Pid)
}

func (c *child) Name() string                    { return c.cmd.Path }
func (c *child) Stdout() io.ReadCloser           { return c.stdout }
func (c *child) Stderr() io.ReadCloser           { return c.stderr }
func (c *child) Diagnose(context.Context) string { return "" }

func (c *child) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (c *child) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}

func (c *child) removeSocket() {
	if c.socketDir != "" {
		_ = os.RemoveAll(c.socketDir) // it is only a temporary folder
	}
}

func (c *child) cleanUp() {
	c.removeSocket()
	for _, file := range c.cmd.ExtraFiles {
		file.Close()
	}
}

// causeOfDeath makes sure that the process has ended, and says how it did.
func (c *child) causeOfDeath() string {
	select {
	case <-c.exited:
	case <-time.After(exitGrace):
	}
	c.stop()
	<-c.logged
	if line := c.panicLine.Load(); line != nil {
		return *line
	}
	return c.cmd.ProcessState.String()
}

// explain rewords go-plugin's account of a failed start, once the process has ended.
func (c *child) explain(err error) error {
	if line := c.panicLine.Load(); line != nil {
		return errors.New(*line)
	}
	if text := err.Error(); strings.HasPrefix(text, "Unrecognized remote plugin message") || strings.HasPrefix(text, "plugin exited") {
		return fmt.Errorf("it did not answer as a Footfall plugin does (%s)", c.cmd.ProcessState)
	}
	return err
}

// watch returns a writer for the lines of the child's standard error, which notes a crash and passes them on.
func (c *child) watch(w io.Writer) io.Writer {
	return writerFunc(func(p []byte) (int, error) {
		if line := string(p); strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ") {
			c.panicLine.CompareAndSwap(nil, &line)
		}
		return w.Write(p)
	})
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// serialized lets several goroutines write to w.
func serialized(w io.Writer) io.Writer {
	var mu sync.Mutex
	return writerFunc(func(p []byte) (int, error) {
		mu.Lock()
		defer mu.Unlock()
		return w.Write(p)
	})
}
