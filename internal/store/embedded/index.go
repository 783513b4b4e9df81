package embedded

import (
	"context"
	"maps"
	"slices"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/tsdb"
	"github.com/influxdata/influxdb/tsdb/engine/tsm1"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/schema"
)

// The index only ever grows: a series stays in it when its rows are deleted. The engine's own way of dropping series
// compares keys in two different orders, and so can hide a live series whose name extends another's by a quote.

type series struct {
	key  string
	tags schema.Tags
}

// fieldKey is the name of one column of a series in the cache and in TSM files.
func (s series) fieldKey(field string) []byte { return tsm1.SeriesFieldKeyBytes(s.key, field) }

// matching lists the series in a shard's index that match.
func (s *Store) matching(sh *shard, measurement string, match schema.Tags) ([]series, error) {
	defer s.series.Retain()()
	ids, err := sh.candidates([]byte(measurement), match)
	if ids == nil || err != nil {
		return nil, err
	}
	defer ids.Close()
	var found []series
	for {
		next, err := ids.Next()
		if next.SeriesID == 0 || err != nil {
			return found, err
		}
		name, tags := s.series.Series(next.SeriesID)
		if all := schema.Tags(tags.Map()); name != nil && all.Matches(match) {
			found = append(found, series{string(models.MakeKey(name, tags)), all})
		}
	}
}

// candidates narrows the search by the tags that tell most series apart.
func (sh *shard) candidates(measurement []byte, match schema.Tags) (tsdb.SeriesIDIterator, error) {
	var ids tsdb.SeriesIDIterator
	for _, tag := range []string{schema.TagSubject, schema.TagRecording} {
		if match[tag] == "" {
			continue
		}
		tagged, err := sh.index.TagValueSeriesIDIterator(measurement, []byte(tag), []byte(match[tag]))
		if ids != nil {
			tagged = tsdb.IntersectSeriesIDIterators(ids, tagged)
		}
		if ids = tagged; ids == nil || err != nil {
			return nil, err
		}
	}
	if ids == nil {
		return sh.index.MeasurementSeriesIDIterator(measurement)
	}
	return ids, nil
}

// live lists the matching series that a shard still has blocks or cached values of.
func (s *Store) live(sh *shard, measurement string, match schema.Tags) ([]series, error) {
	all, err := s.matching(sh, measurement, match)
	fields := slices.Sorted(maps.Keys(sh.fields(measurement)))
	return slices.DeleteFunc(all, func(one series) bool {
		return !slices.ContainsFunc(fields, func(field string) bool {
			key := one.fieldKey(field)
			if _, err := sh.engine.Cache.Type(key); err == nil {
				return true
			}
			_, err := sh.engine.FileStore.Type(key)
			return err == nil
		})
	}), err
}

// Series implements store.Store.
func (s *Store) Series(ctx context.Context, measurement string, match schema.Tags) ([]schema.Tags, error) {
	done, err := s.use()
	if err != nil {
		return nil, err
	}
	defer done()
	byKey := map[string]schema.Tags{}
	for _, sh := range s.allShards() {
		found, err := s.live(sh, measurement, match)
		if err != nil {
			return nil, err
		}
		for _, one := range found {
			byKey[one.tags.Key()] = one.tags
		}
	}
	return inKeyOrder(byKey), ctx.Err()
}

// Measurements implements store.Store.
func (s *Store) Measurements(ctx context.Context) ([]string, error) {
	done, err := s.use()
	if err != nil {
		return nil, err
	}
	defer done()
	names := map[string]string{}
	for _, sh := range s.allShards() {
		err := sh.index.ForEachMeasurementName(func(name []byte) error {
			// Delete drops the fields of a measurement that it empties.
			if len(sh.fields(string(name))) > 0 {
				names[string(name)] = string(name)
			}
			return ctx.Err()
		})
		if err != nil {
			return nil, err
		}
	}
	return inKeyOrder(names), nil
}

// Fields implements store.Store.
func (s *Store) Fields(ctx context.Context, measurement string) (map[string]influxql.DataType, error) {
	done, err := s.use()
	if err != nil {
		return nil, err
	}
	defer done()
	return fieldTypes(s.allShards(), measurement), ctx.Err()
}

// fieldTypes relies on Write, which keeps a field to one type in all shards.
func fieldTypes(shards []*shard, measurement string) map[string]influxql.DataType {
	types := map[string]influxql.DataType{}
	for _, sh := range shards {
		maps.Copy(types, sh.fields(measurement))
	}
	return types
}

func inKeyOrder[T any](byKey map[string]T) []T {
	values := make([]T, 0, len(byKey))
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		values = append(values, byKey[key])
	}
	return values
}
