package engine

import (
	"context"
	"errors"
	"strconv"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"
)

// A binding is the shard that InfluxDB's evaluator reads: it implements query.ShardMapper and query.ShardGroup.

func (b *binding) view(m *influxql.Measurement) *view {
	i, _ := strconv.Atoi(m.Database) // set by add
	return b.views[i]
}

func (b *binding) MapShards(influxql.Sources, influxql.TimeRange, query.SelectOptions) (query.ShardGroup, error) {
	return b, nil
}

func (b *binding) FieldDimensions(m *influxql.Measurement) (map[string]influxql.DataType, map[string]struct{}, error) {
	v := b.view(m)
	return v.columns, v.tags(), nil
}

func (b *binding) MapType(m *influxql.Measurement, name string) influxql.DataType {
	return b.view(m).typeOf(name)
}

func (b *binding) CreateIterator(_ context.Context, m *influxql.Measurement, opt query.IteratorOptions) (query.Iterator, error) {
	return b.view(m).iterator(opt)
}

func (b *binding) IteratorCost(*influxql.Measurement, query.IteratorOptions) (query.IteratorCost, error) {
	return query.IteratorCost{}, errors.New("functions have no estimate of cost")
}

func (b *binding) Close() error { return nil }
