package backfill

import (
	"context"
	"time"

	"github.com/footfall-gait/footfall/internal/compute"
)

// A commit costs several fsyncs, so updates are stored in groups. These bounds cap both memory and what a crash undoes.
const (
	groupValues = 1 << 20
	groupAge    = time.Second
)

// A writer commits updates in groups while the workers compute the next.
type writer struct {
	// ctx ends when a commit fails.
	ctx     context.Context
	updates chan *compute.Update
	done    chan error
}

func newWriter(ctx context.Context, runner *compute.Writer, stored func(*compute.Update)) *writer {
	ctx, stop := context.WithCancel(ctx)
	w := &writer{ctx, make(chan *compute.Update, 8), make(chan error, 1)}
	go func() {
		defer stop()
		for {
			group := w.gather()
			if len(group) == 0 {
				w.done <- nil
				return
			}
			if err := runner.Commit(ctx, group); err != nil {
				w.done <- err
				return
			}
			for _, u := range group {
				stored(u)
			}
		}
	}()
	return w
}

// gather returns the next group, which is empty once the writer is closed.
func (w *writer) gather() []*compute.Update {
	first, open := <-w.updates
	if !open {
		return nil
	}
	group, deadline := []*compute.Update{first}, time.After(groupAge)
	for values := first.Values(); values < groupValues; {
		select {
		case u, open := <-w.updates:
			if !open {
				return group
			}
			group, values = append(group, u), values+u.Values()
		case <-deadline:
			return group
		}
	}
	return group
}

func (w *writer) add(u *compute.Update) {
	select {
	case w.updates <- u:
	case <-w.ctx.Done():
	}
}

// close waits until everything that was added is stored.
func (w *writer) close() error {
	close(w.updates)
	return <-w.done
}
