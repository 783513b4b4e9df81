// Package arrowipc reads Arrow IPC streams and files (Feather 2) that have the columns of a plain table.
package arrowipc

import (
	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/arrowtable"
	"github.com/footfall-gait/footfall/internal/format/columns"
)

// Format hands on each record batch of a stream as it arrives.
var Format = ingest.Format{
	Name:    "arrow",
	Summary: "an Arrow IPC stream or file (Feather 2) with a plain table's columns",
	Binary:  true,
	Detect:  arrowtable.IsIPC,
	Read:    arrowtable.ReadIPC,
	Options: []string{columns.TimeUnitOption},
}
