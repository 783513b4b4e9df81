package embedded

import (
	"context"
	"maps"
	"slices"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/schema"
)

// look calls see while the contents stand still.
func (s *Store) look(ctx context.Context, see func()) error {
	done, err := s.use()
	if err != nil {
		return err
	}
	defer done()
	s.reading.RLock()
	defer s.reading.RUnlock()
	see()
	return ctx.Err()
}

// Series implements store.Store.
func (s *Store) Series(ctx context.Context, measurement string, match schema.Tags) ([]schema.Tags, error) {
	var found []*series
	err := s.look(ctx, func() { found = s.matching(measurement, match) })
	byKey := map[string]schema.Tags{}
	for _, one := range found {
		byKey[one.tags().Key()] = one.tags().With(nil)
	}
	return inKeyOrder(byKey), err
}

// Measurements implements store.Store.
func (s *Store) Measurements(ctx context.Context) (names []string, err error) {
	err = s.look(ctx, func() { names = slices.Sorted(maps.Keys(s.measurements)) })
	return names, err
}

// Fields implements store.Store.
func (s *Store) Fields(ctx context.Context, measurement string) (types map[string]influxql.DataType, err error) {
	err = s.look(ctx, func() { types = s.fieldsOf(measurement) })
	return types, err
}

func (c *contents) fieldsOf(measurement string) fieldTypes {
	if m := c.measurements[measurement]; m != nil {
		return maps.Clone(m.fields)
	}
	return fieldTypes{}
}

func inKeyOrder[T any](byKey map[string]T) []T {
	values := make([]T, 0, len(byKey))
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		values = append(values, byKey[key])
	}
	return values
}
