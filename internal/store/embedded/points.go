package embedded

import (
	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/schema"
)

// narrow decides a condition as far as a series' tags do, by the rules of InfluxDB's index. A nil rest admits every row.
func (from *source) narrow(condition influxql.Expr, tags schema.Tags) (rest influxql.Expr, admitted bool) {
	switch e := condition.(type) {
	case nil:
		return nil, true
	case *influxql.ParenExpr:
		return from.narrow(e.Expr, tags)
	case *influxql.BooleanLiteral:
		return nil, e.Val
	case *influxql.BinaryExpr:
		if e.Op != influxql.AND && e.Op != influxql.OR {
			return from.compare(e, tags)
		}
		left, leftAdmits := from.narrow(e.LHS, tags)
		right, rightAdmits := from.narrow(e.RHS, tags)
		switch {
		case e.Op == influxql.AND && (!leftAdmits || !rightAdmits):
			return nil, false
		case !leftAdmits || e.Op == influxql.AND && left == nil:
			return right, rightAdmits
		case !rightAdmits || e.Op == influxql.AND && right == nil:
			return left, true
		case left == nil || right == nil:
			return nil, true
		}
		return &influxql.BinaryExpr{Op: e.Op, LHS: left, RHS: right}, true
	}
	return nil, false
}

func (from *source) compare(e *influxql.BinaryExpr, tags schema.Tags) (rest influxql.Expr, admitted bool) {
	key, other := e.LHS, e.RHS
	if _, isRef := key.(*influxql.VarRef); !isRef {
		key, other = other, key
	}
	tag, isTag := from.tagValue(key, tags)
	if !isTag {
		return e, true
	}
	switch other := other.(type) {
	case *influxql.StringLiteral:
		return nil, (tag == other.Val) == (e.Op == influxql.EQ)
	case *influxql.RegexLiteral:
		return nil, other.Val.MatchString(tag) == (e.Op == influxql.EQREGEX)
	}
	// Of two tags, InfluxDB asks only whether the series has them.
	if second, isTag := from.tagValue(other, tags); isTag {
		return nil, tag != "" && (second != "") == (e.Op == influxql.EQ)
	}
	return e, true
}

func (from *source) tagValue(e influxql.Expr, tags schema.Tags) (value string, isTag bool) {
	ref, isRef := e.(*influxql.VarRef)
	if !isRef {
		return "", false
	} else if ref.Val == "_name" {
		return from.name, true
	}
	_, isField := from.fields[ref.Val]
	return tags[ref.Val], ref.Type == influxql.Tag || ref.Type == influxql.Unknown && !isField
}

// fieldCursor returns nil if the measurement has no such field of a type that fits.
func (q *selecting) fieldCursor(from *source, v *view, ref influxql.VarRef, opt query.IteratorOptions) cursor {
	stored, isField := from.fields[ref.Val]
	if !isField {
		return nil
	}
	c := codecs[stored].cursor(&walk{q.store.disk, v, ref.Val, stored, opt.StartTime, opt.EndTime + 1, !opt.Ascending}, q)
	if ref.Type == influxql.Unknown || ref.Type == influxql.AnyField || ref.Type == stored {
		return c
	}
	switch c := c.(type) {
	case *typedCursor[float64]:
		return castTo(c, ref.Type)
	case *typedCursor[int64]:
		return castTo(c, ref.Type)
	}
	return nil
}

var nulls = map[influxql.DataType]any{
	influxql.Float: (*float64)(nil), influxql.AnyField: (*float64)(nil), influxql.Integer: (*int64)(nil),
	influxql.Unsigned: (*uint64)(nil), influxql.String: (*string)(nil), influxql.Boolean: (*bool)(nil),
}

// cursors gives each name its field, or else its tag or a null.
func (q *selecting) cursors(from *source, v *view, refs []influxql.VarRef, opt query.IteratorOptions) []cursor {
	return collect(len(refs), func(i int) cursor {
		if c := q.fieldCursor(from, v, refs[i], opt); c != nil {
			return c
		} else if null, isField := nulls[refs[i].Type]; isField {
			return constant{null}
		} else if tag := v.tags[refs[i].Val]; tag != "" {
			return constant{tag}
		}
		return constant{(*string)(nil)}
	})
}

// rows is what the iterators of all types share: all of a series' point but its value.
type rows struct {
	aux       []cursor
	auxValues []any
	backwards bool
	// left is how many points LIMIT can still use, or negative.
	left int

	condition influxql.Expr
	refs      []influxql.VarRef
	asked     []cursor
	values    map[string]any
	valuer    influxql.ValuerEval
}

// seriesIterator has a point for each value of ref, or without one for each time of an auxiliary field.
func (q *selecting) seriesIterator(from *source, one member, ref *influxql.VarRef, opt query.IteratorOptions, mayLimit bool) query.Iterator {
	r := &rows{aux: q.cursors(from, one.view, opt.Aux, opt), backwards: !opt.Ascending, left: -1, condition: one.condition}
	if len(r.aux) > 0 {
		r.auxValues = make([]any, len(r.aux))
	}
	if mayLimit && opt.Limit > 0 {
		r.left = opt.Limit + opt.Offset + 1
	}
	if r.condition != nil {
		r.refs, r.values = influxql.ExprNames(r.condition), map[string]any{}
		r.asked = q.cursors(from, one.view, r.refs, opt)
		r.valuer.Valuer = influxql.MultiValuer(query.MathValuer{}, influxql.MapValuer(r.values))
	}
	all := query.NewTags(one.tags.With(nil))
	name, tags := from.name, all.Subset(opt.GetDimensions())
	if opt.StripName {
		name = ""
	}
	var main any = r
	if ref != nil {
		main = q.fieldCursor(from, one.view, *ref, opt)
	}
	switch main := main.(type) {
	case stream[float64]:
		p := &query.FloatPoint{Name: name, Tags: tags, Aux: r.auxValues}
		return &points[float64, query.FloatPoint]{r, main, p, &p.Time, &p.Value}
	case stream[int64]:
		p := &query.IntegerPoint{Name: name, Tags: tags, Aux: r.auxValues}
		return &points[int64, query.IntegerPoint]{r, main, p, &p.Time, &p.Value}
	case stream[uint64]:
		p := &query.UnsignedPoint{Name: name, Tags: tags, Aux: r.auxValues}
		return &points[uint64, query.UnsignedPoint]{r, main, p, &p.Time, &p.Value}
	case stream[string]:
		p := &query.StringPoint{Name: name, Tags: tags, Aux: r.auxValues}
		return &points[string, query.StringPoint]{r, main, p, &p.Time, &p.Value}
	case stream[bool]:
		p := &query.BooleanPoint{Name: name, Tags: tags, Aux: r.auxValues}
		return &points[bool, query.BooleanPoint]{r, main, p, &p.Time, &p.Value}
	}
	return nil
}

type stream[T any] interface{ next() (int64, T) }

// next makes rows a stream of the times of its auxiliary fields.
func (r *rows) next() (int64, float64) {
	nearest := int64(noRow)
	for _, c := range r.aux {
		if t := c.peek(); t != noRow && (nearest == noRow || t < nearest != r.backwards) {
			nearest = t
		}
	}
	return nearest, 0
}

// admits reads the other fields at a time, and asks the condition.
func (r *rows) admits(t int64) bool {
	for i, c := range r.aux {
		r.auxValues[i] = c.at(t)
	}
	for i, c := range r.asked {
		r.values[r.refs[i].Val] = c.at(t)
	}
	return r.condition == nil || r.valuer.EvalBool(r.condition)
}

// points is a query.FloatIterator, or one of another type. Time and value point into its one point.
type points[T, P any] struct {
	rows  *rows
	main  stream[T]
	point *P
	time  *int64
	value *T
}

func (it *points[T, P]) Next() (*P, error) {
	for it.rows.left != 0 {
		if *it.time, *it.value = it.main.next(); *it.time == noRow {
			break
		} else if it.rows.admits(*it.time) {
			it.rows.left--
			return it.point, nil
		}
	}
	return nil, nil
}

func (*points[T, P]) Stats() query.IteratorStats { return query.IteratorStats{} }
func (*points[T, P]) Close() error               { return nil }
