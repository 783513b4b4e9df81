// Package embedded is a store on InfluxDB's own storage engine, in a folder and in this process.
//
// It drives the engine's shards itself, without tsdb.Store, which skips a shard that it cannot open and compacts in
// the background of even the shortest query.
package embedded

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"sync"

	"github.com/gofrs/flock"
	"github.com/influxdata/influxdb/tsdb"
	"golang.org/x/sync/errgroup"

	"github.com/footfall-gait/footfall/internal/store"
)

var errClosed = errors.New("the store is closed")

// Store implements store.Store. Its locks are taken in the order in which they are declared.
type Store struct {
	dir    string
	lock   *flock.Flock
	series *tsdb.SeriesFile

	// using is shared by every call, and keeps Close from unmapping files under one.
	using  sync.RWMutex
	closed bool
	// compacting keeps deletes, whose tombstones a compaction would drop, away from one.
	compacting sync.Mutex
	// writing orders all changes.
	writing sync.Mutex
	// reading is shared by whoever reads TSM files, and held by whoever removes some or adds a shard.
	reading sync.RWMutex
	shards  map[uint64]*shard

	upkeep upkeep
}

var _ store.Store = (*Store)(nil)

// Open opens the store in dir, or creates it. It fails with ErrLocked if another process has it open.
func Open(dir string) (*Store, error) {
	lock, err := claimFolder(dir)
	if err != nil {
		return nil, err
	}
	s := &Store{dir: dir, lock: lock, shards: map[uint64]*shard{}}
	if err := s.openShards(); err != nil {
		return nil, errors.Join(fmt.Errorf("opening the store in %s: %w", dir, err), s.release())
	}
	s.startUpkeep()
	return s, nil
}

// path lays the folders out as influxd does, with kind being data or wal.
func (s *Store) path(kind string, elements ...string) string {
	return filepath.Join(append([]string{s.dir, "influxdb", kind, store.Database}, elements...)...)
}

func (s *Store) openShards() error {
	series := tsdb.NewSeriesFile(s.path("data", tsdb.SeriesFileDirectory))
	if err := series.Open(); err != nil {
		return err
	}
	s.series = series
	folders, err := os.ReadDir(s.path("data", store.RetentionPolicy))
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	var opening errgroup.Group
	opening.SetLimit(runtime.GOMAXPROCS(0))
	for _, folder := range folders {
		if id, err := strconv.ParseUint(folder.Name(), 10, 64); err == nil {
			opening.Go(func() error {
				_, err := s.openShard(id)
				return err
			})
		}
	}
	return opening.Wait()
}

// use keeps the store open until done is called.
func (s *Store) use() (done func(), err error) {
	s.using.RLock()
	if s.closed {
		s.using.RUnlock()
		return nil, errClosed
	}
	return s.using.RUnlock, nil
}

// shardsIn returns the shards that overlap an interval, oldest first.
func (s *Store) shardsIn(start, end int64) []*shard {
	s.reading.RLock()
	defer s.reading.RUnlock()
	var found []*shard
	for _, id := range slices.Sorted(maps.Keys(s.shards)) {
		if start < end && id >= shardID(start) && id <= shardID(end-1) {
			found = append(found, s.shards[id])
		}
	}
	return found
}

// Close waits for calls in progress, leaves the folder quick to open, and unlocks it.
func (s *Store) Close() error {
	s.using.Lock()
	defer s.using.Unlock()
	if s.closed {
		return nil
	}
	s.closed = true
	return errors.Join(s.finishUpkeep(), s.release())
}

func (s *Store) release() error {
	var errs []error
	for _, sh := range s.shards {
		sh.index.Wait()
		errs = append(errs, sh.Close())
	}
	if s.series != nil {
		errs = append(errs, s.series.Close())
	}
	return errors.Join(append(errs, s.lock.Unlock())...)
}
