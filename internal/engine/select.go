package engine

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/store"
)

func (x *execution) selectRows(ctx context.Context, stmt *influxql.SelectStatement) error {
	if stmt.Target != nil {
		return x.selectInto(ctx, stmt)
	}
	_, err := x.evaluate(ctx, stmt, false, func(row *models.Row) error { return x.send(row) })
	return err
}

// evaluate runs a statement that has no INTO, and changes it. With keepTags, rows of functions that are not
// aggregated are grouped by all their tags.
func (x *execution) evaluate(ctx context.Context, stmt *influxql.SelectStatement, keepTags bool, emit func(*models.Row) error) (usedFunction bool, err error) {
	// An iterator's failure cancels with its cause, because some of InfluxDB's iterators drop their input's errors.
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	b := &binding{execution: x, ctx: ctx, fail: fail, now: time.Now(), sources: map[*influxql.Measurement]*functionSource{}}
	if err := b.rewrite(stmt); err != nil {
		return false, err
	}
	chunkSize := cmp.Or(x.opt.ChunkSize, defaultChunkSize)
	if len(b.sources) == 0 {
		if len(stmt.Sources) == 0 {
			return false, nil
		}
		return false, x.Archive.Store.Select(ctx, stmt, chunkSize, emit)
	}
	if keepTags && stmt.IsRawQuery {
		stmt.Dimensions = influxql.Dimensions{{Expr: &influxql.Wildcard{}}}
	}
	defer func() {
		fail(nil)
		for _, v := range b.views {
			v.scan.loads.Wait()
		}
	}()
	if _, err := b.bind(stmt, nil); err != nil {
		return true, err
	}
	return true, store.Evaluate(ctx, withoutRepeatedTags(stmt), b, chunkSize, emit)
}

// A binding ties each source of a statement to a view, and serves them to InfluxDB's evaluator.
type binding struct {
	*execution
	ctx  context.Context
	fail context.CancelCauseFunc
	now  time.Time
	// sources holds the sources that stand for a function.
	sources map[*influxql.Measurement]*functionSource
	// views is indexed by the Database of a bound source, the one part of it that the evaluator passes on untouched.
	views []*view
}

func (b *binding) add(m *influxql.Measurement, v *view) {
	v.name, v.scan = m.Name, newScan(b)
	m.Database = strconv.Itoa(len(b.views))
	b.views = append(b.views, v)
}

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
