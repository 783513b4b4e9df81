package engine

import (
	"cmp"
	"fmt"
	"time"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"
)

// checkGrammar refuses what InfluxDB's compiler does, which is shown mean() in place of each of ownAggregates.
func checkGrammar(stmt *influxql.SelectStatement, now time.Time) (err error) {
	stmt = stmt.Clone()
	influxql.WalkFunc(stmt, func(n influxql.Node) {
		sub, ok := n.(*influxql.SelectStatement)
		if !ok {
			return
		}
		influxql.WalkFunc(sub.Fields, func(n influxql.Node) {
			if call, ok := n.(*influxql.Call); ok && isOwnAggregate(call) {
				err = cmp.Or(err, checkOwnAggregate(call))
				call.Name, call.Args = "mean", call.Args[:1]
				if len(usageOf(&influxql.SelectStatement{Condition: call.Args[0]}).values) > 0 {
					call.Args[0] = &influxql.VarRef{Val: "x"}
				}
			}
		})
	})
	if err == nil {
		_, err = query.Compile(stmt, query.CompileOptions{Now: now})
	}
	return err
}

// spelledOut returns a bound statement with a field for each column but time, a dimension for each tag, and a type
// for each name. These are the steps by which InfluxDB's compiler arrives at them.
func (b *binding) spelledOut(stmt *influxql.SelectStatement) (*influxql.SelectStatement, error) {
	stmt = stmt.Clone()
	for _, field := range stmt.Fields {
		field.Expr = influxql.Reduce(field.Expr, query.MathValuer{})
	}
	stmt.RewriteDistinct()
	stmt.RewriteTimeFields()
	influxql.WalkFunc(stmt.Fields, func(n influxql.Node) {
		if call, ok := n.(*influxql.Call); ok && isOwnAggregate(call) {
			call.Name, _ = ownName(call)
		} else if ok && len(call.Args) > 0 {
			if distinct, ok := call.Args[0].(*influxql.Distinct); ok {
				call.Args[0] = distinct.NewCall()
			}
		}
	})
	stmt, err := stmt.RewriteFields(b)
	if err != nil {
		return nil, err
	}
	for _, field := range stmt.Fields {
		if _, err := typeOf(field.Expr); err != nil {
			return nil, err
		}
	}
	return withoutRepeatedTags(stmt), nil
}

// A column is one of a statement's results.
type column struct {
	name string
	expr influxql.Expr
}

// columnsOf returns the columns, but for time, of a statement that is spelled out.
func columnsOf(stmt *influxql.SelectStatement) (columns []column) {
	for _, field := range stmt.Fields {
		columns = append(columns, column{expr: field.Expr})
		if call, ok := field.Expr.(*influxql.Call); ok && (call.Name == "top" || call.Name == "bottom") {
			for _, beside := range call.Args[1 : len(call.Args)-1] {
				columns = append(columns, column{expr: beside})
			}
		}
	}
	names := (&influxql.SelectStatement{Fields: stmt.Fields, OmitTime: true}).ColumnNames()
	for i := range columns {
		columns[i].name = names[i]
	}
	return columns
}

// typeOf returns the type of the values that an expression gives. InfluxDB takes a quotient or a root of integers for
// an integer, and would cut off its fraction on the way out of a subquery.
func typeOf(expr influxql.Expr) (influxql.DataType, error) {
	types := influxql.TypeValuerEval{TypeMapper: callTypes{}}
	return types.EvalType(influxql.RewriteExpr(influxql.CloneExpr(expr), func(e influxql.Expr) influxql.Expr {
		if quotient, ok := e.(*influxql.BinaryExpr); ok && quotient.Op == influxql.DIV {
			if t, _ := types.EvalType(quotient); t == influxql.Integer { // the whole expression reports an error
				return &influxql.VarRef{Type: influxql.Float}
			}
		}
		return e
	}))
}

type callTypes struct{ query.FunctionTypeMapper }

func (c callTypes) CallType(name string, args []influxql.DataType) (influxql.DataType, error) {
	if ownAggregates[name] != nil {
		return influxql.Float, checkNumbers(name, args[0])
	} else if isMath(&influxql.Call{Name: name}) {
		// The functions take integers wherever they take floats.
		if t, err := (query.MathTypeMapper{}).CallType(name, args); err == nil || args[0] != influxql.Integer {
			return t, err
		}
		return influxql.Float, nil
	}
	return c.FunctionTypeMapper.CallType(name, args)
}

func checkNumbers(call string, t influxql.DataType) error {
	if t != influxql.Float && t != influxql.Integer {
		return fmt.Errorf("%s() takes numbers, not a %s", call, t)
	}
	return nil
}
