// Package all lists the built-in formats.
package all

import (
	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/arrowipc"
	"github.com/footfall-gait/footfall/ingest/mapped"
	"github.com/footfall-gait/footfall/ingest/moticon"
	"github.com/footfall-gait/footfall/ingest/physionet"
	"github.com/footfall-gait/footfall/ingest/table"
)

// Formats returns the formats in the order in which they are asked to detect a file: the most general last.
func Formats() []ingest.Format {
	return []ingest.Format{
		arrowipc.Format,
		moticon.Format,
		physionet.Format,
		table.Format,
		mapped.Format,
	}
}
