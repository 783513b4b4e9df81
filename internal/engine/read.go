package engine

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/udf"
)

// aheadBytes bounds the rows that a scan keeps for readers that have not asked for them yet.
const aheadBytes = 256 << 20

// A scan loads the chunks of a view for all its readers. A statement may have several, and each
// visits a chunk once for each group in it, at different moments. So whenever a chunk is loaded, every visit to come
// gets its share at once. For most aggregates that is a few numbers, and a chunk is computed once; shares that do
// not fit in aheadBytes are made later, from a second load.
type scan struct {
	ctx      context.Context
	fail     context.CancelCauseFunc
	warnings *compute.Warnings

	slots chan struct{}
	loads sync.WaitGroup

	planning sync.Mutex
	plans    map[[2]int64]*plan

	mu    sync.Mutex
	ahead int
}

func newScan(ctx context.Context, fail context.CancelCauseFunc, warnings *compute.Warnings) *scan {
	// One more than the cores keeps them busy while a load waits for the plugin or the server.
	return &scan{ctx: ctx, fail: fail, warnings: warnings, slots: make(chan struct{}, runtime.GOMAXPROCS(0)+2), plans: map[[2]int64]*plan{}}
}

// A task is one reader's visit to one chunk, for the series of one group.
type task struct {
	reader *reader
	chunk  *chunk
	group  int
	series []*readerSeries

	// Guarded by scan.mu. done is made when the reader asks, and closed once the task is finished.
	taken, finished, dropped bool
	done                     chan struct{}
	bytes                    int

	shares   []share
	warnings []string
	err      error
}

// A share is what a reader makes of a slab, as soon as its chunk is loaded.
type share interface{ bytes() int }

func (s *scan) register(tasks []*task) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, t := range tasks {
		t.chunk.tasks = append(t.chunk.tasks, t)
	}
}

// ask makes sure that a task will be finished.
func (s *scan) ask(t *task) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if t.done != nil {
		return
	}
	if t.done = make(chan struct{}); t.finished {
		close(t.done)
	} else if !t.taken && !t.chunk.loading {
		t.chunk.loading = true
		s.loads.Go(func() { s.load(t.chunk) })
	}
}

// drop releases a task that its reader has used or will not use.
func (s *scan) drop(t *task) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ahead -= t.bytes
	t.taken, t.dropped, t.bytes, t.shares = true, true, 0, nil
}

// survive is deferred, to make a panic the failure of the statement alone.
func (s *scan) survive(work string) {
	if r := recover(); r != nil {
		s.fail(fmt.Errorf("%s: %v", work, r))
	}
}

func (s *scan) load(c *chunk) {
	defer s.survive("reading " + c.unit.recording.Name())
	select {
	case s.slots <- struct{}{}:
		defer func() { <-s.slots }()
	case <-s.ctx.Done():
		return
	}
	ctx, release, lent := s.ctx, func() {}, s.keepsNothingOf(c)
	if lent {
		ctx, release = store.WithScratch(ctx)
	}
	out, err := c.load(ctx)
	if err != nil {
		out = &udf.Output{}
	}
	for t := s.take(c); t != nil; t = s.take(c) {
		var shares []share
		for _, one := range t.reader.slabs(t.series, out.Batches) {
			if made := t.reader.digest(one); made != nil {
				shares = append(shares, made)
			}
		}
		s.finish(t, shares, out.Warnings, err)
		lent = lent && t.reader.copies
	}
	if lent {
		release()
	}
}

// keepsNothingOf reports whether the chunk's memory can be used again once its tasks are served.
func (s *scan) keepsNothingOf(c *chunk) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return !slices.ContainsFunc(c.tasks, func(t *task) bool { return !t.taken && !t.reader.copies })
}

// take returns the next task to serve from a loaded chunk. With none left, the load is over.
func (s *scan) take(c *chunk) *task {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, t := range c.tasks {
		if !t.taken && (t.done != nil || s.ahead < aheadBytes) {
			t.taken = true
			return t
		}
	}
	c.loading = false
	return nil
}

func (s *scan) finish(t *task, shares []share, warnings []string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if t.dropped {
		return
	}
	t.shares, t.warnings, t.err, t.finished = shares, warnings, err, true
	for _, one := range shares {
		t.bytes += one.bytes()
	}
	s.ahead += t.bytes
	if t.done != nil {
		close(t.done)
	}
}
