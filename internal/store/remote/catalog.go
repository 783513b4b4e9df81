package remote

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/schema"
)

// Measurements lists the measurements that have series, sorted.
func (s *Store) Measurements(ctx context.Context) ([]string, error) {
	lines, err := s.show(ctx, "SHOW MEASUREMENTS")
	var names []string
	for _, line := range lines {
		names = append(names, fmt.Sprint(line[0]))
	}
	slices.Sort(names)
	return names, err
}

// Fields returns the type of each field. Where shards differ, it is the type that a query would give.
func (s *Store) Fields(ctx context.Context, measurement string) (map[string]influxql.DataType, error) {
	lines, err := s.show(ctx, "SHOW FIELD KEYS FROM "+influxql.QuoteIdent(measurement))
	fields := map[string]influxql.DataType{}
	for _, line := range lines {
		name, kind := fmt.Sprint(line[0]), influxql.DataTypeFromString(fmt.Sprint(line[len(line)-1]))
		if fields[name].LessThan(kind) {
			fields[name] = kind
		}
	}
	return fields, err
}

// Series lists the tag sets that match, sorted by Key.
func (s *Store) Series(ctx context.Context, measurement string, match schema.Tags) ([]schema.Tags, error) {
	return s.seriesWhere(ctx, measurement, matchTerms(match))
}

func (s *Store) seriesWhere(ctx context.Context, measurement string, terms []string) ([]schema.Tags, error) {
	lines, err := s.show(ctx, "SHOW SERIES FROM "+influxql.QuoteIdent(measurement)+where(terms))
	series := map[string]schema.Tags{}
	for _, line := range lines {
		_, parsed := models.ParseKey(fmt.Append(nil, line[0]))
		tags := schema.Tags(parsed.Map())
		series[tags.Key()] = tags
	}
	return sortedByKey(series), err
}

// seriesTags returns the tags of a row grouped by *, which also lists the tags that its series lacks.
func seriesTags(row *models.Row) schema.Tags { return schema.Tags(row.Tags).With(nil) }

func sortedByKey[T any](byKey map[string]T) []T {
	var sorted []T
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		sorted = append(sorted, byKey[key])
	}
	return sorted
}
