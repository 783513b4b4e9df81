package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// show answers in InfluxDB's shapes. A function is listed like a measurement, with the series that it could give.
func (x *execution) show(ctx context.Context, stmt influxql.Statement) (models.Rows, error) {
	switch stmt := stmt.(type) {
	case *influxql.ShowDatabasesStatement:
		return table("databases", []string{"name"}, [][]any{{store.Database}}), nil
	case *influxql.ShowRetentionPoliciesStatement:
		return table("", []string{"name", "duration", "shardGroupDuration", "replicaN", "default"},
			[][]any{{store.RetentionPolicy, "0s", "168h0m0s", int64(1), true}}), nil
	case *influxql.ShowMeasurementsStatement:
		return x.showMeasurements(ctx, stmt)
	case *influxql.ShowFieldKeysStatement:
		return x.showFieldKeys(ctx, stmt)
	case *influxql.ShowTagKeysStatement:
		return x.showTagKeys(ctx, stmt)
	case *influxql.ShowTagValuesStatement:
		return x.showTagValues(ctx, stmt)
	case *influxql.ShowSeriesStatement:
		return x.showSeries(ctx, stmt)
	}
	// The rest of a statement could hold a password.
	words := strings.Fields(stmt.String())
	return nil, fmt.Errorf("%s is not supported; Footfall runs SELECT, DELETE, DROP SERIES, DROP MEASUREMENT, and SHOW "+
		"DATABASES, RETENTION POLICIES, MEASUREMENTS, FIELD KEYS, TAG KEYS, TAG VALUES and SERIES", strings.Join(words[:min(2, len(words))], " "))
}

// table returns one series, or none if it has no rows.
func table(name string, columns []string, values [][]any) models.Rows {
	if len(values) == 0 {
		return nil
	}
	return models.Rows{{Name: name, Columns: columns, Values: values}}
}

func oneColumn(values []string) [][]any {
	return generate(len(values), func(i int) []any { return []any{values[i]} })
}

// measurements returns the names of stored measurements and functions, sorted.
func (e *Engine) measurements(ctx context.Context) (names []string, functions map[string]*compute.Function, err error) {
	if names, err = e.Archive.Store.Measurements(ctx); err != nil {
		return nil, nil, err
	}
	functions, err = e.Measurements(ctx)
	names = slices.AppendSeq(names, maps.Keys(functions))
	slices.Sort(names)
	return slices.Compact(names), functions, err
}

// eachMeasurement visits the measurements of a FROM clause, with the spec of those that are functions.
func (x *execution) eachMeasurement(ctx context.Context, sources influxql.Sources, visit func(string, *compute.Function) error) error {
	names, functions, err := x.measurements(ctx)
	for _, m := range sources.Measurements() {
		if err == nil && archive.IsOwn(m.Name) && !slices.Contains(names, m.Name) {
			// The measures have the tags of the strides that they are taken from.
			functions[m.Name], err = x.Named(ctx, cmp.Or(map[string]string{measure.Source: measure.Strides}[m.Name], m.Name))
			names = append(names, m.Name)
		}
	}
	for _, name := range names {
		if err == nil && inSources(sources, name) {
			err = visit(name, functions[name])
		}
	}
	return err
}

// eachSeries visits the measurements of a FROM clause, with their series for which a condition holds.
func (x *execution) eachSeries(ctx context.Context, sources influxql.Sources, condition influxql.Expr, visit func(string, []schema.Tags)) error {
	where, err := archive.NewWhere(condition, &influxql.NowValuer{Now: time.Now()})
	if err != nil {
		return err
	}
	return x.eachMeasurement(ctx, sources, func(name string, spec *compute.Function) (err error) {
		var all []schema.Tags
		if spec == nil {
			all, err = x.seriesDuring(ctx, name, where)
			all = slices.DeleteFunc(all, func(tags schema.Tags) bool { return !holds(where.Condition, name, tags) })
		} else {
			all, err = x.functionSeries(ctx, *spec, where)
		}
		visit(name, all)
		return err
	})
}

// seriesDuring lists the stored series that have rows in where's interval.
func (x *execution) seriesDuring(ctx context.Context, measurement string, where archive.Where) ([]schema.Tags, error) {
	if where.Start == schema.MinTime && where.End == schema.MaxTime {
		return x.Archive.Store.Series(ctx, measurement, where.Match())
	}
	const wide = int64(365 * 24 * time.Hour)
	occupied, err := x.Archive.Store.Occupied(ctx, store.All(measurement, where.Match()).Between(where.Start, where.End), wide)
	return generate(len(occupied), func(i int) schema.Tags { return occupied[i].Tags }), err
}

func (x *execution) functionSeries(ctx context.Context, spec compute.Function, where archive.Where) ([]schema.Tags, error) {
	l, err := x.list(ctx, spec, where.Match())
	if err != nil {
		return nil, err
	}
	inputs, err := x.seriesDuring(ctx, spec.Source, where)
	if err == nil && spec.FootIMU {
		var imus []schema.Tags
		imus, err = x.seriesDuring(ctx, schema.IMU, where)
		inputs = append(inputs, imus...)
	}
	during := map[string]bool{}
	for _, tags := range inputs {
		during[archive.RecordingTags(tags).Key()] = true
	}
	// A condition on a column rules out no series, since any might have such a row.
	v := l.view()
	for _, ref := range influxql.ExprNames(where.Condition) {
		if v.typeOf(ref.Val) == influxql.Unknown {
			v.names[ref.Val] = influxql.Tag
		}
	}
	for _, r := range l.recordings {
		if start, end := r.Within(where.Start, where.End); during[r.Tags.Key()] && start < end {
			l.offer(v, r, where.Condition)
		}
	}
	return generate(len(v.series), func(i int) schema.Tags { return v.series[i].tags }), err
}

func (x *execution) showMeasurements(ctx context.Context, stmt *influxql.ShowMeasurementsStatement) (models.Rows, error) {
	if influxql.HasTimeExpr(stmt.Condition) {
		return nil, errors.New("SHOW MEASUREMENTS doesn't support time in WHERE clause")
	}
	var sources influxql.Sources
	if stmt.Source != nil {
		sources = influxql.Sources{stmt.Source}
	}
	var names []string
	var err error
	if stmt.Condition == nil {
		err = x.eachMeasurement(ctx, sources, func(name string, _ *compute.Function) error {
			names = append(names, name)
			return nil
		})
	} else {
		err = x.eachSeries(ctx, sources, stmt.Condition, func(name string, series []schema.Tags) {
			if len(series) > 0 {
				names = append(names, name)
			}
		})
	}
	return table("measurements", []string{"name"}, oneColumn(page(names, stmt.Limit, stmt.Offset))), err
}

func (x *execution) showFieldKeys(ctx context.Context, stmt *influxql.ShowFieldKeysStatement) (rows models.Rows, err error) {
	err = x.eachMeasurement(ctx, stmt.Sources, func(name string, spec *compute.Function) error {
		fields, err := x.fieldsOf(ctx, name, spec)
		var values [][]any
		for _, field := range page(slices.Sorted(maps.Keys(fields)), stmt.Limit, stmt.Offset) {
			values = append(values, []any{field, fields[field].String()})
		}
		rows = append(rows, table(name, []string{"fieldKey", "fieldType"}, values)...)
		return err
	})
	return rows, err
}

func tagKeys(series []schema.Tags) []string {
	return slices.Sorted(maps.Keys(store.Exactly(nil, series)))
}

func (x *execution) showTagKeys(ctx context.Context, stmt *influxql.ShowTagKeysStatement) (rows models.Rows, err error) {
	err = x.eachSeries(ctx, stmt.Sources, stmt.Condition, func(name string, series []schema.Tags) {
		rows = append(rows, table(name, []string{"tagKey"}, oneColumn(page(tagKeys(series), stmt.Limit, stmt.Offset)))...)
	})
	return rows, err
}

func (x *execution) showTagValues(ctx context.Context, stmt *influxql.ShowTagValuesStatement) (rows models.Rows, err error) {
	wanted := func(key string) (found bool) {
		switch keys := stmt.TagKeyExpr.(type) {
		case *influxql.ListLiteral:
			found = slices.Contains(keys.Vals, key)
		case *influxql.StringLiteral:
			found = keys.Val == key
		case *influxql.RegexLiteral:
			found = keys.Val.MatchString(key)
		}
		return found != (stmt.Op == influxql.NEQ || stmt.Op == influxql.NEQREGEX)
	}
	err = x.eachSeries(ctx, stmt.Sources, stmt.Condition, func(name string, series []schema.Tags) {
		var pairs [][]any
		for _, key := range tagKeys(series) {
			if !wanted(key) {
				continue
			}
			values := generate(len(series), func(i int) string { return series[i][key] })
			for _, value := range slices.Compact(slices.Sorted(slices.Values(values))) {
				if value != "" {
					pairs = append(pairs, []any{key, value})
				}
			}
		}
		rows = append(rows, table(name, []string{"key", "value"}, page(pairs, stmt.Limit, stmt.Offset))...)
	})
	return rows, err
}

func (x *execution) showSeries(ctx context.Context, stmt *influxql.ShowSeriesStatement) (models.Rows, error) {
	var keys []string
	err := x.eachSeries(ctx, stmt.Sources, stmt.Condition, func(name string, series []schema.Tags) {
		slices.SortFunc(series, func(a, b schema.Tags) int { return strings.Compare(a.Key(), b.Key()) })
		for _, tags := range series {
			keys = append(keys, string(models.MakeKey([]byte(name), models.NewTags(tags))))
		}
	})
	return table("", []string{"key"}, oneColumn(page(keys, stmt.Limit, stmt.Offset))), err
}
