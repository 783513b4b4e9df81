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
		r.forget()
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
			batches = append(batches, join(sel.Measurement, v.tags.With(nil), columns, r.scratch))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return batches, nil
}

// join makes one batch of columns that each have their own times.
func join(measurement string, tags schema.Tags, columns map[string]column, scratch *store.Scratch) schema.Batch {
	// The longest column mostly has every time.
	var times []int64
	for _, c := range columns {
		if len(c.timestamps()) > len(times) {
			times = c.timestamps()
		}
	}
	for _, c := range columns {
		times = union(times, c.timestamps())
	}
	var joined []schema.Column
	for _, name := range slices.Sorted(maps.Keys(columns)) {
		joined = append(joined, schema.Column{Name: name, Values: columns[name].spread(times, scratch)})
	}
	return schema.NewBatch(measurement, tags, times, joined...)
}

// union merges two ascending lists of times, of which b is not empty.
func union(a, b []int64) []int64 {
	if len(a) == len(b) && &a[0] == &b[0] || eachMatch(b, a, func(int, int) {}) {
		return a
	}
	merged := run[struct{}]{times: slices.Clip(a), values: make([]struct{}, len(a))}
	merged.add(b, make([]struct{}, len(b)))
	return merged.times
}
