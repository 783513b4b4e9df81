package store

import (
	"strconv"
	"strings"

	"github.com/influxdata/influxql"
)

// Text returns InfluxQL that means exactly what stmt does. The statement's own String does not: it rounds numbers to
// three decimals, and leaves out the parentheses that a / -b or a rewritten condition needs.
func Text(stmt *influxql.SelectStatement) string {
	return exactStatement(stmt).String()
}

// ConditionText is Text for an expression.
func ConditionText(expr influxql.Expr) string {
	return exactExpr(expr).String()
}

func exactStatement(stmt *influxql.SelectStatement) *influxql.SelectStatement {
	exact := *stmt
	exact.Fields = make(influxql.Fields, len(stmt.Fields))
	for i, field := range stmt.Fields {
		exact.Fields[i] = &influxql.Field{Expr: exactExpr(field.Expr), Alias: field.Alias}
	}
	exact.Sources = make(influxql.Sources, len(stmt.Sources))
	for i, source := range stmt.Sources {
		if subquery, ok := source.(*influxql.SubQuery); ok {
			source = &influxql.SubQuery{Statement: exactStatement(subquery.Statement)}
		}
		exact.Sources[i] = source
	}
	exact.Condition = exactExpr(stmt.Condition)
	if value, ok := stmt.FillValue.(float64); ok {
		exact.FillValue = exactNumber{&influxql.NumberLiteral{Val: value}}
	}
	return &exact
}

func exactExpr(expr influxql.Expr) influxql.Expr {
	switch e := expr.(type) {
	case *influxql.NumberLiteral:
		return exactNumber{e}
	case *influxql.ParenExpr:
		return &influxql.ParenExpr{Expr: exactExpr(e.Expr)}
	case *influxql.Call:
		call := &influxql.Call{Name: e.Name}
		for _, arg := range e.Args {
			call.Args = append(call.Args, exactExpr(arg))
		}
		return call
	case *influxql.BinaryExpr:
		// Operators of one precedence bind from the left.
		return &influxql.BinaryExpr{Op: e.Op, LHS: operand(e.LHS, e.Op.Precedence()), RHS: operand(e.RHS, e.Op.Precedence()+1)}
	}
	return expr
}

// operand puts expr in parentheses if its operator binds less tightly than precedence.
func operand(expr influxql.Expr, precedence int) influxql.Expr {
	if binary, ok := expr.(*influxql.BinaryExpr); ok && binary.Op.Precedence() < precedence {
		return &influxql.ParenExpr{Expr: exactExpr(expr)}
	}
	return exactExpr(expr)
}

// An exactNumber prints every digit, and a decimal point so that it stays a float.
type exactNumber struct{ *influxql.NumberLiteral }

func (n exactNumber) String() string {
	text := strconv.FormatFloat(n.Val, 'f', -1, 64)
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return text
}
