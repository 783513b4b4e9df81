// Package host runs functions in plugin processes, and supervises them: a crash or a hang fails only the call that
// caused it, and no process outlives the host.
package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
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

	loading   sync.Mutex
	functions map[string]function

	counters counters
}

type function struct {
	wire.Registration
	plugin *plugin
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

// Specs returns every function's description, sorted by name. The caller must not change what they point to.
func (h *Host) Specs(ctx context.Context) ([]udf.Spec, error) {
	functions, err := detach(ctx, h, h.load)
	if err != nil {
		return nil, err
	}
	specs := make([]udf.Spec, 0, len(functions))
	for _, f := range functions {
		specs = append(specs, f.Spec)
	}
	slices.SortFunc(specs, func(a, b udf.Spec) int { return cmp.Compare(a.Name, b.Name) })
	return specs, nil
}

// Margin checks a function's options, and returns the margin that it needs with them.
func (h *Host) Margin(ctx context.Context, name string, options udf.Options) (time.Duration, error) {
	return detach(ctx, h, func() (time.Duration, error) {
		f, err := h.function(name)
		if err != nil || f.hasDefaults(options) {
			return f.Margin, err
		}
		var margin time.Duration
		err = f.plugin.do(ctx, name, func(p *process, _ int) error {
			reply, _, err := p.call(ctx, wire.Bind, &wire.Request{Function: name, Options: options}, nil)
			if err != nil {
				return err
			}
			margin = reply.Margin
			return checkMargin(name, margin)
		})
		return margin, err
	})
}

func (f function) hasDefaults(options udf.Options) bool {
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
		f, err := h.function(name)
		if err != nil {
			return nil, err
		}
		var out *udf.Output
		err = f.plugin.do(ctx, name, func(p *process, slot int) error {
			defer h.counters.countCall(time.Now())
			var err error
			if out, err = p.run(ctx, slot, wire.Request{Function: name, Options: options, Input: in, Columns: columns}); err != nil {
				return err
			}
			if err := checkOutput(f.Spec, in, out); err != nil {
				return &FaultError{name, "bad result: " + err.Error()}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		return out, nil
	})
}

func (h *Host) function(name string) (function, error) {
	functions, err := h.load()
	if err != nil {
		return function{}, err
	}
	f, ok := functions[name]
	if !ok {
		return f, fmt.Errorf("no plugin has a function %q", name)
	}
	return f, nil
}

// load starts the plugins and gathers their functions, once. After a failure the next call tries again.
func (h *Host) load() (map[string]function, error) {
	h.loading.Lock()
	defer h.loading.Unlock()
	if h.functions != nil {
		return h.functions, nil
	}
	commands, err := h.commands()
	if err != nil {
		return nil, err
	}
	plugins := make([]*plugin, len(commands))
	errs := make([]error, len(commands))
	var starting sync.WaitGroup
	for i, command := range commands {
		starting.Go(func() { plugins[i], errs[i] = startPlugin(h, command) })
	}
	starting.Wait()
	if err = errors.Join(errs...); err == nil {
		h.functions, err = gather(plugins)
	}
	if err != nil {
		for _, p := range plugins {
			if p != nil {
				p.current.stop()
			}
		}
	}
	return h.functions, err
}

func gather(plugins []*plugin) (map[string]function, error) {
	functions := map[string]function{}
	for _, p := range plugins {
		for _, r := range p.registered {
			if err := checkRegistration(r); err != nil {
				return nil, fmt.Errorf("%s: %w", p.command, err)
			}
			if other, ok := functions[r.Name]; ok {
				return nil, fmt.Errorf("%s: the function name %s is taken by %s", p.command, r.Name, other.plugin.command)
			}
			functions[r.Name] = function{r, p}
		}
	}
	return functions, nil
}
