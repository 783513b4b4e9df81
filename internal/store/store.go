// Package store is the one interface to InfluxDB, be it embedded or a server.
package store

import (
	"context"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/schema"
)

// The database and retention policy that clients see, whatever a server calls them.
const (
	Database        = "gait"
	RetentionPolicy = "autogen"
)

// A Reader reads the series of one database. All methods are safe for concurrent use.
type Reader interface {
	// Measurements lists the measurements that have series, sorted.
	Measurements(ctx context.Context) ([]string, error)
	// Fields returns the type of each field of a measurement.
	Fields(ctx context.Context, measurement string) (map[string]influxql.DataType, error)
	// Series lists the tag sets of a measurement that match, sorted by Key. It may list series that have no rows left.
	Series(ctx context.Context, measurement string, match schema.Tags) ([]schema.Tags, error)
	// Occupied cuts time into cells of the given width, from the epoch, and reports the ones that hold selected rows.
	// Series without any are left out; the others are sorted by Key.
	Occupied(ctx context.Context, sel Selection, width int64) ([]Occupancy, error)
	// Read returns one batch for each series with selected rows, sorted by Key. A batch has the fields that hold
	// a value in it, sorted by name, and only rows that hold one. It never returns less than there is.
	// Under a context from WithScratch, the batches may use that memory.
	Read(ctx context.Context, sel Selection) ([]schema.Batch, error)
	// Select runs a SELECT over stored measurements as InfluxDB does. The statement has no INTO, and its sources name
	// no database or retention policy. Rows arrive in order, at most chunkSize values each, with Partial set when the
	// next one continues the series. Times are time.Time; other values are float64, int64, string, bool or nil.
	Select(ctx context.Context, stmt *influxql.SelectStatement, chunkSize int, emit func(*models.Row) error) error
}

// A Store can also change them. Its methods are safe to repeat.
type Store interface {
	Reader
	// Write stores valid batches durably. The last value written for a series, field and time wins; a null writes
	// nothing. After an error or a crash, any part may have been stored.
	Write(ctx context.Context, batches []schema.Batch) error
	// Delete durably removes the selected rows, with all their fields.
	Delete(ctx context.Context, sel Selection) error
	Close() error
}

// A Selection is some of the rows of one measurement.
type Selection struct {
	Measurement string
	// Match picks the series, as schema.Tags.Matches does.
	Match schema.Tags
	// Start and End are a half-open interval within schema.MinTime and schema.MaxTime.
	Start, End int64
	// Fields narrows a Read; nil means all.
	Fields []string
}

// All selects the matching series over all time.
func All(measurement string, match schema.Tags) Selection {
	return Selection{Measurement: measurement, Match: match, Start: schema.MinTime, End: schema.MaxTime}
}

// Between returns s with another interval.
func (s Selection) Between(start, end int64) Selection {
	s.Start, s.End = start, end
	return s
}

// Occupancy lists the start of each cell in which a series has rows, in ascending order.
type Occupancy struct {
	Tags  schema.Tags
	Cells []int64
}

// A RejectedError says that the store refused data for what it is, as with a field of another type: trying again
// cannot help.
type RejectedError struct{ Reason string }

func (e *RejectedError) Error() string { return e.Reason }

// An Eraser is a store whose files are Footfall's own.
type Eraser interface {
	// Erase rewrites the files that still hold deleted rows, so that no byte of those is left.
	Erase(ctx context.Context) error
}

// Revisions stand for the state of a store: a subject's number changes after every write to or delete from their
// series. The number of "" covers the series without a subject, and changes that may reach anybody.
type Revisions map[string]uint64

// AnyChange is the key of Revisions whose number covers all series. No subject can have this name.
const AnyChange = "\n"

// A Revised store sees all of its own changes, so a reader can learn that there were none without reading any rows.
type Revised interface {
	// Revisions may leave out the subjects that do not match. Ask before reading the rows that the answer is to cover.
	Revisions(ctx context.Context, match schema.Tags) (Revisions, error)
}
