package engine

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

// A sample is the rows of one group and window, with times in nanoseconds from one of them.
type sample struct{ times, values []float64 }

// ownAggregates are those that Footfall adds to InfluxQL. Each gives NaN where it is not defined.
var ownAggregates = map[string]func(s sample, args []influxql.Expr) float64{
	"cv":        func(s sample, _ []influxql.Expr) float64 { return stats.CV(s.values) },
	"robust_cv": func(s sample, _ []influxql.Expr) float64 { return stats.RobustCV(s.values) },
	"ci95":      func(s sample, _ []influxql.Expr) float64 { return stats.CI95(s.values) },
	"trimmed_cv": func(s sample, _ []influxql.Expr) float64 {
		cv, _ := stats.TrimmedCV(s.values)
		return cv
	},
	"trimmed_percent": func(s sample, _ []influxql.Expr) float64 {
		_, share := stats.TrimmedCV(s.values)
		return 100 * share
	},
	"slope": func(s sample, args []influxql.Expr) float64 {
		if !slices.ContainsFunc(s.times, func(t float64) bool { return t != 0 }) {
			return math.NaN()
		}
		_, slope := stat.LinearRegression(s.times, s.values, nil, false)
		return slope * float64(args[1].(*influxql.DurationLiteral).Val)
	},
}

// ownName returns the name of one of ownAggregates without Footfall's prefix, if the call has such a name.
func ownName(call *influxql.Call) (name string, ok bool) {
	name = strings.TrimPrefix(call.Name, archive.OwnPrefix)
	return name, ownAggregates[name] != nil
}

// isOwnAggregate tells one of ownAggregates from a plugin's function of its name, whose arguments are all text.
func isOwnAggregate(call *influxql.Call) bool {
	_, ok := ownName(call)
	return ok && slices.ContainsFunc(call.Args, func(arg influxql.Expr) bool { _, text := arg.(*influxql.StringLiteral); return !text })
}

// usesOwnAggregate reports whether a statement or any of its subqueries calls one of ownAggregates.
func usesOwnAggregate(stmt *influxql.SelectStatement) (found bool) {
	influxql.WalkFunc(stmt, func(n influxql.Node) {
		call, ok := n.(*influxql.Call)
		found = found || ok && isOwnAggregate(call)
	})
	return found
}

// checkOwnAggregate refuses the wrong arguments.
func checkOwnAggregate(call *influxql.Call) error {
	name, _ := ownName(call)
	var per time.Duration
	if len(call.Args) == 2 {
		if literal, ok := call.Args[1].(*influxql.DurationLiteral); ok {
			per = literal.Val
		}
	}
	switch {
	case name == "slope" && (per <= 0 || !isOwnAggregate(call)):
		return fmt.Errorf("%s: slope() takes a column and a duration, as in slope(cadence, 30d)", call)
	case name != "slope" && (len(call.Args) != 1 || !isOwnAggregate(call)):
		return fmt.Errorf("%s: %s() takes one column, as in %[2]s(stride_time)", call, name)
	case len(callsIn(call.Args[0])) > 0:
		return fmt.Errorf("%s: %s() takes a column or arithmetic on columns; put %s in a subquery", call, name, callsIn(call.Args[0])[0])
	}
	return nil
}

// isMath reports whether a call works on each row alone, as abs() does.
func isMath(call *influxql.Call) bool {
	t, _ := query.MathTypeMapper{}.CallType(call.Name, []influxql.DataType{influxql.Float, influxql.Float}) // floats suit all
	return t != influxql.Unknown
}

// isTransform reports whether a call works along a series, as difference() does.
func isTransform(call *influxql.Call) bool {
	return !isMath(call) && !isOwnAggregate(call) && !influxql.IsSelector(call) && !isFilled(call) && call.Name != "distinct" && call.Name != "integral"
}

// isFilled reports whether a call gives one row for a window, so that fill() applies to it.
func isFilled(call *influxql.Call) bool {
	return isOwnAggregate(call) || slices.Contains([]string{
		"count", "sum", "mean", "median", "mode", "spread", "stddev", "min", "max", "first", "last", "percentile",
	}, call.Name)
}

// callsIn returns the outermost aggregates and transforms of an expression or of fields.
func callsIn(node influxql.Node) (calls []*influxql.Call) {
	influxql.Walk(descent(func(n influxql.Node) bool {
		call, ok := n.(*influxql.Call)
		if ok && !isMath(call) {
			calls = append(calls, call)
			return false
		}
		return true
	}), node)
	return calls
}

// A descent is an influxql.Visitor that says whether to go below a node.
type descent func(influxql.Node) bool

func (d descent) Visit(n influxql.Node) influxql.Visitor {
	if d(n) {
		return d
	}
	return nil
}
