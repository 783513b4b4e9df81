package server

import (
	"context"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
)

const (
	// uploadLimit is how long a body may take, unless it is a stream.
	uploadLimit = 5 * time.Minute
	// slowAfter is how long a request may wait for its client, in all, before it must give way to others.
	slowAfter = 2 * time.Second
)

// A pool is memory or turns that requests share. Clients that drip or do not read cannot use it up.
type pool struct {
	*semaphore.Weighted
	mu      sync.Mutex
	holders map[*holder]bool
}

func newPool(size int64) *pool {
	return &pool{Weighted: semaphore.NewWeighted(size), holders: map[*holder]bool{}}
}

// A holder is a request that has some of a pool. The pool's lock guards it.
type holder struct {
	pool *pool
	// cut fails the wait in progress.
	cut    func()
	waited time.Duration
	since  time.Time
}

// await runs a read from the client or a write to it.
func (h *holder) await(transfer func()) {
	h.pool.mu.Lock()
	h.since, h.pool.holders[h] = time.Now(), true
	h.pool.mu.Unlock()
	transfer()
	h.pool.mu.Lock()
	h.waited += time.Since(h.since)
	delete(h.pool.holders, h)
	h.pool.mu.Unlock()
}

// take gets n of the pool, if need be from the slowest client's request.
func (p *pool) take(n int64) bool {
	if p.TryAcquire(n) {
		return true
	} else if !p.cutSlowest() {
		return false
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	return p.Acquire(ctx, n) == nil
}

func (p *pool) cutSlowest() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	var slowest *holder
	longest := slowAfter
	for h := range p.holders {
		if waited := h.waited + time.Since(h.since); waited > longest {
			slowest, longest = h, waited
		}
	}
	if slowest != nil {
		slowest.cut()
		delete(p.holders, slowest)
	}
	return slowest != nil
}
