// Package archive is a store with Footfall's bookkeeping: subjects, devices, calibrations, and a note of every change.
// All writes and deletes of users' data go through it, so that backfilled results know when they are stale.
package archive

import (
	"strings"

	"github.com/footfall-gait/footfall/internal/store"
)

// ownPrefix starts the name of each of Footfall's own measurements.
const ownPrefix = "footfall_"

// An Archive is safe for concurrent use, and keeps nothing in memory: any number may share one store.
type Archive struct {
	// Store is for reading. Change it only through the Archive.
	Store store.Store
}

// New returns the archive that s holds.
func New(s store.Store) *Archive { return &Archive{Store: s} }

// IsOwn reports whether a measurement belongs to Footfall's bookkeeping.
func IsOwn(measurement string) bool { return strings.HasPrefix(measurement, ownPrefix) }
