package shared

import (
	"errors"
	"hash/maphash"

	"github.com/influxdata/influxdb/models"
)

var (
	errRowsChanged = errors.New("the process that held the data folder ended during this query, and the rows have " +
		"changed since: run the query again")
	rowSeed = maphash.MakeSeed()
)

// A resumer hands on the rows of a statement exactly once, however often the statement has to start.
type resumer struct {
	emit func(*models.Row) error
	// emitted is the number of rows handed on, and digest their hash.
	emitted int
	digest  uint64
}

// run runs the statement once. Unless it may be interrupted, new rows need no hashing.
func (r *resumer) run(mayBeInterrupted bool, statement func(emit func(*models.Row) error) error) error {
	var hash maphash.Hash
	hash.SetSeed(rowSeed)
	seen := 0
	err := statement(func(row *models.Row) error {
		seen++
		if mayBeInterrupted || seen <= r.emitted {
			encoded, err := encodeRow(row)
			if err != nil {
				return err
			}
			_, _ = hash.Write(encoded)
		}
		switch {
		case seen > r.emitted:
			r.emitted, r.digest = seen, hash.Sum64()
			return r.emit(row)
		case seen == r.emitted && hash.Sum64() != r.digest:
			return errRowsChanged
		}
		return nil
	})
	if err == nil && seen < r.emitted {
		return errRowsChanged
	}
	return err
}
