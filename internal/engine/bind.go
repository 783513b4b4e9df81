package engine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
)

// A scope is the names that a statement can use, with their types.
type scope map[string]influxql.DataType

// usage is the names that a statement uses, at its own level.
type usage struct {
	values, groups []*influxql.VarRef
	// wildcard says that it selects columns by * or a pattern.
	wildcard bool
}

func usageOf(stmt *influxql.SelectStatement) (u usage) {
	collect := func(into *[]*influxql.VarRef, node influxql.Node) {
		influxql.WalkFunc(node, func(n influxql.Node) {
			if ref, ok := n.(*influxql.VarRef); ok && !strings.EqualFold(ref.Val, "time") {
				*into = append(*into, ref)
			} else if distinct, ok := n.(*influxql.Distinct); ok {
				*into = append(*into, &influxql.VarRef{Val: distinct.Val})
			}
		})
	}
	collect(&u.values, stmt.Fields)
	collect(&u.values, stmt.Condition)
	collect(&u.groups, stmt.Dimensions)
	u.wildcard = stmt.HasFieldWildcard()
	return u
}

// bind gives each source of a statement a view, and checks its names, where InfluxDB would answer a misspelling with
// no rows. outer holds the tags that enclosing statements group by. It returns every tag of the views below.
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
	for _, ref := range used.values {
		if _, ok := names[ref.Val]; !ok && ref.Type != influxql.Tag || ref.Type == influxql.Tag && tags[ref.Val] != influxql.Tag {
			if tags[ref.Val] == influxql.Tag {
				return nil, fmt.Errorf("the subquery does not pass on the tag %s: add it to its GROUP BY", ref.Val)
			}
			return nil, fmt.Errorf("unknown column %q; the columns are %s; the tags are %s%s",
				ref.Val, names.list(false), names.list(true), archive.QuotingHint(stmt.Condition, ref.Val))
		}
	}
	for _, ref := range usageOf(stmt).groups {
		if tags[ref.Val] != influxql.Tag {
			return nil, fmt.Errorf("cannot GROUP BY %q, which is no tag; the tags are %s", ref.Val, tags.list(true))
		}
	}
	return tags, cmp.Or(archive.CheckComparisons(stmt.Condition, names), checkSelectedTags(stmt, names))
}

// checkSelectedTags refuses to aggregate a tag, or to select nothing else: InfluxDB gives no rows for either, unless
// a subquery has made the tag a column.
func checkSelectedTags(stmt *influxql.SelectStatement, names scope) error {
	if slices.ContainsFunc(stmt.Sources, func(s influxql.Source) bool { _, ok := s.(*influxql.SubQuery); return ok }) {
		return nil
	}
	var tag, aggregated *influxql.VarRef
	isTag := func(ref *influxql.VarRef) bool { return ref.Type == influxql.Tag || names[ref.Val] == influxql.Tag }
	hasColumn := stmt.HasFieldWildcard()
	for _, ref := range usageOf(&influxql.SelectStatement{Fields: stmt.Fields}).values {
		if isTag(ref) {
			tag = ref
		} else {
			hasColumn = true
		}
	}
	influxql.WalkFunc(stmt.Fields, func(n influxql.Node) {
		if call, ok := n.(*influxql.Call); ok && len(call.Args) > 0 {
			if ref, ok := call.Args[0].(*influxql.VarRef); ok && isTag(ref) {
				aggregated = ref
			}
		}
	})
	if aggregated == nil && (tag == nil || hasColumn) {
		return nil
	}
	return fmt.Errorf("%s is a tag, which InfluxQL selects only beside a column and never aggregates: use GROUP BY %[1]s, or SHOW TAG VALUES WITH KEY = %[1]s",
		influxql.QuoteIdent(cmp.Or(aggregated, tag).Val))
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

func (s scope) list(tags bool) string {
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(s)), func(name string) bool { return (s[name] == influxql.Tag) != tags })
	const most = 60
	if len(names) > most {
		names = append(names[:most], "…")
	}
	if len(names) == 0 {
		return "none"
	}
	return strings.Join(names, ", ")
}
