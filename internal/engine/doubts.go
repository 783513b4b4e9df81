package engine

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/schema"
)

// Doubts returns warnings about SELECTs that are valid, but unlikely to mean what their author thinks. Like WhyEmpty,
// it is for a person who typed the query.
func (e *Engine) Doubts(ctx context.Context, q *influxql.Query) (doubts []string, err error) {
	influxql.WalkFunc(q, func(n influxql.Node) {
		if stmt, ok := n.(*influxql.SelectStatement); ok && err == nil {
			var found []string
			found, err = e.doubtsOf(ctx, stmt, slices.Contains(q.Statements, influxql.Statement(stmt)))
			doubts = append(doubts, found...)
		}
	})
	slices.Sort(doubts)
	return slices.Compact(doubts), err
}

func (e *Engine) doubtsOf(ctx context.Context, stmt *influxql.SelectStatement, outermost bool) ([]string, error) {
	// The named subject or recording mostly settles it, which spares a listing of the whole archive.
	match := archive.Where{Condition: stmt.Condition}.Match()
	doubts, sure, err := e.nameDoubts(ctx, stmt, match)
	if err == nil && !sure && len(match) > 0 {
		doubts, _, err = e.nameDoubts(ctx, stmt, nil)
	}
	doubts = append(doubts, timeDoubts(stmt.Condition)...)
	if err != nil || !outermost || !poolsFeet(stmt) {
		return doubts, err
	}
	series, _, err := e.seriesBelow(ctx, stmt, match)
	if slices.ContainsFunc(series, func(tags schema.Tags) bool { return tags[schema.TagFoot] == schema.Both }) {
		doubts = append(doubts, "this pools the rows of the left foot, the right and both: name a foot, or GROUP BY foot")
	}
	return doubts, err
}

// nameDoubts judges names and values by the series that match. It is sure if those have all of them.
func (e *Engine) nameDoubts(ctx context.Context, stmt *influxql.SelectStatement, match schema.Tags) (doubts []string, sure bool, err error) {
	used := usageOf(&influxql.SelectStatement{Condition: stmt.Condition, Dimensions: stmt.Dimensions})
	refs := slices.Concat(used.values, used.groups)
	if len(refs) == 0 {
		return nil, true, nil
	}
	series, stored, err := e.seriesBelow(ctx, stmt, match)
	if len(series) == 0 || err != nil {
		return nil, false, err
	}
	doubts, sure = valueDoubts(stmt.Condition, series)

	// Statements over functions have had their names checked, and a subquery's names are its own.
	m, isMeasurement := stmt.Sources[0].(*influxql.Measurement)
	if !stored || !isMeasurement || len(stmt.Sources) > 1 {
		return doubts, sure, nil
	}
	fields, err := e.Archive.Store.Fields(ctx, m.Name)
	names := tagsOf(series)
	maps.Copy(names, fields)
	for _, ref := range refs {
		if _, ok := names[ref.Val]; !ok {
			doubts = append(doubts, fmt.Sprintf("%s has no field or tag %q, so it counts as empty; its tags are %s (only functions know subjects' attributes)%s",
				m.Name, ref.Val, names.list(true), archive.QuotingHint(stmt.Condition, ref.Val)))
		}
	}
	if err := archive.CheckComparisons(stmt.Condition, names); err != nil {
		doubts = append(doubts, err.Error())
	}
	return doubts, sure && len(doubts) == 0, err
}

// seriesBelow returns the tags of the matching series that a statement could read, and whether it names no function.
// It returns none where a source is a pattern or bookkeeping.
func (e *Engine) seriesBelow(ctx context.Context, stmt *influxql.SelectStatement, match schema.Tags) (all []schema.Tags, stored bool, err error) {
	var called string
	influxql.WalkFunc(stmt, func(n influxql.Node) {
		if call, ok := n.(*influxql.Call); ok && call.Name != "time" && call.Name != "now" && isForeign(call) {
			called = call.Name
		}
	})
	stored = true
	for _, m := range stmt.Sources.Measurements() {
		name := m.Name
		if name == measure.Source { // it has the tags of the strides that it is taken from
			name = measure.Strides
		}
		spec, err := e.Named(ctx, name)
		if called != "" {
			spec = new(compute.Function)
			*spec, err = e.Function(ctx, called)
		}
		if err != nil || m.Regex != nil || spec == nil && archive.IsOwn(m.Name) {
			return nil, false, err
		}
		if spec == nil {
			series, err := e.Archive.Store.Series(ctx, m.Name, match)
			if err != nil {
				return nil, false, err
			}
			all = append(all, series...)
			continue
		}
		l, err := e.list(ctx, *spec, match)
		if err != nil {
			return nil, false, err
		}
		stored = false
		v := l.view()
		for _, r := range l.recordings {
			for _, tags := range l.series(r) {
				all = append(all, l.shown(v, r, tags))
			}
		}
	}
	return all, stored, nil
}

// poolsFeet reports whether a statement aggregates, with nothing in it or in its subqueries that tells the feet apart.
func poolsFeet(stmt *influxql.SelectStatement) bool {
	aggregates, apart := false, false
	influxql.WalkFunc(stmt, func(n influxql.Node) {
		switch n := n.(type) {
		case *influxql.Call:
			aggregates = aggregates || isOwnAggregate(n) || slices.Contains([]string{"count", "sum", "mean", "median", "mode", "stddev", "spread", "percentile", "integral", "min", "max"}, n.Name)
		case *influxql.VarRef:
			apart = apart || n.Val == schema.TagFoot
		case *influxql.Dimension:
			switch n.Expr.(type) {
			case *influxql.Wildcard, *influxql.RegexLiteral:
				apart = true
			}
		}
	})
	return aggregates && !apart
}

// timeDoubts notices times that were meant as seconds into a recording.
func timeDoubts(condition influxql.Expr) []string {
	if err := archive.CheckTimes(condition); err != nil {
		return []string{err.Error()}
	}
	_, span, _ := influxql.ConditionExpr(condition, &influxql.NowValuer{Now: time.Now()}) // running the statement reports a bad one
	isOffset := func(t int64) bool { return t > 1 && t < int64(30*24*time.Hour) }
	if isOffset(span.MinTimeNano()) || isOffset(span.MaxTimeNano()) {
		return []string{"a time such as 10s counts from 1970, not from the start of a recording: write a date, as in '2000-01-01T00:00:10Z'"}
	}
	return nil
}

// valueDoubts notices a tag that is compared with a value that it never has.
func valueDoubts(condition influxql.Expr, series []schema.Tags) (doubts []string, allFound bool) {
	allFound = true
	influxql.WalkFunc(condition, func(n influxql.Node) {
		e, ok := n.(*influxql.BinaryExpr)
		if !ok || e.Op != influxql.EQ && e.Op != influxql.NEQ {
			return
		}
		ref, isRef := e.LHS.(*influxql.VarRef)
		value, isText := e.RHS.(*influxql.StringLiteral)
		if !isRef || !isText || value.Val == "" {
			return
		}
		values := scope{}
		for _, tags := range series {
			if v := tags[ref.Val]; v != "" {
				values[v] = influxql.Tag
			}
		}
		_, found := values[value.Val]
		if allFound = allFound && found; !found && len(values) > 0 {
			doubts = append(doubts, fmt.Sprintf("nothing has %s = %s; its values are %s", ref, value, values.list(true)))
		}
	})
	return doubts, allFound
}

// tagsOf returns the tags that any of the series has.
func tagsOf(series []schema.Tags) scope {
	names := scope{}
	for _, tags := range series {
		for key := range tags {
			names[key] = influxql.Tag
		}
	}
	return names
}
