// Package embedded is a store in a folder and in this process, on InfluxDB's file format and its evaluator.
//
// Rows lie in TSM files, which never change. The journal is the one file that does: it lists those files, and holds
// small writes and deletes. A change happens when its record is in the journal, so it happens whole or not at all.
package embedded

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/gofrs/flock"

	"github.com/footfall-gait/footfall/internal/store"
)

var errClosed = errors.New("the store is closed")

// Store implements store.Store. Its locks are taken in the order in which they are declared.
type Store struct {
	disk *disk
	lock *flock.Flock

	// using is shared by every call, so that Close waits for them.
	using  sync.RWMutex
	closed bool
	// merging keeps deletes away from a merge, which would miss them.
	merging sync.Mutex
	// writing orders all changes. It is enough for reading the contents, and guards the fields down to them.
	writing sync.Mutex
	journal journal
	// changed says that this process has changed the store, and so looks after its files.
	changed bool
	// litter lists the files that the journal has no use for.
	litter []string
	// reading is shared by whoever else looks at the contents, and held while they change.
	reading sync.RWMutex
	contents
	// revisions start from a random number, so that no two processes give the same.
	revisions store.Revisions

	upkeep upkeep
}

var _ store.Store = (*Store)(nil)

// Open opens the store in dir, or creates it. It fails with ErrLocked if another process has it open.
func Open(dir string) (*Store, error) { return openOn(&disk{dir: dir}) }

func openOn(d *disk) (*Store, error) {
	lock, err := claimFolder(d)
	if err != nil {
		return nil, err
	}
	s, damage, err := load(d)
	for _, one := range damage {
		if err == nil && one.Lost {
			err = one
		}
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("opening the store in %s: %w", d.dir, err), lock.Unlock())
	}
	s.lock = lock
	_ = s.sweep() // litter harms no answer, and is tried again
	s.startUpkeep()
	return s, nil
}

// load reads a folder without changing it, and goes past what is damaged.
func load(d *disk) (*Store, []Damage, error) {
	s := &Store{disk: d, journal: journal{disk: d}, contents: contents{measurements: map[string]*measurement{}},
		revisions: store.Revisions{"": rand.Uint64(), store.AnyChange: rand.Uint64()}}
	// In this order, the journal has heard of every listed file, even while another process writes.
	present, err := d.list(rowsFolder)
	if err != nil {
		return nil, nil, err
	}
	records, damage, err := s.journal.read()
	if err != nil {
		return nil, nil, err
	}
	if !s.journal.exists && isRelease1(present) {
		damage, err = s.loadRelease1(present)
		return s, damage, err
	}
	for _, r := range records {
		if err := s.apply(r); err != nil {
			return nil, nil, err
		}
	}
	more, err := s.account(present, damage)
	return s, append(damage, more...), err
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

// Close waits for calls in progress, leaves the folder quick to open, and unlocks it.
func (s *Store) Close() error {
	s.using.Lock()
	defer s.using.Unlock()
	if s.closed {
		return nil
	}
	s.closed = true
	err := s.finishUpkeep()
	s.release()
	return errors.Join(err, s.lock.Unlock())
}

func (s *Store) release() {
	s.journal.close()
	s.disk.closeAll()
}
