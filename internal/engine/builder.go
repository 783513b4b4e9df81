package engine

// This file reads what Grafana's query builder and its ad-hoc filters send, which their users cannot reword.

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// unquoteNumbers takes the quotes off each number that is compared with a numeric field, as in "steady"::field = '1'.
func (x *execution) unquoteNumbers(ctx context.Context, stmt influxql.Statement) (err error) {
	influxql.WalkFunc(stmt, func(n influxql.Node) {
		switch n := n.(type) {
		case *influxql.SelectStatement:
			err = cmp.Or(err, x.unquoteIn(ctx, n))
		case *influxql.ShowTagKeysStatement:
			err = cmp.Or(err, x.unquoteIn(ctx, &influxql.SelectStatement{Sources: n.Sources, Condition: n.Condition}))
		case *influxql.ShowTagValuesStatement:
			err = cmp.Or(err, x.unquoteIn(ctx, &influxql.SelectStatement{Sources: n.Sources, Condition: n.Condition}))
		}
	})
	return err
}

func (x *execution) unquoteIn(ctx context.Context, stmt *influxql.SelectStatement) error {
	quoted := map[*influxql.BinaryExpr]influxql.Expr{}
	influxql.WalkFunc(stmt.Condition, func(n influxql.Node) {
		if e, ok := n.(*influxql.BinaryExpr); ok {
			if number := quotedNumber(e); number != nil {
				quoted[e] = number
			}
		}
	})
	if len(quoted) == 0 {
		return nil
	}
	return x.eachSource(ctx, stmt, func(name string, f *compute.Function) error {
		if name == measure.Source { // its conditions pick strides
			name = measure.Strides
		}
		fields, err := x.fieldsOf(ctx, name, f)
		for e, number := range quoted {
			// A stored measurement keeps InfluxDB's reading, unless the query says that it means a field.
			ref := e.LHS.(*influxql.VarRef)
			if t := fields[ref.Val]; (t == influxql.Float || t == influxql.Integer) && (f != nil || ref.Type == influxql.AnyField) {
				e.RHS = number
			}
		}
		return err
	})
}

// quotedNumber returns the number in a comparison to which Grafana may have added the quotes, or else nil.
func quotedNumber(e *influxql.BinaryExpr) influxql.Expr {
	ref, isRef := e.LHS.(*influxql.VarRef)
	text, isText := e.RHS.(*influxql.StringLiteral)
	if !isRef || !isText || ref.Type == influxql.Tag || ref.Val == schema.TagSubject || ref.Val == schema.TagRecording ||
		e.Op != influxql.EQ && e.Op != influxql.NEQ && ref.Type != influxql.AnyField {
		return nil
	}
	if whole, err := strconv.ParseInt(text.Val, 10, 64); err == nil {
		return &influxql.IntegerLiteral{Val: whole}
	} else if number, err := strconv.ParseFloat(text.Val, 64); err == nil && math.Abs(number) <= math.MaxFloat64 {
		return &influxql.NumberLiteral{Val: number}
	}
	return nil
}

// eachSource visits the measurements whose own names a statement can use, each with its function if it is one's. These
// are the statement's sources, or the function that it or a subquery of it calls.
func (x *execution) eachSource(ctx context.Context, stmt *influxql.SelectStatement, visit func(string, *compute.Function) error) error {
	if call := calledBy(stmt); call != nil {
		f, err := x.Function(ctx, call.Name)
		if err != nil {
			return nil //nolint:nilerr // binding has the better message
		}
		return visit(f.Name, &f)
	}
	var measurements influxql.Sources
	for _, source := range stmt.Sources {
		if sub, ok := source.(*influxql.SubQuery); !ok {
			measurements = append(measurements, source)
		} else if calledBy(sub.Statement) != nil {
			if err := x.eachSource(ctx, sub.Statement, visit); err != nil {
				return err
			}
		}
	}
	if len(measurements) == 0 && len(stmt.Sources) > 0 {
		return nil
	}
	return x.eachMeasurement(ctx, measurements, visit)
}

// calledBy returns the call of a function among a statement's fields, or nil.
func calledBy(stmt *influxql.SelectStatement) *influxql.Call {
	for _, field := range stmt.Fields {
		if call, ok := field.Expr.(*influxql.Call); ok && isForeign(call) {
			return call
		}
	}
	return nil
}

// fieldsOf returns what can be named like a field: for a function, its columns and the subjects' numbers.
func (x *execution) fieldsOf(ctx context.Context, name string, f *compute.Function) (scope, error) {
	if f == nil {
		return x.Archive.Store.Fields(ctx, name)
	}
	l, err := x.list(ctx, *f, nil)
	if err != nil {
		return nil, err
	}
	v := l.view()
	if name == measure.Source {
		v.columns, err = x.measureColumns(ctx)
	}
	maps.DeleteFunc(v.names, func(_ string, t influxql.DataType) bool { return t == influxql.Tag })
	maps.Copy(v.names, v.columns)
	return v.names, err
}

// passWholeBody lets the rows of a function that has no feet, such as bouts, through a condition on the foot. An
// ad-hoc filter puts that condition into every panel of a dashboard.
func (b *binding) passWholeBody(stmt *influxql.SelectStatement) (err error) {
	influxql.WalkFunc(stmt, func(n influxql.Node) {
		s, ok := n.(*influxql.SelectStatement)
		if !ok || err != nil || !namesFoot(s.Condition) {
			return
		}
		footless := 0
		for _, source := range s.Sources {
			m, _ := source.(*influxql.Measurement)
			if function := b.sources[m]; function != nil && function.id != measure.Source && err == nil {
				var f compute.Function
				if f, err = b.Function(b.ctx, function.id); err == nil && !hasFeet(f) {
					footless++
					b.note(f.Name + " describes the whole person, so the condition on foot leaves its rows as they are")
				}
			}
		}
		if footless == len(s.Sources) {
			s.Condition = withoutFoot(s.Condition)
		} else if footless > 0 {
			s.Condition = replaceFootTerms(s.Condition, func(term influxql.Expr) influxql.Expr {
				return &influxql.ParenExpr{Expr: &influxql.BinaryExpr{Op: influxql.OR, LHS: term, RHS: influxql.MustParseExpr("foot::tag = ''")}}
			})
		}
	})
	return err
}

func hasFeet(f compute.Function) bool {
	return slices.ContainsFunc(f.Tags, func(tag udf.Tag) bool { return tag.Name == schema.TagFoot }) ||
		slices.ContainsFunc(f.Columns, func(c udf.Column) bool { return c.Name == schema.TagFoot })
}

func namesFoot(condition influxql.Expr) bool {
	return slices.ContainsFunc(influxql.ExprNames(condition), func(ref influxql.VarRef) bool { return ref.Val == schema.TagFoot })
}

func withoutFoot(condition influxql.Expr) influxql.Expr {
	return replaceFootTerms(condition, func(influxql.Expr) influxql.Expr { return nil })
}

// replaceFootTerms replaces the comparisons of the foot with text that a condition joins by AND.
func replaceFootTerms(condition influxql.Expr, replace func(influxql.Expr) influxql.Expr) influxql.Expr {
	switch e := condition.(type) {
	case *influxql.ParenExpr:
		return replaceFootTerms(e.Expr, replace)
	case *influxql.BinaryExpr:
		if e.Op == influxql.AND {
			return both(replaceFootTerms(e.LHS, replace), replaceFootTerms(e.RHS, replace))
		}
		switch e.RHS.(type) {
		case *influxql.StringLiteral, *influxql.RegexLiteral:
			if ref, ok := e.LHS.(*influxql.VarRef); ok && ref.Val == schema.TagFoot {
				return replace(e)
			}
		}
	}
	return condition
}
