// Package all lists the built-in formats.
package all

import (
	"github.com/footfall-gait/footfall/ingest"
)

// Formats returns the formats in the order in which they are asked to detect a file: the most general last.
func Formats() []ingest.Format {
	return []ingest.Format{}
}
