package remote

import (
	"context"
	"fmt"
	"slices"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

const (
	statementsPerRequest = 200
	// mostGaps is how many gaps of one series are looked into one by one. Beyond it, one count spans them all.
	mostGaps = 64
)

// An extent is what is known of the cells of one series.
type extent struct {
	store.Occupancy
	// exact matches the series and no other.
	exact schema.Tags
	// witness is a field of its first row.
	witness string
}

// Occupied reports the cells that hold selected rows. Counting every field would cost a good part of reading them,
// so it seeks the first and last row of each series, counts a single field between them, and counts all fields only
// where that one has no value.
func (s *Store) Occupied(ctx context.Context, sel store.Selection, width int64) ([]store.Occupancy, error) {
	if sel.Start >= sel.End {
		return nil, nil
	}
	ends := "SELECT *::field" + from(sel) + " GROUP BY * ORDER BY time "
	rows, err := s.collect(ctx, ends+"ASC LIMIT 1", ends+"DESC LIMIT 1")
	if err != nil {
		return nil, err
	}
	extents := map[string]*extent{}
	for _, row := range rows {
		if key := schema.Tags(row.Tags).Key(); extents[key] == nil {
			extents[key] = &extent{Occupancy: store.Occupancy{Tags: seriesTags(row)}, exact: row.Tags, witness: firstField(row)}
		}
	}
	addCells(extents, rows, width)

	for _, allFields := range []bool{false, true} {
		var counts []string
		for _, e := range extents {
			counts = append(counts, e.countGaps(sel.Measurement, width, allFields)...)
		}
		for statements := range slices.Chunk(counts, statementsPerRequest) {
			if rows, err = s.collect(ctx, statements...); err != nil {
				return nil, err
			}
			addCells(extents, rows, width)
		}
	}
	var occupied []store.Occupancy
	for _, e := range sortedByKey(extents) {
		occupied = append(occupied, e.Occupancy)
	}
	return occupied, nil
}

func firstField(row *models.Row) string {
	for _, values := range row.Values {
		for i := 1; i < len(values); i++ {
			if values[i] != nil {
				return row.Columns[i]
			}
		}
	}
	return ""
}

// addCells notes the cell of each line of rows.
func addCells(extents map[string]*extent, rows []*models.Row, width int64) {
	changed := map[*extent]bool{}
	for _, row := range rows {
		e := extents[schema.Tags(row.Tags).Key()]
		if e == nil {
			continue // The series has a tag that is new since the first request.
		}
		changed[e] = true
		for _, values := range row.Values {
			if t, ok := values[0].(int64); ok {
				e.Cells = append(e.Cells, store.Floor(t, width))
			}
		}
	}
	for e := range changed {
		slices.Sort(e.Cells)
		e.Cells = slices.Compact(e.Cells)
	}
}

// countGaps returns statements that give a line for each occupied cell between the known ones.
func (e *extent) countGaps(measurement string, width int64, allFields bool) []string {
	series := store.All(measurement, e.exact)
	var gaps []store.Selection
	for i := 1; i < len(e.Cells); i++ {
		if start := store.Floor(store.Shift(e.Cells[i-1], width), width); start < e.Cells[i] {
			gaps = append(gaps, series.Between(start, e.Cells[i]))
		}
	}
	if len(gaps) > mostGaps {
		gaps = []store.Selection{series.Between(gaps[0].Start, gaps[len(gaps)-1].End)}
	}
	counted := influxql.QuoteIdent(e.witness) + "::field"
	if allFields {
		counted = "*"
	}
	statements := make([]string, len(gaps))
	for i, gap := range gaps {
		statements[i] = fmt.Sprintf("SELECT count(%s)%s GROUP BY time(%dns), * fill(none)", counted, from(gap), width)
	}
	return statements
}
