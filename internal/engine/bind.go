package engine

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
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
}

func (b *binding) add(m *influxql.Measurement, v *view) {
	v.name, v.scan = m.Name, newScan(b.ctx, b.fail, &b.warnings)
	m.Database = strconv.Itoa(len(b.views))
	b.views = append(b.views, v)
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
	for i, source := range stmt.Sources {
		var below, tagsBelow scope
		switch source := source.(type) {
		case *influxql.Measurement:
			below, tagsBelow, err = b.bindMeasurement(source, stmt, where, used)
		case *influxql.SubQuery:
			if tagsBelow, err = b.bind(source.Statement, used.groups); err == nil {
				stmt.Sources[i], below, err = b.subquerySource(source, used.groups)
			}
		}
		if err != nil {
			return nil, err
		}
		maps.Copy(names, below)
		maps.Copy(tags, tagsBelow)
	}
	return tags, checkNames(stmt, names, tags)
}

func (b *binding) bindMeasurement(m *influxql.Measurement, stmt *influxql.SelectStatement, where archive.Where, used usage) (names, tags scope, err error) {
	var v *view
	if source := b.sources[m]; source != nil {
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

// subquerySource returns the source that stands for a bound subquery, and the names that it passes on.
func (b *binding) subquerySource(sub *influxql.SubQuery, outer []*influxql.VarRef) (influxql.Source, scope, error) {
	// These are the steps by which InfluxDB's compiler arrives at the columns.
	stmt := sub.Statement.Clone()
	stmt.RewriteDistinct()
	stmt.RewriteTimeFields()
	stmt.OmitTime = true
	mapper := query.FieldMapper{FieldMapper: b}
	stmt, err := stmt.RewriteFields(mapper)
	if err != nil {
		return nil, nil, err
	}
	names := scope{}
	for _, ref := range outer {
		names[ref.Val] = influxql.Tag
	}
	var groups []string
	for _, ref := range usageOf(stmt).groups {
		names[ref.Val], groups = influxql.Tag, append(groups, ref.Val)
	}
	for _, name := range stmt.ColumnNames() {
		names[name] = influxql.EvalType(&influxql.VarRef{Val: name}, influxql.Sources{&influxql.SubQuery{Statement: stmt}}, mapper)
	}
	// A tag among the columns, as top(x, subject, 3) gives, is beyond a kept subquery.
	if !isKept(stmt) || slices.ContainsFunc(stmt.ColumnNames(), func(name string) bool { return names[name] == influxql.Tag }) {
		return sub, names, nil
	}
	return b.keep(sub.Statement, names, groups), names, nil
}
