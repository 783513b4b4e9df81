package engine

import (
	"context"
	"errors"
	"strconv"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"
)

// A binding tells InfluxDB's evaluator the names and types of its views. A shard adds their rows.

func (b *binding) view(m *influxql.Measurement) *view {
	i, _ := strconv.Atoi(m.Database) // set by add
	return b.views[i]
}

func (b *binding) FieldDimensions(m *influxql.Measurement) (map[string]influxql.DataType, map[string]struct{}, error) {
	v := b.view(m)
	return v.columns, v.tags(), nil
}

func (b *binding) MapType(m *influxql.Measurement, name string) influxql.DataType {
	return b.view(m).typeOf(name)
}

func (b *binding) IteratorCost(*influxql.Measurement, query.IteratorOptions) (query.IteratorCost, error) {
	return query.IteratorCost{}, errors.New("functions have no estimate of cost")
}

func (b *binding) Close() error { return nil }

// A shard is the binding as one call reads it: within the call's times, whatever InfluxDB was told of them, and with
// the windows that subqueries take on.
type shard struct {
	*binding
	start, end int64
	windows    windows
}

func (e *evaluation) shard(start, end int64) shard { return shard{e.binding, start, end, e.windows} }

func (s shard) MapShards(influxql.Sources, influxql.TimeRange, query.SelectOptions) (query.ShardGroup, error) {
	return s, nil
}

func (s shard) CreateIterator(_ context.Context, m *influxql.Measurement, opt query.IteratorOptions) (query.Iterator, error) {
	opt.StartTime, opt.EndTime, opt.Interval, opt.Location = s.start, s.end-1, s.windows.Interval, s.windows.zone
	return s.view(m).iterator(opt)
}
