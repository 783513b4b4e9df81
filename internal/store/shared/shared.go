// Package shared lets several processes use one embedded store. The process that gets the folder's lock is the
// holder, and serves the store on loopback; the others are its guests. When the holder ends, however it ends, a
// guest takes its place.
package shared

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/embedded"
	"github.com/footfall-gait/footfall/schema"
)

const (
	// holderPatience is how long a holder may take to start answering, or to let go of the lock once it has stopped.
	holderPatience = 2 * time.Minute
	// mostLosses ends a call that is the death of every holder that it meets.
	mostLosses = 20
)

// errHolderLost says that a call, which may have had its effect, is to be repeated with whoever holds the store now.
var errHolderLost = errors.New("the process that holds the data folder stopped answering")

// A Store is the embedded store of a folder, whichever process holds it.
type Store struct {
	dir string

	mu sync.Mutex
	// current is a holder or a guest. It is nil while the next one has yet to be found.
	current store.Store
	closed  bool
}

var _ store.Store = (*Store)(nil)

// Open opens the store in dir, or creates it, or joins the process that has it open.
func Open(ctx context.Context, dir string) (*Store, error) {
	s := &Store{dir: dir}
	if _, err := s.connect(ctx, nil); err != nil {
		return nil, err
	}
	return s, nil
}

// Close hands the store on to a guest, if there is one.
func (s *Store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	current := s.current
	s.current, s.closed = nil, true
	if current == nil {
		return nil
	}
	return current.Close()
}

// connect returns the way to the store, finding another one than lost.
func (s *Store) connect(ctx context.Context, lost store.Store) (store.Store, error) {
	giveUp := time.Now().Add(holderPatience)
	for pause := time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		current, err := s.tryConnect(ctx, lost)
		if !errors.Is(err, errHolderLost) {
			return current, err
		}
		if time.Now().After(giveUp) {
			return nil, fmt.Errorf("%s is locked by a process that does not answer; is it suspended, or in another container? (%s)",
				s.dir, err.Error())
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

func (s *Store) tryConnect(ctx context.Context, lost store.Store) (store.Store, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.closed:
		return nil, errors.New("the store is closed")
	case s.current != nil && s.current != lost:
		return s.current, nil
	case s.current != nil:
		_ = s.current.Close() // Only a guest is ever lost, and closing one cannot fail.
		s.current = nil
	}
	var found store.Store
	local, err := embedded.Open(s.dir)
	if errors.Is(err, embedded.ErrLocked) {
		found, err = join(ctx, s.dir)
	} else if err == nil {
		found, err = hold(local, s.dir)
	}
	s.current = found
	return found, err
}

// ask makes a call, and repeats it when the holder is lost.
func ask[T any](ctx context.Context, s *Store, call func(store.Store) (T, error)) (result T, err error) {
	var current store.Store
	for range mostLosses {
		if current, err = s.connect(ctx, current); err != nil {
			return result, err
		}
		if result, err = call(current); !errors.Is(err, errHolderLost) {
			return result, err
		}
	}
	// It is not wrapped, or a Select whose emit made this call would take it for its own and go on.
	return result, fmt.Errorf("gave up after %d tries: %s", mostLosses, err.Error())
}

func (s *Store) do(ctx context.Context, call func(store.Store) error) error {
	_, err := ask(ctx, s, func(current store.Store) (struct{}, error) { return struct{}{}, call(current) })
	return err
}

// Measurements implements store.Store.
func (s *Store) Measurements(ctx context.Context) ([]string, error) {
	return ask(ctx, s, func(c store.Store) ([]string, error) { return c.Measurements(ctx) })
}

// Fields implements store.Store.
func (s *Store) Fields(ctx context.Context, measurement string) (map[string]influxql.DataType, error) {
	return ask(ctx, s, func(c store.Store) (map[string]influxql.DataType, error) { return c.Fields(ctx, measurement) })
}

// Series implements store.Store.
func (s *Store) Series(ctx context.Context, measurement string, match schema.Tags) ([]schema.Tags, error) {
	return ask(ctx, s, func(c store.Store) ([]schema.Tags, error) { return c.Series(ctx, measurement, match) })
}

// Occupied implements store.Store.
func (s *Store) Occupied(ctx context.Context, sel store.Selection, width int64) ([]store.Occupancy, error) {
	return ask(ctx, s, func(c store.Store) ([]store.Occupancy, error) { return c.Occupied(ctx, sel, width) })
}

// Revisions implements store.Revised.
func (s *Store) Revisions(ctx context.Context, match schema.Tags) (store.Revisions, error) {
	return ask(ctx, s, func(c store.Store) (store.Revisions, error) { return c.(store.Revised).Revisions(ctx, match) })
}

// Read implements store.Store.
func (s *Store) Read(ctx context.Context, sel store.Selection) ([]schema.Batch, error) {
	return ask(ctx, s, func(c store.Store) ([]schema.Batch, error) { return c.Read(ctx, sel) })
}

// Write implements store.Store.
func (s *Store) Write(ctx context.Context, batches []schema.Batch) error {
	return s.do(ctx, func(c store.Store) error { return c.Write(ctx, batches) })
}

// Delete implements store.Store.
func (s *Store) Delete(ctx context.Context, sel store.Selection) error {
	return s.do(ctx, func(c store.Store) error { return c.Delete(ctx, sel) })
}

// Erase implements store.Eraser.
func (s *Store) Erase(ctx context.Context) error {
	return s.do(ctx, func(c store.Store) error { return c.(store.Eraser).Erase(ctx) })
}

// Select implements store.Store. If the holder is lost midway, the statement runs again and goes on where it was,
// provided that it starts with the same rows.
func (s *Store) Select(ctx context.Context, stmt *influxql.SelectStatement, chunkSize int, emit func(*models.Row) error) error {
	rows := &resumer{emit: emit}
	return s.do(ctx, func(c store.Store) error {
		_, mayBeLost := c.(*guest)
		return rows.run(mayBeLost, func(emit func(*models.Row) error) error { return c.Select(ctx, stmt, chunkSize, emit) })
	})
}
