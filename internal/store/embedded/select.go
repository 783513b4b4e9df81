package embedded

import (
	"context"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxdb/tsdb"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
)

// Select implements store.Store with the engine's own iterators.
func (s *Store) Select(ctx context.Context, stmt *influxql.SelectStatement, chunkSize int, emit func(*models.Row) error) error {
	done, err := s.use()
	if err != nil {
		return err
	}
	defer done()
	return store.Evaluate(ctx, stmt, shardMapper{s}, chunkSize, emit)
}

type shardMapper struct{ store *Store }

func (m shardMapper) MapShards(_ influxql.Sources, t influxql.TimeRange, _ query.SelectOptions) (query.ShardGroup, error) {
	group := shardGroup{first: t.MinTimeNano(), last: t.MaxTimeNano()}
	for _, sh := range m.store.shardsIn(group.first, group.last+1) {
		group.shards = append(group.shards, sh.Shard)
	}
	return group, nil
}

type shardGroup struct {
	shards      tsdb.Shards
	first, last int64
}

func (g shardGroup) names(m *influxql.Measurement) []string {
	if m.Regex != nil {
		return g.shards.MeasurementsByRegex(m.Regex.Val)
	}
	return []string{m.Name}
}

func (g shardGroup) FieldDimensions(m *influxql.Measurement) (map[string]influxql.DataType, map[string]struct{}, error) {
	return g.shards.FieldDimensions(g.names(m))
}

func (g shardGroup) MapType(m *influxql.Measurement, field string) influxql.DataType {
	var widest influxql.DataType
	for _, name := range g.names(m) {
		if t := g.shards.MapType(name, field); widest.LessThan(t) {
			widest = t
		}
	}
	return widest
}

func (g shardGroup) CreateIterator(ctx context.Context, m *influxql.Measurement, opt query.IteratorOptions) (query.Iterator, error) {
	opt.StartTime, opt.EndTime = max(opt.StartTime, g.first), min(opt.EndTime, g.last)
	var inputs query.Iterators
	for _, name := range g.names(m) {
		input, err := g.shards.CreateIterator(ctx, &influxql.Measurement{Name: name}, opt)
		if err != nil {
			inputs.Close()
			return nil, err
		}
		inputs = append(inputs, input)
	}
	if len(inputs) == 1 {
		return inputs[0], nil
	}
	return inputs.Merge(opt)
}

func (shardGroup) IteratorCost(*influxql.Measurement, query.IteratorOptions) (query.IteratorCost, error) {
	return query.IteratorCost{}, nil
}

func (shardGroup) Close() error { return nil }
