// Package mapped reads the text of home-made devices, as a mapping file describes it.
package mapped

import (
	"errors"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/columns"
)

// Format is any delimited text with a mapping. Nothing in such a file tells what it is, so it is never detected.
var Format = ingest.Format{
	Name:    "mapped",
	Summary: "any delimited text, as the mapping file of --map describes it",
	Detect:  func(string, []byte) bool { return false },
	Read:    read,
}

func read(src *ingest.Source, sink ingest.Sink) error {
	if src.Mapping == nil {
		return errors.New("this format needs a mapping file: give it with --map")
	}
	return columns.ReadText(src, sink)
}
