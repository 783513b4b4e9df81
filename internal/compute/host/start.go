package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/footfall-gait/footfall/internal/archive"
)

// startPatience is how long the known functions wait for a plugin that has not answered yet.
const startPatience = 5 * time.Second

// A starter starts each plugin once. One that fails or hangs costs only its own functions.
type starter struct {
	starting sync.Mutex
	builtin  bool
	// patience ends before answered, unless all the users' plugins have answered or failed by then.
	patience, answered context.Context

	told sync.Once

	mu       sync.Mutex
	plugins  []*plugin
	failures []error
	registry *registry
}

// List returns the functions, sorted by name. The caller must not change what they point to.
func (h *Host) List(ctx context.Context) ([]Function, error) {
	return detach(ctx, h, func() ([]Function, error) {
		if err := h.start(); err != nil {
			return nil, err
		}
		r := h.await(h.starter.patience)
		h.starter.told.Do(func() {
			for _, text := range r.broken {
				h.warn(text)
			}
		})
		return r.list(), nil
	})
}

// Lookup returns the function that a name or an ID stands for, or an *UndefinedError.
func (h *Host) Lookup(ctx context.Context, name string) (Function, error) {
	return detach(ctx, h, func() (Function, error) { return h.lookup(name) })
}

func (h *Host) lookup(name string) (Function, error) {
	if err := h.start(); err != nil {
		return Function{}, err
	}
	if archive.IsOwn(name) {
		return h.known().lookup(name)
	}
	f, err := h.await(h.starter.patience).lookup(name)
	if err != nil {
		return h.await(h.starter.answered).lookup(name)
	}
	return f, nil
}

// await returns the functions that are known once a wait has ended.
func (h *Host) await(wait context.Context) *registry {
	<-wait.Done()
	return h.known()
}

func (h *Host) known() *registry {
	h.starter.mu.Lock()
	defer h.starter.mu.Unlock()
	return h.starter.registry
}

// start sets the users' plugins going, and waits for the built-in one. After a failure the next call tries again.
func (h *Host) start() error {
	s := &h.starter
	s.starting.Lock()
	defer s.starting.Unlock()
	if s.answered == nil {
		commands, err := h.userCommands()
		if err != nil {
			return err
		}
		s.registry = newRegistry(nil, nil)
		if err := h.startAll(commands); err != nil {
			return err
		}
	}
	if !s.builtin && len(h.config.Builtin) > 0 {
		p, err := startPlugin(h, command{args: h.config.Builtin, builtin: true})
		if err != nil {
			return err
		}
		s.builtin = true
		h.admit(p, nil)
	}
	return nil
}

func (h *Host) startAll(commands []command) error {
	answered, done := context.WithCancel(h.life)
	patience, stop := context.WithTimeout(answered, startPatience)
	h.starter.patience, h.starter.answered = patience, answered
	return h.spawn(func() {
		defer stop()
		defer done()
		var all sync.WaitGroup
		for _, c := range commands {
			all.Go(func() {
				late := time.AfterFunc(startPatience-time.Second, func() { h.warn(c.String() + " is slow to start; the other functions go on without it") })
				defer late.Stop()
				h.admit(startPlugin(h, c))
			})
		}
		all.Wait()
	})
}

// admit adds a plugin, or its failure, and tells what is newly amiss.
func (h *Host) admit(p *plugin, failure error) {
	s := &h.starter
	s.mu.Lock()
	defer s.mu.Unlock()
	if failure == nil {
		s.plugins = append(s.plugins, p)
		slices.SortFunc(s.plugins, func(a, b *plugin) int { return cmp.Compare(a.command.String(), b.command.String()) })
	} else if !errors.Is(failure, ErrClosed) {
		s.failures = append(s.failures, failure)
		h.warn(failure.Error())
	}
	before := s.registry
	s.registry = newRegistry(s.plugins, s.failures)
	for _, text := range s.registry.warnings {
		if !slices.Contains(before.warnings, text) {
			h.warn(text)
		}
	}
}

func (h *Host) warn(text string) { fmt.Fprintln(h.config.Stderr, "warning:", text) }
