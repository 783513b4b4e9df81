package engine

import (
	"context"
	"fmt"
	"slices"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Every subquery becomes a view, so InfluxDB's evaluator sees none but in binding.stream. It would run it once for each aggregate over
// it, and it loses or changes rows in many ways, which docs/queries.md lists.

var maxKeptRows = 20_000_000

var errTooManyKept = &LimitError{fmt.Sprintf("a subquery that aggregates, transforms or limits gives more than %d rows: widen its windows, or narrow its times", maxKeptRows)}

// isRowByRow reports whether each row of a subquery comes from one row of its source, whatever the others are.
func isRowByRow(sub *influxql.SelectStatement) bool {
	return len(callsIn(sub.Fields)) == 0 && sub.Limit+sub.Offset+sub.SLimit+sub.SOffset == 0 && sub.Fill == influxql.NullFill
}

// keep plans a bound subquery by running it, with what it inherits, and keeping its rows.
func (b *binding) keep(sub *influxql.SelectStatement) planner {
	return func(_ context.Context, opt query.IteratorOptions) (*plan, error) {
		p, rows := &plan{}, 0
		return p, b.results(standalone(sub, opt), windows{opt.Interval, opt.Location}, defaultChunkSize, func(row *models.Row) error {
			if rows += len(row.Values); rows > maxKeptRows {
				return errTooManyKept
			}
			p.addRows(row)
			return nil
		})
	}
}

// addRows adds a series that is held in memory.
func (p *plan) addRows(row *models.Row) {
	for _, batch := range batchesOf(row.Name, row) {
		u := &unit{}
		p.series = append(p.series, &series{unit: u, tags: batch.Tags, key: batch.Tags.Key()})
		p.chunks = append(p.chunks, &chunk{unit: u, start: batch.Times()[0], end: batch.Times()[batch.Len()-1] + 1, load: func(context.Context) (*udf.Output, error) {
			return &udf.Output{Batches: []schema.Batch{batch}}, nil
		}})
	}
}

// standalone returns a statement that gives by itself what sub gives as the source of an iterator.
func standalone(sub *influxql.SelectStatement, opt query.IteratorOptions) *influxql.SelectStatement {
	stmt := sub.Clone()
	for _, tag := range opt.GetDimensions() {
		stmt.Dimensions = append(stmt.Dimensions, &influxql.Dimension{Expr: &influxql.VarRef{Val: tag}})
	}
	stmt.Condition = both(stmt.Condition, during(intervalOf(opt)))
	stmt.SortFields = influxql.SortFields{{Name: "time", Ascending: opt.Ascending}}
	if stmt.Fill == influxql.NullFill && len(callsIn(stmt.Fields)) > 0 {
		stmt.Fill = influxql.NoFill
	}
	return stmt
}

// derive plans a subquery that works row by row over one source. It has the chunks of that source, so it may be of any size.
func (b *binding) derive(sub *influxql.SelectStatement, source *view) planner {
	return func(_ context.Context, opt query.IteratorOptions) (*plan, error) {
		where, err := archive.NewWhere(both(sub.Condition, during(intervalOf(opt))), &influxql.NowValuer{Now: b.now, Location: sub.Location})
		if err != nil {
			return nil, err
		}
		opt.StartTime, opt.EndTime, opt.GroupBy = where.Start, where.End-1, groupsOf(opt, sub)
		below, err := source.scan.planFor(source, opt)
		if err != nil {
			return nil, err
		}
		r := &reader{view: source, opt: query.IteratorOptions{StartTime: opt.StartTime, EndTime: opt.EndTime, Ascending: true, Aux: selectedRefs(sub)}}
		p, members := &plan{}, map[*unit][]*readerSeries{}
		for _, s := range below.series {
			if condition, ok := source.settle(s, where.Condition); ok {
				p.series, members[s.unit] = append(p.series, s), append(members[s.unit], &readerSeries{series: s, condition: condition})
			}
		}
		for _, c := range below.chunks {
			p.chunks = append(p.chunks, &chunk{unit: c.unit, start: c.start, end: c.end, load: func(ctx context.Context) (*udf.Output, error) {
				in, err := c.load(ctx)
				if err != nil {
					return nil, source.withWayOut(err)
				}
				out := &udf.Output{Warnings: in.Warnings}
				for _, s := range r.slabs(members[c.unit], in.Batches) {
					if piece := r.piece(s); piece != nil {
						out.Batches = append(out.Batches, piece.batch(r.opt.Aux, columnsOf(sub)))
					}
				}
				return out, nil
			}})
		}
		return p, nil
	}
}

// groupsOf returns the tags by which a subquery and the statements around it group.
func groupsOf(opt query.IteratorOptions, sub *influxql.SelectStatement) map[string]struct{} {
	groups := map[string]struct{}{}
	for _, tag := range opt.GetDimensions() {
		groups[tag] = struct{}{}
	}
	for _, tag := range usageOf(sub).groups {
		groups[tag.Val] = struct{}{}
	}
	return groups
}

// selectedRefs lists the names in a statement's fields, once each.
func selectedRefs(stmt *influxql.SelectStatement) (refs []influxql.VarRef) {
	for _, ref := range usageOf(&influxql.SelectStatement{Fields: stmt.Fields}).values {
		if !slices.Contains(refs, *ref) {
			refs = append(refs, *ref)
		}
	}
	return refs
}

// batch is project, for a subquery.
func (p *piece) batch(refs []influxql.VarRef, columns []column) schema.Batch {
	var projected []schema.Column
	for i, v := range p.project(refs, columns) {
		if values := v.array(0, len(p.times)); values != nil {
			projected = append(projected, schema.Column{Name: columns[i].name, Values: values})
		}
	}
	return schema.NewBatch("", p.series.tags, p.times, projected...)
}

// withSources returns a statement over those of its sources that have a name. Rows of different names never mix.
func withSources(sub *influxql.SelectStatement, name string) *influxql.SelectStatement {
	sub = sub.Clone()
	sub.Sources = slices.DeleteFunc(sub.Sources, func(s influxql.Source) bool { return s.(*influxql.Measurement).Name != name })
	return sub
}
