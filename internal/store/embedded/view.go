package embedded

import (
	"maps"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// A view is a series as it was at one moment, within an interval.
type view struct {
	key, measurement string
	tags             schema.Tags
	parts            []part
	cached           map[string]column
}

// view reports whether the series may have rows in the interval.
func (one *series) view(start, end int64) (view, bool) {
	v := view{key: one.key, measurement: one.measurement, tags: one.tags()}
	for _, p := range one.parts {
		if p.First < end && p.Last >= start {
			v.parts = append(v.parts, *p)
		}
	}
	for field, values := range one.cached {
		if values = values.between(start, end); len(values.timestamps()) > 0 {
			if v.cached == nil {
				v.cached = make(map[string]column, len(one.cached))
			}
			v.cached[field] = values
		}
	}
	return v, start < end && len(v.parts)+len(v.cached) > 0
}

// fields must not be changed.
func (v view) fields() fieldTypes {
	if len(v.parts) == 1 && len(v.cached) == 0 {
		return v.parts[0].fields()
	}
	fields := fieldTypes{}
	for i := range v.parts {
		maps.Copy(fields, v.parts[i].fields())
	}
	for field, values := range v.cached {
		fields[field] = values.fieldType()
	}
	return fields
}

// snapshot returns the series that may have selected rows. Later changes do not show in them, and their files can be
// read until release is called.
func (s *Store) snapshot(sel store.Selection) (views []view, release func()) {
	s.reading.RLock()
	defer s.reading.RUnlock()
	for _, one := range s.matching(sel.Measurement, sel.Match) {
		if v, some := one.view(sel.Start, sel.End); some {
			views = append(views, v)
		}
	}
	s.disk.pin(views, 1)
	return views, func() { s.disk.pin(views, -1) }
}
