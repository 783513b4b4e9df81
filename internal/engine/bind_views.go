package engine

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/udf"
)

// functionView returns the view of a function's results.
func (b *binding) functionView(source *functionSource, where archive.Where, used usage) (*view, error) {
	call, err := b.Bind(b.ctx, source.id, source.options)
	if err != nil {
		return nil, err
	}
	l, err := b.list(b.ctx, call.Function, where.Match())
	if err != nil {
		return nil, err
	}
	v := l.view()
	refs := slices.Concat(used.values, used.groups)
	// A name is no misspelling, or is the user's, if recordings outside the condition have it.
	mayYield := slices.ContainsFunc(l.Tags, func(tag udf.Tag) bool { return l.yieldsTag(tag.Name) })
	if len(where.Match()) > 0 && (mayYield || slices.ContainsFunc(refs, func(ref *influxql.VarRef) bool {
		return !archive.IsOwn(ref.Val) && (v.typeOf(ref.Val) == influxql.Unknown || v.isColumn(ref) && l.yields(ref.Val))
	})) {
		if v, err = b.viewOfAll(b.ctx, call.Function); err != nil {
			return nil, err
		}
	}
	b.settleClashes(v, l, refs)

	var picked []archive.Recording
	for _, r := range l.recordings {
		if l.offer(v, r, where.Condition) {
			picked = append(picked, r)
		}
	}
	for _, warning := range archive.Splits(picked) {
		b.note(warning)
	}
	// * gives the cells of the picked recordings' devices only.
	theirs := l.columns(picked)
	maps.DeleteFunc(v.columns, func(name string, _ influxql.DataType) bool {
		return theirs[v.column(name)] == influxql.Unknown && !slices.ContainsFunc(refs, func(ref *influxql.VarRef) bool { return ref.Val == name })
	})
	b.Origins.add(call, l.catalog, picked)
	v.plan = v.planFunction(call, l.catalog)
	return v, nil
}

// settleClashes says who has won each name that is both a column and a user's tag or attribute. With Footfall's prefix,
// a name is always the built-in function's column.
func (b *binding) settleClashes(v *view, l listing, refs []*influxql.VarRef) {
	for _, ref := range refs {
		_, theirs := v.names[ref.Val]
		column, prefixed := strings.CutPrefix(ref.Val, archive.OwnPrefix)
		switch {
		case prefixed && l.yieldsTag(column):
			v.names[ref.Val] = influxql.Tag
		case slices.Contains(v.taken, ref.Val):
			b.note(fmt.Sprintf("%s is your own tag or attribute here; the tag of %s is %s%[1]s", column, l.Name, archive.OwnPrefix))
		case ref.Type == influxql.Tag:
		case prefixed && l.Builtin && v.columns[column] != influxql.Unknown:
			v.alias(column)
		case theirs && l.yields(column):
			b.note(fmt.Sprintf("%s is your own tag or attribute here; the column of %s is %s%[1]s", column, l.Name, archive.OwnPrefix))
		case theirs && v.isColumn(ref):
			b.note(fmt.Sprintf("%s is a column of %s, which wins over your tag or attribute; GROUP BY and %[1]s::tag reach a tag", column, l.Name))
		}
	}
}

// storedView serves a stored measurement in a statement that also names a function.
func (b *binding) storedView(measurement string, where archive.Where) (*view, error) {
	s := b.Archive.Store
	all, err := s.Series(b.ctx, measurement, nil)
	if err != nil {
		return nil, err
	}
	v := &view{names: tagsOf(all)}
	if v.columns, err = s.Fields(b.ctx, measurement); err != nil {
		return nil, err
	}
	for _, tags := range all {
		v.offer(&unit{recording: archive.Recording{Measurement: measurement, Tags: tags}}, tags, where.Condition)
	}
	v.plan = v.planStored(s, measurement, where.Match())
	return v, nil
}
