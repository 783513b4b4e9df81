package engine

import (
	"slices"

	"github.com/influxdata/influxql"
)

// onColumns is false only in tests, which thereby leave all that InfluxDB's evaluator can do to it.
var onColumns = true

// A frame evaluates expressions over all rows of a batch at once. Arithmetic and comparisons of numbers run on
// columns; the rest is left to InfluxDB's evaluator, row by row.
type frame struct {
	rows   int
	vector func(*influxql.VarRef) vector
}

// values evaluates an expression.
func (f frame) values(expr influxql.Expr) vector {
	switch e := expr.(type) {
	case *influxql.ParenExpr:
		return f.values(e.Expr)
	case *influxql.VarRef:
		return f.vector(e)
	case *influxql.NumberLiteral:
		return dense[float64]{values: slices.Repeat([]float64{e.Val}, f.rows)}
	case *influxql.IntegerLiteral:
		return dense[int64]{values: slices.Repeat([]int64{e.Val}, f.rows)}
	case *influxql.BinaryExpr:
		if onColumns && slices.Contains([]influxql.Token{influxql.ADD, influxql.SUB, influxql.MUL, influxql.DIV}, e.Op) {
			left, right := f.values(e.LHS), f.values(e.RHS)
			if x, y, ok := bothAre[int64](left, right); ok && e.Op != influxql.DIV {
				return calculate(e.Op, x, y)
			} else if x, y, ok := bothAre[float64](asFloats(left), asFloats(right)); ok {
				return calculate(e.Op, x, y)
			}
		}
	}
	return unboxed(f.rows, f.byRow(expr))
}

// test returns the rows for which a condition holds.
func (f frame) test(condition influxql.Expr) mask {
	if e, ok := bare(condition).(*influxql.BinaryExpr); ok && onColumns {
		if passes := f.testColumns(e); passes != nil {
			return passes
		}
	}
	passes, at := make(mask, f.rows), f.byRow(condition)
	// Text comes in long runs of one value, each of which needs one answer.
	var texts dense[string]
	if refs := refsOf(condition); len(refs) == 1 && onColumns {
		texts, _ = f.vector(refs[0]).(dense[string])
	}
	for row := range passes {
		if texts.values != nil && row > 0 && texts.has(row) == texts.has(row-1) && texts.values[row] == texts.values[row-1] {
			passes[row] = passes[row-1]
		} else {
			passes[row] = bit(at(row) == true)
		}
	}
	return passes
}

// testColumns returns nil for a condition that it cannot decide on columns.
func (f frame) testColumns(e *influxql.BinaryExpr) mask {
	literal, withLiteral := bare(e.RHS).(*influxql.BooleanLiteral)
	switch {
	case e.Op == influxql.AND && isTest(e.LHS) && isTest(e.RHS):
		return f.test(e.LHS).and(f.test(e.RHS))
	case e.Op == influxql.OR && isTest(e.LHS) && isTest(e.RHS):
		passes := f.test(e.LHS)
		for row, in := range f.test(e.RHS) {
			passes[row] |= in
		}
		return passes
	case e.Op == influxql.EQ && isTest(e.LHS) && withLiteral:
		passes, flip := f.test(e.LHS), bit(!literal.Val)
		for row := range passes {
			passes[row] ^= flip
		}
		return passes
	case comparisons[e.Op] == 0 || !isNumeric(e.LHS) || !isNumeric(e.RHS):
		return nil
	}
	left := f.values(e.LHS)
	// A literal needs no column of its own.
	var right vector
	switch literal := e.RHS.(type) {
	case *influxql.NumberLiteral:
		right = dense[float64]{values: []float64{literal.Val}}
	case *influxql.IntegerLiteral:
		right = dense[int64]{values: []int64{literal.Val}}
	default:
		right = f.values(e.RHS)
	}
	if x, y, ok := bothAre[int64](left, right); ok {
		return compare(comparisons[e.Op], x, y)
	} else if x, y, ok := bothAre[float64](asFloats(left), asFloats(right)); ok {
		return compare(comparisons[e.Op], x, y)
	} else if left == (constant{}) || right == (constant{}) {
		return make(mask, f.rows)
	}
	return nil
}

// byRow returns InfluxDB's evaluation of an expression in a row.
func (f frame) byRow(expr influxql.Expr) func(row int) any {
	values := &rowValues{}
	// The type is part of a name here, since x and x::integer differ.
	expr = influxql.RewriteExpr(influxql.CloneExpr(expr), func(e influxql.Expr) influxql.Expr {
		ref, ok := e.(*influxql.VarRef)
		if !ok {
			return e
		}
		values.names, values.vectors = append(values.names, ref.String()), append(values.vectors, f.vector(ref))
		return &influxql.VarRef{Val: ref.String()}
	})
	evaluator := arithmetic(values)
	return func(row int) any {
		values.row = row
		return evaluator.Eval(expr)
	}
}

// rowValues implements influxql.Valuer.
type rowValues struct {
	names   []string
	vectors []vector
	row     int
}

func (r *rowValues) Value(name string) (any, bool) {
	if i := slices.Index(r.names, name); i >= 0 {
		return r.vectors[i].at(r.row), true
	}
	return nil, false
}

func bare(expr influxql.Expr) influxql.Expr {
	if inner, ok := expr.(*influxql.ParenExpr); ok {
		return bare(inner.Expr)
	}
	return expr
}

func refsOf(expr influxql.Expr) []*influxql.VarRef {
	return usageOf(&influxql.SelectStatement{Condition: expr}).values
}

// isTest reports whether an expression gives true, false or null, which counts as false beside the other two.
func isTest(expr influxql.Expr) bool {
	e, ok := bare(expr).(*influxql.BinaryExpr)
	return ok && (comparisons[e.Op] != 0 || slices.Contains([]influxql.Token{influxql.AND, influxql.OR, influxql.EQREGEX, influxql.NEQREGEX}, e.Op))
}

func isNumeric(expr influxql.Expr) bool {
	t, _ := typeOf(expr) // a bad one is no number
	return t == influxql.Float || t == influxql.Integer
}

func bothAre[T number](left, right vector) (x, y dense[T], ok bool) {
	x, isLeft := left.(dense[T])
	y, isRight := right.(dense[T])
	return x, y, isLeft && isRight
}

func asFloats(v vector) vector {
	if integers, ok := v.(dense[int64]); ok {
		return dense[float64]{converted[float64](integers.values), integers.present}
	}
	return v
}

// calculate does arithmetic as InfluxQL does, in which division by zero gives zero.
func calculate[T number](op influxql.Token, x, y dense[T]) vector {
	out := dense[T]{slices.Clone(x.values), y.present}
	if x.present != nil {
		out.present = slices.Clone(x.present).and(y.present)
	}
	for row, v := range y.values {
		switch {
		case op == influxql.ADD:
			out.values[row] += v
		case op == influxql.SUB:
			out.values[row] -= v
		case op == influxql.MUL:
			out.values[row] *= v
		case v == 0:
			out.values[row] = 0
		default:
			out.values[row] /= v
		}
	}
	return out
}

// An outcome has a bit for each way in which a comparison holds.
type outcome byte

const (
	less outcome = 1 << iota
	equal
	greater
	unordered
)

var comparisons = map[influxql.Token]outcome{
	influxql.LT: less, influxql.LTE: less | equal, influxql.EQ: equal,
	influxql.GT: greater, influxql.GTE: greater | equal, influxql.NEQ: less | greater | unordered,
}

// compare fails where a value is missing. y may have one value for all rows.
func compare[T number](holds outcome, x, y dense[T]) mask {
	passes, step := make(mask, len(x.values)), int(bit(len(y.values) > 1))
	for row, v := range x.values {
		w := y.values[row*step]
		// NaN is neither less, equal nor greater.
		way := 3 - 3*bit(v < w) - 2*bit(v == w) - bit(v > w)
		passes[row] = byte(holds) >> (way & 3) & 1
	}
	return passes.and(x.present).and(y.present)
}
