package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// dropMeasurement also forgets a backfill, whether or not its function is registered.
func (x *execution) dropMeasurement(ctx context.Context, name string) error {
	f, err := x.Named(ctx, name)
	if err != nil {
		return err
	} else if f != nil && f.Measurement != name {
		if err := x.Forget(ctx, f.Measurement); err != nil {
			return err
		}
	}
	if backfilled, err := x.HasBackfill(ctx, name); err != nil {
		return err
	} else if backfilled || f != nil {
		return x.Forget(ctx, name)
	}
	return x.delete(ctx, influxql.Sources{&influxql.Measurement{Name: name}}, nil)
}

// delete removes rows. Where no measurement is named outright, it passes over those that only Footfall may change.
func (x *execution) delete(ctx context.Context, sources influxql.Sources, condition influxql.Expr) error {
	where, err := archive.NewWhere(condition, &influxql.NowValuer{Now: time.Now()})
	if err := cmp.Or(err, archive.CheckTimes(condition)); err != nil {
		return err
	}
	for _, m := range sources.Measurements() {
		if m.Regex == nil {
			if err := x.CheckChangeable(ctx, m.Name); err != nil {
				return err
			}
		}
	}
	names, functions, err := x.measurements(ctx)
	if err != nil {
		return err
	}
	var doomed []store.Selection
	for _, name := range names {
		if !inSources(sources, name) || archive.IsOwn(name) || functions[name] != nil {
			continue
		}
		matches, err := x.doomedSeries(ctx, name, where.Condition)
		if err != nil {
			return err
		}
		for _, match := range matches {
			doomed = append(doomed, store.All(name, match).Between(where.Start, where.End))
		}
	}
	if len(doomed) == 0 && where.Condition != nil {
		x.note("nothing was deleted: no series has such tags (subjects' attributes do not count here)")
	}
	for _, sel := range doomed {
		if err := x.Archive.DeleteLogged(ctx, sel); err != nil {
			return err
		}
	}
	return nil
}

// doomedSeries returns matches that together pick the series for which a condition holds.
func (x *execution) doomedSeries(ctx context.Context, measurement string, condition influxql.Expr) ([]schema.Tags, error) {
	fields, err := x.Archive.Store.Fields(ctx, measurement)
	if err != nil {
		return nil, err
	}
	for _, ref := range influxql.ExprNames(condition) {
		if _, ok := fields[ref.Val]; ok && ref.Type != influxql.Tag {
			return nil, errors.New("fields not supported in WHERE clause during deletion")
		}
	}
	all, err := x.Archive.Store.Series(ctx, measurement, nil)
	picked := slices.DeleteFunc(slices.Clone(all), func(tags schema.Tags) bool { return !holds(condition, measurement, tags) })
	if len(picked) == 0 || err != nil {
		return nil, err
	}
	if err := checkAbsentTags(condition, measurement, all, picked); err != nil {
		return nil, err
	}
	// One delete serves where the tags that the picked series share tell them from the rest.
	shared := picked[0].With(nil)
	for _, tags := range picked {
		maps.DeleteFunc(shared, func(key, value string) bool { return tags[key] != value })
	}
	if len(slices.DeleteFunc(slices.Clone(all), func(tags schema.Tags) bool { return !tags.Matches(shared) })) == len(picked) {
		return []schema.Tags{shared}, nil
	}
	for i, tags := range picked {
		picked[i] = store.Exactly(tags, all)
	}
	return picked, nil
}

// checkAbsentTags refuses a condition that picks a series only because the whole measurement lacks a tag. InfluxDB
// reads that tag as empty, so a misspelt name or a subject's attribute, as in cohort != 'old', would delete everything.
func checkAbsentTags(condition influxql.Expr, measurement string, all, picked []schema.Tags) error {
	present := tagsOf(all)
	for _, tags := range picked {
		var absent string
		if _, ok := archive.Settle(condition, func(ref *influxql.VarRef) (any, bool) {
			if ref.Val == "_name" {
				return measurement, true
			} else if present[ref.Val] == influxql.Tag {
				return tags[ref.Val], true
			}
			absent = ref.Val
			return nil, true
		}); !ok {
			return fmt.Errorf("nothing was deleted: %s has no tag %q, so the condition would spare nothing by it; its tags are %s%s",
				measurement, absent, present.list(true), archive.QuotingHint(condition, absent))
		}
	}
	return nil
}

// holds evaluates a condition on the tags of a series, with _name for its measurement.
func holds(condition influxql.Expr, measurement string, tags schema.Tags) bool {
	_, ok := archive.Settle(condition, func(ref *influxql.VarRef) (any, bool) {
		if ref.Val == "_name" {
			return measurement, true
		}
		return tags[ref.Val], true
	})
	return ok
}

// inSources reports whether a FROM clause, which may be absent, takes in a measurement.
func inSources(sources influxql.Sources, name string) bool {
	return len(sources) == 0 || slices.ContainsFunc(sources.Measurements(), func(m *influxql.Measurement) bool {
		return m.Name == name || m.Regex != nil && m.Regex.Val.MatchString(name)
	})
}
