package live

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// groupValues is the size at which a group takes no more writes.
const groupValues = 4 << 20

// A Committer merges the writes that arrive during one commit into the next, so that they share its flushes to disk.
// It is safe for concurrent use, and runs no goroutine while idle.
type Committer struct {
	commit func([]schema.Batch) error

	mu      sync.Mutex
	waiting []*write
	running bool
	idle    sync.WaitGroup
}

type write struct {
	batches []schema.Batch
	values  int
	done    chan error
}

// NewCommitter returns a committer that stores through commit, which must be safe to repeat.
func NewCommitter(commit func([]schema.Batch) error) *Committer { return &Committer{commit: commit} }

// Write returns once the batches are durable. Writes are stored in the order of their arrival, and one that the store
// rejects fails no other. If ctx ends first, the batches may still be stored.
func (c *Committer) Write(ctx context.Context, batches []schema.Batch) error {
	if len(batches) == 0 {
		return nil
	}
	w := &write{batches: batches, values: CountValues(batches), done: make(chan error, 1)}
	c.mu.Lock()
	c.waiting = append(c.waiting, w)
	if !c.running {
		c.running = true
		c.idle.Go(c.run)
	}
	c.mu.Unlock()
	select {
	case err := <-w.done:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// Wait returns when every write has been committed or has failed. No Write may begin meanwhile.
func (c *Committer) Wait() { c.idle.Wait() }

func (c *Committer) run() {
	for group := c.nextGroup(); len(group) > 0; group = c.nextGroup() {
		c.store(group)
	}
}

func (c *Committer) nextGroup() []*write {
	c.mu.Lock()
	defer c.mu.Unlock()
	n := 0
	for values := 0; n < len(c.waiting) && values < groupValues; n++ {
		values += c.waiting[n].values
	}
	group := slices.Clone(c.waiting[:n])
	c.waiting, c.running = slices.Delete(c.waiting, 0, n), n > 0
	return group
}

// store halves a rejected group until the writes at fault stand alone.
func (c *Committer) store(group []*write) {
	var batches []schema.Batch
	for _, w := range group {
		batches = append(batches, w.batches...)
	}
	err := c.commit(batches)
	if _, rejected := errors.AsType[*store.RejectedError](err); rejected && len(group) > 1 {
		c.store(group[:len(group)/2])
		c.store(group[len(group)/2:])
		return
	}
	for _, w := range group {
		w.done <- err
	}
}

// CountValues returns how many values the batches hold.
func CountValues(batches []schema.Batch) int {
	values := 0
	for _, b := range batches {
		for _, c := range b.Columns() {
			values += c.Values.Len() - c.Values.NullN()
		}
	}
	return values
}
