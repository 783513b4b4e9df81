package engine

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/schema"
)

var (
	// storedUnits lacks the insole, whose unit is its device's.
	storedUnits = map[string]map[string]string{
		schema.IMU: {"ax": "m/s²", "ay": "m/s²", "az": "m/s²", "gx": "deg/s", "gy": "deg/s", "gz": "deg/s"},
		schema.GRF: {"ap": "N", "ml": "N", "vertical": "N"},
		schema.CG:  {"ap": "m", "ml": "m", "vertical": "m"},
	}
	attributeUnits = map[string]string{
		schema.Age: "years", schema.Height: "m", schema.Mass: "kg", schema.LegLength: "m", schema.MeasuredSpeed: "m/s",
	}
	// keepUnit are the calls that give the unit of their first argument, and givePercent those that give a percentage.
	keepUnit = strings.Fields(`mean median mode min max first last percentile spread stddev sum top bottom sample distinct
		abs round floor ceil moving_average difference non_negative_difference cumulative_sum ci95`)
	givePercent = strings.Fields("cv robust_cv trimmed_cv trimmed_percent")
)

// Units returns the units of the columns of a query's SELECTs, where they are sure. A product or a quotient has none,
// since nothing tells a change of unit from a change of scale.
func (e *Engine) Units(ctx context.Context, q *influxql.Query) (map[string]string, error) {
	all := units{}
	for _, stmt := range q.Statements {
		if stmt, ok := stmt.(*influxql.SelectStatement); ok {
			found, err := (&execution{Engine: e}).unitsOf(ctx, stmt)
			if err != nil {
				return nil, err
			}
			all.merge(found)
		}
	}
	return all, nil
}

// units are by column. The empty one is not known.
type units map[string]string

// merge forgets a unit on which two sources disagree.
func (u units) merge(other units) {
	for name, unit := range other {
		if known, ok := u[name]; ok && known != unit {
			unit = ""
		}
		u[name] = unit
	}
}

func (x *execution) unitsOf(ctx context.Context, stmt *influxql.SelectStatement) (units, error) {
	below := units{}
	err := x.eachSource(ctx, stmt, func(name string, f *compute.Function) error {
		found, err := x.sourceUnits(ctx, stmt, name, f)
		below.merge(found)
		return err
	})
	for _, source := range stmt.Sources {
		if sub, ok := source.(*influxql.SubQuery); ok && err == nil {
			var found units
			found, err = x.unitsOf(ctx, sub.Statement)
			below.merge(found)
		}
	}
	result := units{}
	if slices.ContainsFunc(stmt.Fields, func(f *influxql.Field) bool { return isBareSelector(f.Expr) }) {
		return result, err // running the statement reports it
	}
	if calledBy(stmt) != nil || slices.ContainsFunc(stmt.Fields, func(f *influxql.Field) bool { return isPattern(f.Expr) }) {
		maps.Copy(result, below)
	}
	for _, c := range columnsOf(stmt) {
		call, ok := c.expr.(*influxql.Call)
		if !ok || len(call.Args) == 0 || !isPattern(call.Args[0]) {
			result[c.name] = below.of(c.expr)
			continue
		}
		for name := range below {
			result[c.name+"_"+name] = below.of(&influxql.Call{Name: call.Name, Args: []influxql.Expr{&influxql.VarRef{Val: name}}})
		}
	}
	return result, err
}

// isBareSelector reports a top or bottom that lacks its arguments.
func isBareSelector(e influxql.Expr) bool {
	call, ok := e.(*influxql.Call)
	return ok && (call.Name == "top" || call.Name == "bottom") && len(call.Args) < 2
}

func isPattern(e influxql.Expr) bool {
	switch e.(type) {
	case *influxql.Wildcard, *influxql.RegexLiteral:
		return true
	}
	return false
}

func (u units) of(expr influxql.Expr) string {
	switch e := expr.(type) {
	case *influxql.VarRef:
		return u[e.Val]
	case *influxql.ParenExpr:
		return u.of(e.Expr)
	case *influxql.BinaryExpr:
		if unit := u.of(e.LHS); (e.Op == influxql.ADD || e.Op == influxql.SUB) && unit == u.of(e.RHS) {
			return unit
		}
	case *influxql.Call:
		if name := strings.TrimPrefix(e.Name, archive.OwnPrefix); len(e.Args) > 0 && slices.Contains(keepUnit, name) {
			return u.of(e.Args[0])
		} else if isOwnAggregate(e) && slices.Contains(givePercent, name) {
			return "%"
		}
	}
	return ""
}

// sourceUnits has an entry for each name that a statement can use of one source.
func (x *execution) sourceUnits(ctx context.Context, stmt *influxql.SelectStatement, name string, f *compute.Function) (units, error) {
	fields, err := x.fieldsOf(ctx, name, f)
	if err != nil {
		return nil, err
	}
	found := units{}
	for field := range fields {
		if found[field] = storedUnits[name][field]; f != nil {
			found[field] = attributeUnits[field]
		}
	}
	if name == measure.Source {
		set, _, err := x.Measures(ctx)
		if err != nil {
			return nil, err
		}
		for _, ref := range usageOf(stmt).values {
			fields[ref.Val] = influxql.Float
		}
		for column := range fields {
			if m, err := measureOfColumn(set, column); err == nil {
				found[column] = m.Units()[column]
			}
		}
	} else if f != nil {
		for _, c := range f.Columns {
			if f.Builtin {
				found[archive.OwnPrefix+c.Name] = c.Unit
			}
			if _, yielded := fields[archive.OwnPrefix+c.Name]; !yielded {
				found[c.Name] = c.Unit
			}
		}
		err = x.addCellUnits(ctx, *f, found)
	}
	return found, err
}

func (x *execution) addCellUnits(ctx context.Context, f compute.Function, found units) error {
	if !f.CellColumns {
		return nil
	}
	l, err := x.list(ctx, f, nil)
	if err != nil {
		return err
	}
	declared := l.columns(nil)
	for name := range l.columns(l.recordings) {
		if declared[name] == influxql.Unknown {
			found[name] = "N"
		}
	}
	return nil
}
