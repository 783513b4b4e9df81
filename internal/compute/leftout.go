package compute

import (
	"context"
	"errors"
	"sync"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A Lenience keeps what a client has written from failing a query about others. The query goes on, with a warning,
// without a recording that waits for its device, and without one that came in no file and fails a built-in function.
// It is safe for concurrent use.
type Lenience struct {
	recordings int
	// someReady says that not all of the recordings wait.
	someReady bool

	mu      sync.Mutex
	leftOut map[string]bool
}

// NewLenience serves one query of the recordings. If all of them wait or fail, the query fails and says why.
func NewLenience(catalog *archive.Catalog, recordings []archive.Recording) *Lenience {
	return &Lenience{recordings: len(recordings), someReady: catalog.SomeReady(recordings), leftOut: map[string]bool{}}
}

// Result is the run's Result, unless that is left out.
func (l *Lenience) Result(ctx context.Context, r *Run, series []schema.Tags) (*udf.Output, error) {
	out, err := r.Result(ctx, series)
	failure, failed := errors.AsType[*Failure](err)
	if !failed || !l.someReady || failure.ofModel {
		return out, err
	}
	reason := r.catalog.Waits(r.Picked)
	if reason == "" && r.call.Builtin {
		if inFile, unknown := r.call.runner.Reader.CameInFile(ctx, r.Picked); !inFile && unknown == nil {
			reason = failure.Err.Error()
		}
	}
	if reason == "" {
		return nil, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.leftOut[r.Picked.Key()] = true; len(l.leftOut) == l.recordings {
		return nil, err
	}
	return &udf.Output{Warnings: []string{archive.LeftOut(reason)}}, nil
}

// Waits says what the chunk's recording lacks before its samples can be understood, or returns "".
func (c *Chunk) Waits() string { return c.catalog.Waits(c.Recording) }
