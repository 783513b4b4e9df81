package remote

import (
	"context"
	"fmt"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

type field struct{ measurement, name string }

// checkTypes refuses a value whose field has another type. The server itself checks only within a week's shard, and
// a query over two weeks that differ would round integers and leave text out.
func (s *Store) checkTypes(ctx context.Context, batches []schema.Batch) error {
	given := map[field]influxql.DataType{}
	for _, b := range batches {
		for _, c := range b.Columns() {
			if c.Values.NullN() == c.Values.Len() {
				continue
			}
			f, kind := field{b.Measurement, c.Name}, store.FieldType(c.Values.DataType())
			if earlier, ok := given[f]; ok && earlier != kind {
				return conflict(f, kind, earlier)
			}
			given[f] = kind
		}
	}
	stored := map[string]map[string]influxql.DataType{}
	for f, kind := range given {
		if checked, _ := s.checkedTypes.Load(f); checked == kind {
			continue
		}
		if stored[f.measurement] == nil {
			var err error
			if stored[f.measurement], err = s.Fields(ctx, f.measurement); err != nil {
				return err
			}
		}
		if other, ok := stored[f.measurement][f.name]; ok && other != kind {
			// The server can go on listing a field whose values are all deleted.
			if found, err := s.holdsRows(ctx, store.All(f.measurement, nil), []string{f.name}); err != nil {
				return err
			} else if found {
				return conflict(f, kind, other)
			}
		}
		s.checkedTypes.Store(f, kind)
	}
	return nil
}

func conflict(f field, given, stored influxql.DataType) error {
	return &store.RejectedError{Reason: fmt.Sprintf(
		"field type conflict: input field %q on measurement %q is type %s, already exists as type %s",
		f.name, f.measurement, given, stored)}
}
