package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/schema"
)

// WhyEmpty explains a query that gave no rows. InfluxDB's clients expect silence then, so this is not part of Execute.
func (e *Engine) WhyEmpty(ctx context.Context, q *influxql.Query) ([]string, error) {
	var read []string
	for _, stmt := range q.Statements {
		if stmt, ok := stmt.(*influxql.SelectStatement); ok {
			for _, m := range stmt.Sources.Measurements() {
				read = append(read, m.Name)
			}
		}
	}
	if len(read) == 0 {
		return nil, nil
	}
	names, _, err := e.measurements(ctx)
	if err != nil {
		return nil, err
	}
	var hints []string
	if !slices.ContainsFunc(names, schema.IsRaw) {
		hints = append(hints, "the store holds no recordings: ingest some, or check --data and --influx")
	}
	for _, name := range read {
		if name != "" && !schema.IsRaw(name) && !archive.IsOwn(name) && !slices.Contains(names, name) {
			hints = append(hints, fmt.Sprintf("there is no measurement or function %q; there are %s",
				name, strings.Join(slices.DeleteFunc(slices.Clone(names), archive.IsOwn), ", ")))
		}
	}
	for _, stmt := range q.Statements {
		if stmt, ok := stmt.(*influxql.SelectStatement); ok && len(hints) == 0 && err == nil {
			hints, err = e.whyNoRows(ctx, stmt)
		}
	}
	return hints, err
}

// nothingFound says what it means that a function has no row for samples that are there.
var nothingFound = map[string]string{
	"strides": "no step was found", "regions": "no step was found", "grf_peaks": "no step was found", "cg_cycles": "no gait cycle was found",
	"bouts": "no walking bout was found", "sway": "no quiet standing was found", measure.Source: "no step or quiet standing was found",
}

// whyNoRows looks for the first stage that has nothing: the subquery, the samples, the function, or the statement itself.
func (e *Engine) whyNoRows(ctx context.Context, stmt *influxql.SelectStatement) ([]string, error) {
	const unmet = "there are rows, but none that meets the condition and has a value in the selected columns"
	if sub, ok := stmt.Sources[0].(*influxql.SubQuery); ok {
		if e.hasRows(ctx, sub.Statement) {
			return []string{"from the subquery " + unmet}, nil
		}
		return e.whyNoRows(ctx, sub.Statement)
	}
	source := stmt.Sources[0].(*influxql.Measurement)
	influxql.WalkFunc(stmt.Fields, func(n influxql.Node) {
		if call, ok := n.(*influxql.Call); ok && isForeign(call) {
			source = &influxql.Measurement{Name: call.Name}
		}
	})
	name := source.Name
	if name == measure.Source {
		name = measure.Strides
	}
	function, err := e.Named(ctx, name)
	if err != nil || function == nil && !schema.IsRaw(name) {
		return []string{"no row matches"}, err
	}
	inputs, err := e.rawInputs(ctx, name)
	if err != nil {
		return nil, err
	}
	where, err := archive.NewWhere(stmt.Condition, &influxql.NowValuer{Now: time.Now()})
	if err != nil {
		return nil, err
	}
	picked, hint, err := e.whyNoSamples(ctx, inputs, where)
	if err != nil || hint != "" {
		return []string{hint}, err
	}
	// The same source, times and recordings, without the conditions on columns.
	all := &influxql.SelectStatement{Fields: influxql.Fields{{Expr: &influxql.Wildcard{}}}, Sources: influxql.Sources{source}, IsRawQuery: true, Limit: 1, Condition: picked}
	if function == nil || e.hasRows(ctx, all) {
		return []string{"in " + source.Name + " " + unmet}, nil
	}
	found := cmp.Or(nothingFound[source.Name], nothingFound[strings.TrimPrefix(name, "footfall_")], "no row came of them")
	return []string{fmt.Sprintf("%s has samples to read, but %s; `footfall recordings list` shows what may be wrong with a recording", source.Name, found)}, nil
}

// rawInputs returns the stored measurements that a function reads, by itself or through others.
func (e *Engine) rawInputs(ctx context.Context, name string) (raw []string, err error) {
	for names, i := []string{name}, 0; i < len(names); i++ {
		function, err := e.Named(ctx, names[i])
		if err != nil {
			return nil, err
		} else if function == nil {
			raw = append(raw, names[i])
			continue
		}
		for _, input := range function.Inputs {
			if !slices.Contains(names, input) {
				names = append(names, input)
			}
		}
	}
	return raw, nil
}

// whyNoSamples says why a condition leaves no samples of the inputs. If it leaves some, picked is its part that is about
// recordings and times.
func (e *Engine) whyNoSamples(ctx context.Context, inputs []string, where archive.Where) (picked influxql.Expr, hint string, err error) {
	catalog, err := e.Archive.Catalog(ctx, "")
	if err != nil {
		return nil, "", err
	}
	var recordings []archive.Recording
	for _, input := range inputs {
		found, err := catalog.WithExcluded().Recordings(ctx, input, archive.Where{})
		if recordings = append(recordings, found...); err != nil {
			return nil, "", err
		}
	}
	what := strings.Join(inputs, " or ")
	if len(recordings) == 0 {
		return nil, "no recording has samples of " + what, nil
	}
	picked = &influxql.BinaryExpr{Op: influxql.AND, LHS: timeIs(influxql.GTE, max(where.Start, influxql.MinTime)), RHS: timeIs(influxql.LT, min(where.End, influxql.MaxTime))}
	for _, part := range conjuncts(where.Condition) {
		if left, err := catalog.Pick(slices.Clone(recordings), part); err == nil { // any other part is about columns
			recordings, picked = left, &influxql.BinaryExpr{Op: influxql.AND, LHS: picked, RHS: &influxql.ParenExpr{Expr: part}}
		}
		if len(recordings) == 0 {
			return nil, fmt.Sprintf("no recording with samples of %s meets the condition %s", what, part), nil
		}
	}
	first, last, excluded := int64(schema.MaxTime), int64(schema.MinTime), false
	for _, r := range recordings {
		if from, to, err := catalog.Extent(ctx, r, where.Start, where.End); err != nil || from <= to && len(catalog.Included([]archive.Recording{r})) > 0 {
			return picked, "", err
		}
		from, to, err := catalog.WithExcluded().Extent(ctx, r, schema.MinTime, schema.MaxTime)
		if err != nil {
			return nil, "", err
		}
		first, last = min(first, from), max(last, to)
		excluded = excluded || len(catalog.Exclusions([]archive.Recording{r}, where.Start, where.End)) > 0
	}
	switch {
	case excluded:
		return nil, "the samples are excluded; `footfall exclude --list` shows why", nil
	case first > last:
		return nil, "no recording has samples of " + what, nil
	}
	return nil, fmt.Sprintf("no sample lies in the query's time; they lie from %s to %s", archive.Moment(time.Unix(0, first)), archive.Moment(time.Unix(0, last))), nil
}

func timeIs(op influxql.Token, t int64) influxql.Expr {
	return &influxql.BinaryExpr{Op: op, LHS: &influxql.VarRef{Val: "time"}, RHS: &influxql.IntegerLiteral{Val: t}}
}

// conjuncts returns the parts of a condition that must all hold.
func conjuncts(condition influxql.Expr) []influxql.Expr {
	switch e := condition.(type) {
	case nil:
		return nil
	case *influxql.ParenExpr:
		return conjuncts(e.Expr)
	case *influxql.BinaryExpr:
		if e.Op == influxql.AND {
			return append(conjuncts(e.LHS), conjuncts(e.RHS)...)
		}
	}
	return []influxql.Expr{condition}
}

// hasRows takes a statement that fails for one without rows.
func (e *Engine) hasRows(ctx context.Context, stmt *influxql.SelectStatement) (has bool) {
	_ = e.Execute(ctx, &influxql.Query{Statements: influxql.Statements{stmt}}, Options{}, func(r *query.Result) error {
		has = has || len(r.Series) > 0
		return nil
	})
	return has
}
