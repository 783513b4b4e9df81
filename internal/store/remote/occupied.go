package remote

import (
	"context"
	"slices"

	"github.com/influxdata/influxdb/models"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// An extent is what is known of the cells of one series.
type extent struct {
	store.Occupancy
	// series selects it and no other.
	series store.Selection
	// witness is a field of its first row.
	witness []string
}

// A gap is a run of whole cells in which a series may have rows.
type gap struct {
	*extent
	start, end int64
}

// A survey finds occupied cells by asking for first rows only, which the server seeks without reading the others.
type survey struct {
	store   *Store
	width   int64
	extents map[string]*extent
}

// Occupied reports the cells that hold selected rows. It takes the first and last row of each series, and searches
// between them: in one field, which is cheaper and mostly enough, and then in all fields wherever that found nothing.
func (s *Store) Occupied(ctx context.Context, sel store.Selection, width int64) ([]store.Occupancy, error) {
	if sel.Start >= sel.End {
		return nil, nil
	}
	rows, err := s.collect(ctx, endRows(sel, nil, "ASC"), endRows(sel, nil, "DESC"))
	if err != nil {
		return nil, err
	}
	v := survey{s, width, map[string]*extent{}}
	for _, row := range rows {
		if key := schema.Tags(row.Tags).Key(); v.extents[key] == nil {
			v.extents[key] = &extent{store.Occupancy{Tags: seriesTags(row)}, store.All(sel.Measurement, row.Tags), firstField(row)}
		}
	}
	v.note(rows)
	if err := v.search(ctx, func(e *extent) []string { return e.witness }); err != nil {
		return nil, err
	}
	if err := v.search(ctx, func(*extent) []string { return nil }); err != nil {
		return nil, err
	}
	var occupied []store.Occupancy
	for _, e := range sortedByKey(v.extents) {
		occupied = append(occupied, e.Occupancy)
	}
	return occupied, nil
}

// endRows returns the statement for each series' first row in the given order of time.
func endRows(sel store.Selection, fields []string, order string) string {
	return "SELECT " + fieldList(fields) + from(sel) + " GROUP BY * ORDER BY time " + order + " LIMIT 1"
}

func firstField(row *models.Row) []string {
	for _, values := range row.Values {
		for i := 1; i < len(values); i++ {
			if values[i] != nil {
				return row.Columns[i : i+1]
			}
		}
	}
	return nil
}

// note adds the cell of each line of rows.
func (v survey) note(rows []*models.Row) {
	for _, row := range rows {
		// A series is unknown if it has a tag that is new since the first request.
		if e := v.extents[schema.Tags(row.Tags).Key()]; e != nil && len(row.Values) > 0 {
			t, _ := row.Values[0][0].(int64)
			cell := store.Floor(t, v.width)
			if i, known := slices.BinarySearch(e.Cells, cell); !known {
				e.Cells = slices.Insert(e.Cells, i, cell)
			}
		}
	}
}

// search finds every cell between the known ones that has a value of the fields. Each round halves the gaps and asks
// for the first row of each half, so a statement either finds a cell or rules its half out.
func (v survey) search(ctx context.Context, fields func(*extent) []string) error {
	var halves []gap
	for _, e := range v.extents {
		for i := 1; i < len(e.Cells); i++ {
			halves = v.appendHalves(halves, e, e.Cells[i-1], e.Cells[i])
		}
	}
	for len(halves) > 0 {
		for some := range slices.Chunk(halves, statementsPerRequest) {
			statements := make([]string, len(some))
			for i, g := range some {
				statements[i] = endRows(g.series.Between(g.start, g.end), fields(g.extent), "ASC")
			}
			rows, err := v.store.collect(ctx, statements...)
			if err != nil {
				return err
			}
			v.note(rows)
		}
		var next []gap
		for _, g := range halves {
			// The series' last cell lies beyond every gap.
			if i, _ := slices.BinarySearch(g.Cells, g.start); g.Cells[i] < g.end {
				next = v.appendHalves(next, g.extent, g.Cells[i], g.end)
			}
		}
		halves = next
	}
	return nil
}

// appendHalves appends the halves of the gap that follows a cell.
func (v survey) appendHalves(halves []gap, e *extent, after, end int64) []gap {
	start := store.Floor(store.Shift(after, v.width), v.width)
	if middle := store.Floor(start/2+end/2, v.width); start < middle && middle < end {
		return append(halves, gap{e, start, middle}, gap{e, middle, end})
	} else if start < end {
		return append(halves, gap{e, start, end})
	}
	return halves
}
