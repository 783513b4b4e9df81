// Package table reads plain tables: a time column, and columns such as left_p1, waist_ax or right_vertical.
package table

import (
	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/format/sniff"
)

// Format is the plain table.
var Format = ingest.Format{
	Name:    "table",
	Summary: "a plain table with time and left_p1…, <site>_ax…, left_ap… or ap, ml, vertical",
	Detect:  detect,
	Read:    columns.ReadText,
	Options: []string{columns.TimeUnitOption, sniff.SheetOption},
}

func detect(name string, head []byte) bool {
	if _, holds := columns.SplitName(name); holds != "" {
		return true
	}
	return columns.IsPlain(head)
}
