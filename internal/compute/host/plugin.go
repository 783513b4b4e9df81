package host

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/footfall-gait/footfall/internal/wire"
)

// A plugin is one binary, and the succession of processes that run it.
type plugin struct {
	host    *Host
	command command
	// registered is what the first process offered. Every later one must offer the same.
	registered []wire.Registration
	// turns holds a token for each call in flight.
	turns chan struct{}

	mu      sync.Mutex
	busy    []bool // by slot of the shared memory
	current *process
}

func startPlugin(h *Host, c command) (*plugin, error) {
	first, err := startProcess(h, c)
	if err != nil {
		return nil, err
	}
	return &plugin{
		host: h, command: c, registered: first.registered, current: first,
		turns: make(chan struct{}, h.slots), busy: make([]bool, h.slots),
	}, nil
}

// do runs a call in the shared process. If that is lost, the call is run again in a process of its own, where only
// the guilty one fails.
func (p *plugin) do(ctx context.Context, name string, call func(*process, int) error) error {
	select {
	case p.turns <- struct{}{}:
		defer func() { <-p.turns }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	shared, slot, err := p.claim()
	if err != nil {
		return err
	}
	defer p.release(slot)

	err = shared.use(slot, call)
	if _, lost := errors.AsType[*lostError](err); lost && ctx.Err() == nil {
		var own *process
		if own, err = p.restart(); err != nil {
			return err
		}
		defer own.stop()
		err = own.use(slot, call)
	}
	if p.host.life.Err() != nil && err != nil {
		return ErrClosed
	}
	if lost, ok := errors.AsType[*lostError](err); ok && ctx.Err() == nil {
		err = &FaultError{name, fmt.Sprintf("%s crashed: %s", p.command, lost.cause)}
	}
	if _, ok := errors.AsType[*FaultError](err); ok {
		p.host.counters.faults.Add(1)
	}
	return err
}

// claim returns a live process and the lowest free slot, so that few pages of the shared memory are ever touched.
func (p *plugin) claim() (*process, int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.current.life.Err() != nil {
		next, err := p.restart()
		if err != nil {
			return nil, 0, err
		}
		p.current = next
	}
	slot := slices.Index(p.busy, false)
	p.busy[slot] = true
	return p.current, slot, nil
}

func (p *plugin) release(slot int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.busy[slot] = false
}

func (p *plugin) restart() (*process, error) {
	next, err := startProcess(p.host, p.command)
	if err != nil {
		return nil, err
	}
	if !reflect.DeepEqual(next.registered, p.registered) {
		next.stop()
		return nil, fmt.Errorf("%s now registers other functions or versions than it did at first; restart footfall to use them", p.command)
	}
	return next, nil
}
