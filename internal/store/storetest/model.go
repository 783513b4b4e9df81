package storetest

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// A model is the plainest possible store: the series of each measurement, by key.
type model map[string]map[string]*modelSeries

type modelSeries struct {
	tags schema.Tags
	// fields holds each field's values by time.
	fields map[string]map[int64]any
}

// A table is a batch in a form that is easy to compare.
type table struct {
	tags    schema.Tags
	times   []int64
	names   []string
	columns [][]any
}

func tableOf(b schema.Batch) table {
	t := table{tags: b.Tags, times: b.Times()}
	for _, c := range b.Columns() {
		values := make([]any, b.Len())
		for i := range values {
			values[i] = valueAt(c.Values, i)
		}
		t.names, t.columns = append(t.names, c.Name), append(t.columns, values)
	}
	return t
}

// floatBits lets a comparison tell -0 from 0.
type floatBits uint64

func (f floatBits) String() string { return fmt.Sprintf("%g(float)", math.Float64frombits(uint64(f))) }

func valueAt(values arrow.Array, i int) any {
	if values.IsNull(i) {
		return nil
	}
	switch values := values.(type) {
	case *array.Float64:
		return floatBits(math.Float64bits(values.Value(i)))
	case *array.Int64:
		return values.Value(i)
	case *array.Boolean:
		return values.Value(i)
	}
	return values.(*array.String).Value(i)
}

func (t table) equal(u table) bool {
	return slices.Equal(t.times, u.times) && slices.Equal(t.names, u.names) && slices.EqualFunc(t.columns, u.columns, slices.Equal)
}

func (t table) String() string {
	return fmt.Sprintf("%d rows of %q at %.600s: %v", len(t.times), t.names, fmt.Sprint(t.times), t.columns)
}

func tagsOf(tables []table) []schema.Tags {
	var tags []schema.Tags
	for _, t := range tables {
		tags = append(tags, schema.Tags(maps.Collect(maps.All(t.tags))))
	}
	return tags
}

func (m model) write(batches []schema.Batch) {
	for _, b := range batches {
		if m[b.Measurement] == nil {
			m[b.Measurement] = map[string]*modelSeries{}
		}
		s := m[b.Measurement][b.Tags.Key()]
		if s == nil {
			s = &modelSeries{b.Tags.With(nil), map[string]map[int64]any{}}
			m[b.Measurement][b.Tags.Key()] = s
		}
		for _, c := range b.Columns() {
			if s.fields[c.Name] == nil {
				s.fields[c.Name] = map[int64]any{}
			}
			for i, t := range b.Times() {
				if value := valueAt(c.Values, i); value != nil {
					s.fields[c.Name][t] = value
				}
			}
		}
	}
}

func (m model) delete(sel store.Selection) {
	for _, s := range m[sel.Measurement] {
		for _, values := range s.fields {
			if s.tags.Matches(sel.Match) {
				maps.DeleteFunc(values, func(t int64, _ any) bool { return sel.Start <= t && t < sel.End })
			}
		}
	}
}

func (m model) read(sel store.Selection) []table {
	var tables []table
	for _, key := range slices.Sorted(maps.Keys(m[sel.Measurement])) {
		if s := m[sel.Measurement][key]; s.tags.Matches(sel.Match) {
			if t := s.read(sel); len(t.times) > 0 {
				tables = append(tables, t)
			}
		}
	}
	return tables
}

func (s *modelSeries) read(sel store.Selection) table {
	result := table{tags: s.tags}
	for _, name := range slices.Sorted(maps.Keys(s.fields)) {
		before := len(result.times)
		for t := range s.fields[name] {
			if sel.Start <= t && t < sel.End && (sel.Fields == nil || slices.Contains(sel.Fields, name)) {
				result.times = append(result.times, t)
			}
		}
		if len(result.times) > before {
			result.names = append(result.names, name)
		}
	}
	slices.Sort(result.times)
	result.times = slices.Compact(result.times)
	for _, name := range result.names {
		values := make([]any, len(result.times))
		for i, t := range result.times {
			values[i] = s.fields[name][t]
		}
		result.columns = append(result.columns, values)
	}
	return result
}

func (m model) occupied(sel store.Selection, width int64) []store.Occupancy {
	var occupied []store.Occupancy
	for _, t := range m.read(sel) {
		for i := range t.times {
			t.times[i] = store.Floor(t.times[i], width)
		}
		occupied = append(occupied, store.Occupancy{Tags: t.tags, Cells: slices.Compact(t.times)})
	}
	return occupied
}
