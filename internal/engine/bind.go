package engine

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/measure"
)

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
	// exported is the statement whose rows go to Options.Blocks, if any.
	exported *influxql.SelectStatement
}

func (b *binding) add(m *influxql.Measurement, v *view) {
	v.name, v.scan = m.Name, newScan(b.ctx, b.fail, &b.warnings)
	m.Database = strconv.Itoa(len(b.views))
	b.views = append(b.views, v)
}

// finish ends the loads of the views, and waits for them.
func (b *binding) finish() {
	b.fail(nil)
	for _, v := range b.views {
		v.scan.loads.Wait()
	}
}

// bind gives each source of a statement a view, and checks its names.
// outer holds the tags that enclosing statements group by. It returns every tag of the views below.
func (b *binding) bind(stmt *influxql.SelectStatement, outer []*influxql.VarRef) (tags scope, err error) {
	where, err := archive.NewWhere(stmt.Condition, &influxql.NowValuer{Now: b.now, Location: stmt.Location})
	if err := cmp.Or(err, archive.CheckTimes(stmt.Condition)); err != nil {
		return nil, err
	}
	where = handDownStart(stmt, where)
	used := usageOf(stmt)
	used.groups = append(used.groups, outer...)
	names, tags := scope{}, scope{}
	var bound influxql.Sources
	for _, source := range stmt.Sources {
		var below, tagsBelow scope
		sources := influxql.Sources{source}
		switch source := source.(type) {
		case *influxql.Measurement:
			below, tagsBelow, err = b.bindMeasurement(source, stmt, where, used)
		case *influxql.SubQuery:
			if tagsBelow, err = b.bind(source.Statement, used.groups); err == nil {
				sources, below, err = b.subquerySources(source.Statement, used.groups)
			}
		}
		if err != nil {
			return nil, err
		}
		maps.Copy(names, below)
		maps.Copy(tags, tagsBelow)
		bound = append(bound, sources...)
	}
	err = checkNames(stmt, names, tags)
	stmt.Sources = bound
	return tags, err
}

func (b *binding) bindMeasurement(m *influxql.Measurement, stmt *influxql.SelectStatement, where archive.Where, used usage) (names, tags scope, err error) {
	var v *view
	if source := b.sources[m]; source != nil && source.id == measure.Source {
		v, err = b.measuresView(stmt, where, used)
	} else if source != nil {
		v, err = b.functionView(source, where, used)
	} else {
		v, err = b.storedView(m.Name, where)
	}
	if err != nil {
		return nil, nil, err
	}
	v.want(stmt, used)
	b.add(m, v)

	names, tags = maps.Clone(v.names), maps.Clone(v.names)
	maps.Copy(names, v.columns)
	maps.DeleteFunc(tags, func(_ string, t influxql.DataType) bool { return t != influxql.Tag })
	return names, tags, nil
}

// subquerySources returns the sources that stand for a bound subquery, and the names that it passes on.
func (b *binding) subquerySources(sub *influxql.SelectStatement, outer []*influxql.VarRef) (sources influxql.Sources, names scope, err error) {
	if sub, err = b.spelledOut(sub); err != nil {
		return nil, nil, err
	}
	shape := view{columns: scope{}, names: scope{}, tagColumns: map[string]bool{}, clipped: true, subquery: true, keepsNulls: len(callsIn(sub.Fields)) == 0}
	for _, ref := range outer {
		shape.names[ref.Val] = influxql.Tag
	}
	for _, ref := range usageOf(sub).groups {
		shape.names[ref.Val], shape.groups = influxql.Tag, append(shape.groups, ref.Val)
	}
	below := sub.Sources.Measurements()
	for _, c := range columnsOf(sub) {
		t, _ := typeOf(c.expr) // spelledOut has checked it
		if t == influxql.Tag {
			t = influxql.String
		}
		shape.columns[c.name], shape.names[c.name] = t, t
		if ref, ok := c.expr.(*influxql.VarRef); ok && (ref.Type == influxql.Tag || b.view(below[0]).tagColumns[ref.Val]) {
			shape.tagColumns[c.name], shape.names[c.name] = true, influxql.Tag
		}
	}
	for i, source := range below {
		v := shape
		if isRowByRow(sub) {
			v.plan = b.derive(sub, b.view(source))
		} else if slices.ContainsFunc(below[:i], func(m *influxql.Measurement) bool { return m.Name == source.Name }) {
			continue
		} else {
			v.plan = b.keep(withSources(sub, source.Name))
		}
		m := &influxql.Measurement{Name: source.Name}
		b.add(m, &v)
		sources = append(sources, m)
	}
	return sources, shape.names, nil
}
