package embedded

import (
	"context"
	"maps"
	"slices"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// scan visits each selected series in each shard, oldest shard first, with the selected fields that the shard has.
func (s *Store) scan(ctx context.Context, sel store.Selection, visit func(*reader, series, map[string]influxql.DataType) error) error {
	done, err := s.use()
	if err != nil {
		return err
	}
	defer done()
	for _, sh := range s.shardsIn(sel.Start, sel.End) {
		all, err := s.matching(sh, sel.Measurement, sel.Match)
		if err != nil {
			return err
		}
		fields := sh.fields(sel.Measurement)
		if sel.Fields != nil {
			maps.DeleteFunc(fields, func(name string, _ influxql.DataType) bool { return !slices.Contains(sel.Fields, name) })
		}
		r := &reader{shard: sh, start: sel.Start, end: sel.End, scratch: store.ScratchOf(ctx), decoded: map[int64]blockTimes{}}
		for _, one := range all {
			if err := ctx.Err(); err != nil {
				return err
			}
			s.reading.RLock()
			err := visit(r, one, fields)
			clear(r.decoded) // it points into files
			s.reading.RUnlock()
			if err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

// Read implements store.Store.
func (s *Store) Read(ctx context.Context, sel store.Selection) ([]schema.Batch, error) {
	type table struct {
		tags    schema.Tags
		columns map[string]column
	}
	tables := map[string]table{}
	err := s.scan(ctx, sel, func(r *reader, one series, fields map[string]influxql.DataType) error {
		key := one.tags.Key()
		for name, fieldType := range fields {
			values, err := codecs[fieldType].read(r, one.fieldKey(name))
			if err != nil {
				return err
			} else if values == nil {
				continue
			}
			if _, ok := tables[key]; !ok {
				tables[key] = table{one.tags, map[string]column{}}
			}
			if earlier := tables[key].columns[name]; earlier != nil {
				values = earlier.overlay(values)
			}
			tables[key].columns[name] = values
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	var batches []schema.Batch
	for _, t := range inKeyOrder(tables) {
		batches = append(batches, join(sel.Measurement, t.tags, t.columns))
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
func (s *Store) Occupied(ctx context.Context, sel store.Selection, width int64) ([]store.Occupancy, error) {
	found := map[string]store.Occupancy{}
	err := s.scan(ctx, sel, func(r *reader, one series, fields map[string]influxql.DataType) error {
		cells := map[int64]bool{}
		for name := range fields {
			if err := r.markCells(cells, one.fieldKey(name), width); err != nil {
				return err
			}
		}
		if len(cells) > 0 {
			key := one.tags.Key()
			all := append(found[key].Cells, slices.Sorted(maps.Keys(cells))...)
			found[key] = store.Occupancy{Tags: one.tags, Cells: slices.Compact(all)}
		}
		return nil
	})
	return inKeyOrder(found), err
}

func (r *reader) markCells(cells map[int64]bool, key []byte, width int64) error {
	last := int64(schema.MaxTime)
	mark := func(t int64) {
		if cell := store.Floor(t, width); cell != last {
			cells[cell], last = true, cell
		}
	}
	for _, v := range r.shard.cached(key, r.start, r.end-1) {
		mark(v.UnixNano())
	}
	return r.eachBlock(key, func(b block) error {
		first, final := b.entry.MinTime, b.entry.MaxTime
		if r.keepsWhole(b) && final-first <= width {
			// The index alone tells: the block's ends are rows, and no cell lies between them.
			mark(first)
			mark(final)
			return nil
		}
		times, _, err := r.open(b)
		r.eachKept(b, times, func(from, to int) {
			for _, t := range times[from:to] {
				mark(t)
			}
		})
		return err
	})
}
