// Package archive is a store with Footfall's bookkeeping: subjects, devices, calibrations, and a note of every change.
// All writes and deletes of users' data go through it, so that backfilled results know when they are stale.
package archive

import (
	"strings"

	"github.com/footfall-gait/footfall/internal/store"
)

// OwnPrefix starts the name of each of Footfall's own measurements. No user's name can have it, so it also reaches a
// built-in function or column whose plain name a user has taken.
const OwnPrefix = "footfall_"

// A Reader is an archive that cannot be changed. It is safe for concurrent use, and keeps nothing in memory: any
// number may share one store.
type Reader struct{ Store store.Reader }

// An Archive is a Reader that can also write.
type Archive struct {
	*Reader
	writer store.Store
}

// New returns the archive that s holds.
func New(s store.Store) *Archive { return &Archive{&Reader{s}, s} }

// Through returns the same archive, with all that it does passing through a wrapper of its store.
func (a *Archive) Through(wrap func(store.Store) store.Store) *Archive { return New(wrap(a.writer)) }

// IsOwn reports whether a measurement belongs to Footfall's bookkeeping.
func IsOwn(measurement string) bool { return strings.HasPrefix(measurement, OwnPrefix) }
