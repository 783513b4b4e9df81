package embedded

import (
	"context"
	"maps"
	"slices"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// scan visits each series that may have selected rows, in the order of their tags, with the selected fields that it has.
func (s *Store) scan(ctx context.Context, sel store.Selection, visit func(*reader, *view, fieldTypes) error) error {
	done, err := s.use()
	if err != nil {
		return err
	}
	defer done()
	views, release := s.snapshot(sel)
	defer release()
	byKey := make(map[string]*view, len(views))
	for i := range views {
		byKey[views[i].tags.Key()] = &views[i]
	}
	r := s.disk.reader(sel.Start, sel.End, store.ScratchOf(ctx))
	defer r.release()
	for _, v := range inKeyOrder(byKey) {
		if err := ctx.Err(); err != nil {
			return err
		}
		fields := v.fields()
		if sel.Fields != nil {
			fields = maps.Clone(fields)
			maps.DeleteFunc(fields, func(name string, _ influxql.DataType) bool { return !slices.Contains(sel.Fields, name) })
		}
		if err := visit(r, v, fields); err != nil {
			return err
		}
		clear(r.decoded)
	}
	return ctx.Err()
}

// Read implements store.Store.
func (s *Store) Read(ctx context.Context, sel store.Selection) (batches []schema.Batch, err error) {
	err = s.scan(ctx, sel, func(r *reader, v *view, fields fieldTypes) error {
		columns := map[string]column{}
		for name, fieldType := range fields {
			if values, err := codecs[fieldType].read(r, v, name); err != nil {
				return err
			} else if values != nil {
				columns[name] = values
			}
		}
		if len(columns) > 0 {
			batches = append(batches, join(sel.Measurement, v.tags.With(nil), columns))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return batches, nil
}

// join makes one batch of columns that each have their own times.
func join(measurement string, tags schema.Tags, columns map[string]column) schema.Batch {
	var times []int64
	for _, c := range columns {
		times = union(times, c.timestamps())
	}
	var joined []schema.Column
	for _, name := range slices.Sorted(maps.Keys(columns)) {
		joined = append(joined, schema.Column{Name: name, Values: columns[name].spread(times)})
	}
	return schema.NewBatch(measurement, tags, times, joined...)
}

// union merges two ascending lists of times, of which b is not empty.
func union(a, b []int64) []int64 {
	if len(a) == 0 || len(a) == len(b) && (&a[0] == &b[0] || slices.Equal(a, b)) {
		return b
	}
	merged := run[struct{}]{times: slices.Clip(a), values: make([]struct{}, len(a))}
	merged.add(b, make([]struct{}, len(b)))
	return merged.times
}

// Occupied implements store.Store.
func (s *Store) Occupied(ctx context.Context, sel store.Selection, width int64) (found []store.Occupancy, err error) {
	err = s.scan(ctx, sel, func(r *reader, v *view, fields fieldTypes) error {
		cells := map[int64]bool{}
		for name, fieldType := range fields {
			if err := r.markCells(cells, v, name, fieldType, width); err != nil {
				return err
			}
		}
		if len(cells) > 0 {
			found = append(found, store.Occupancy{Tags: v.tags.With(nil), Cells: slices.Sorted(maps.Keys(cells))})
		}
		return nil
	})
	return found, err
}

func (r *reader) markCells(cells map[int64]bool, v *view, field string, fieldType influxql.DataType, width int64) error {
	last := int64(schema.MaxTime)
	mark := func(times ...int64) {
		for _, t := range times {
			if cell := store.Floor(t, width); cell != last {
				cells[cell], last = true, cell
			}
		}
	}
	if cached := v.cached[field]; cached != nil {
		mark(cached.timestamps()...)
	}
	blocks, err := r.find(v, field, fieldType)
	for i := range blocks {
		b := &blocks[i]
		if r.keepsWhole(b) && uint64(b.Last-b.First) <= uint64(width) {
			// The index alone tells: the block's ends are rows, and no cell lies between them.
			mark(b.First, b.Last)
			continue
		}
		if err := r.load(blocks[i : i+1]); err != nil {
			return err
		}
		r.eachKept(b, func(from, to int) { mark(b.times[from:to]...) })
	}
	return err
}
