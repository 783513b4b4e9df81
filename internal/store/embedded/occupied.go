package embedded

import (
	"context"
	"slices"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// partCells are those of one width in which a part has rows.
type partCells struct {
	width int64
	cells []int64
}

// Occupied implements store.Store.
func (s *Store) Occupied(ctx context.Context, sel store.Selection, width int64) (found []store.Occupancy, err error) {
	err = s.scan(ctx, sel, func(r *reader, v *view, fields fieldTypes) error {
		var cells []int64
		rest := *v
		rest.parts = nil
		for _, p := range v.parts {
			if sel.Fields != nil || len(p.Hidden) > 0 || p.First < sel.Start || p.Last >= sel.End {
				rest.parts = append(rest.parts, p)
				continue
			}
			// A part never changes, so what it occupies as a whole is worked out once.
			known := p.learnt.cells.Load()
			if known == nil || known.width != width {
				its, err := r.cells(&view{parts: []part{p}}, p.fields(), width)
				if err != nil {
					return err
				}
				known = &partCells{width, slices.Clone(its)}
				p.learnt.cells.Store(known)
			}
			cells = append(cells, known.cells...)
		}
		more, err := r.cells(&rest, fields, width)
		if cells = append(cells, more...); len(cells) > 0 {
			slices.Sort(cells)
			found = append(found, store.Occupancy{Tags: v.tags.With(nil), Cells: slices.Compact(cells)})
		}
		return err
	})
	return found, err
}

// cells lists, in order, those in which any of the fields has a value.
func (r *reader) cells(v *view, fields fieldTypes, width int64) (all []int64, err error) {
	var its []int64
	for name, fieldType := range fields {
		if its, err = r.fieldCells(its[:0], v, name, fieldType, width); err != nil {
			return nil, err
		} else if !slices.Equal(its, all) {
			all = append(all, its...)
			slices.Sort(all)
			all = slices.Compact(all)
		}
	}
	return all, nil
}

func (r *reader) fieldCells(cells []int64, v *view, field string, fieldType influxql.DataType, width int64) ([]int64, error) {
	var last, next int64
	mark := func(times ...int64) {
		for _, t := range times {
			if t < last || t >= next || last == schema.MinTime { // whose cell is cut short
				last = store.Floor(t, width)
				cells, next = append(cells, last), store.Shift(last, width)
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
			return nil, err
		}
		r.eachKept(b, func(from, to int) { mark(b.times[from:to]...) })
	}
	return cells, err
}
