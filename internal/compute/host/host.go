// Package host runs functions in plugin processes, and supervises them: a crash or a hang fails only the call that
// caused it, and no process outlives the host.
package host

import (
	"cmp"
	"context"
	"io"
	"runtime"
	"sync"
	"time"

	"github.com/footfall-gait/footfall/internal/wire"
	"github.com/footfall-gait/footfall/udf"
)

// DefaultTimeout is the time after which a call counts as hung.
const DefaultTimeout = 2 * time.Minute

// Config says which plugins to run.
type Config struct {
	// Builtin is the command line of the built-in plugin, if any.
	Builtin []string
	// Dir, if set, is a folder in which every executable is a plugin.
	Dir string
	// Timeout bounds one call; zero means DefaultTimeout.
	Timeout time.Duration
	// Stderr receives what plugins print; nil discards it.
	Stderr io.Writer
	// NoSharedMemory sends all batches in the gRPC messages.
	NoSharedMemory bool
}

// A Host is safe for concurrent use.
type Host struct {
	config Config
	// slots bounds the calls in flight in one plugin.
	slots int
	// life ends at Close, which then waits for the tasks.
	life  context.Context
	end   context.CancelFunc
	mu    sync.Mutex
	tasks sync.WaitGroup

	starter starter

	counters counters
}

// New returns a host that starts its processes when they are first needed.
func New(config Config) *Host {
	config.Timeout = cmp.Or(config.Timeout, DefaultTimeout)
	config.Stderr = serialized(cmp.Or(config.Stderr, io.Discard))
	h := &Host{config: config, slots: 2*runtime.GOMAXPROCS(0) + 4}
	h.life, h.end = context.WithCancel(context.Background())
	return h
}

// Close ends every process, and fails the calls in flight.
func (h *Host) Close() error {
	h.mu.Lock()
	h.end()
	h.mu.Unlock()
	h.tasks.Wait()
	return nil
}

// spawn runs a task that Close waits for, unless the host is closed.
func (h *Host) spawn(task func()) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.life.Err() != nil {
		return ErrClosed
	}
	h.tasks.Go(task)
	return nil
}

// detach runs work to its end, but waits for it only as long as ctx lasts.
func detach[T any](ctx context.Context, h *Host, work func() (T, error)) (T, error) {
	var none, value T
	if err := ctx.Err(); err != nil {
		return none, context.Cause(ctx)
	}
	done := make(chan error, 1)
	if err := h.spawn(func() {
		var err error
		value, err = work()
		done <- err
	}); err != nil {
		return none, err
	}
	select {
	case err := <-done:
		if ctx.Err() == nil {
			return value, err
		}
	case <-ctx.Done():
	}
	return none, context.Cause(ctx)
}

// Margin checks a function's options, and returns the margin that it needs with them.
func (h *Host) Margin(ctx context.Context, name string, options udf.Options) (time.Duration, error) {
	return detach(ctx, h, func() (time.Duration, error) {
		f, err := h.lookup(name)
		if err != nil || f.hasDefaults(options) {
			return f.margin, err
		}
		var margin time.Duration
		err = f.plugin.do(ctx, f.Name, func(p *process, _ int) error {
			reply, _, err := p.call(ctx, wire.Bind, &wire.Request{Function: f.Name, Options: options}, nil)
			if err != nil {
				return err
			}
			margin = reply.Margin
			return checkMargin(f.Name, margin)
		})
		return margin, err
	})
}

func (f Function) hasDefaults(options udf.Options) bool {
	defaults := 0
	for _, o := range f.Options {
		if value, ok := options[o.Name]; ok && value == o.Default {
			defaults++
		}
	}
	return defaults == len(options)
}

// Run computes one chunk. The result keeps to the function's Spec, and holds only the rows from in.Start until before
// in.End and the named columns (nil means all). Its batches have the function's name as their measurement and only
// the function's own tags; none is empty. After a cancelled Run, the caller must still leave in unchanged.
func (h *Host) Run(ctx context.Context, name string, options udf.Options, in *udf.Input, columns []string) (*udf.Output, error) {
	return detach(ctx, h, func() (*udf.Output, error) {
		f, err := h.lookup(name)
		if err != nil {
			return nil, err
		}
		var out *udf.Output
		err = f.plugin.do(ctx, f.Name, func(p *process, slot int) error {
			defer h.counters.countCall(time.Now())
			var err error
			if out, err = p.run(ctx, slot, wire.Request{Function: f.Name, Options: options, Input: in, Columns: columns}); err != nil {
				return err
			}
			if err := checkOutput(f.Spec, in, out); err != nil {
				return &FaultError{f.Name, "bad result: " + err.Error()}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		return out, nil
	})
}
