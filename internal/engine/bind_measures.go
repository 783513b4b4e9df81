package engine

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// measuresView serves measure.Source: a row for each person, apart for each tag and window that the statement groups
// by. The statement's condition picks the rows that go into the measures, so it is taken out of the statement.
func (b *binding) measuresView(stmt *influxql.SelectStatement, where archive.Where, used usage) (*view, error) {
	if len(stmt.Sources) > 1 {
		return nil, errors.New(measure.Source + " stands alone after FROM; put it in a subquery")
	}
	set, names, err := b.Measures(b.ctx)
	if err != nil {
		return nil, err
	}
	r := measure.Request{Where: where, MinStrides: measure.MinStrides, MinWear: measure.MinWear}
	if r.Condition, err = takeLimits(where.Condition, &r); err != nil {
		return nil, err
	}
	stmt.Condition = during(where.Start, where.End)

	for _, ref := range influxql.ExprNames(r.Condition) {
		if _, err := set.Lookup(ref.Val); err == nil && ref.Type != influxql.Tag && (names[ref.Val] == influxql.Unknown || set.Hides(ref.Val)) {
			b.note(fmt.Sprintf("the condition on %s picks single strides, not people; to pick people by a measure, put it outside a subquery", ref.Val))
		}
	}

	v := &view{columns: scope{}, names: maps.Clone(names), clipped: true}
	maps.DeleteFunc(v.names, func(_ string, t influxql.DataType) bool { return t != influxql.Tag })
	if v.groups, err = b.measureGroups(stmt, v.names); err != nil {
		return nil, err
	}
	if used.wildcard {
		r.Measures = slices.Clone(set.Listed)
	}
	var attributes []string
	detectable := false
	for _, ref := range usageOf(&influxql.SelectStatement{Fields: stmt.Fields}).values {
		m, err := measureOfColumn(set, ref.Val)
		switch {
		case err == nil && ref.Type != influxql.Tag:
			if names[ref.Val] != influxql.Unknown {
				b.note(ref.Val + " is the measure here, not the tag or attribute of that name")
			}
			detectable = detectable || ref.Val == m.Name+"_detectable"
			if ref.Val == m.Name+"_of" {
				v.columns[ref.Val] = influxql.String
			}
			if !slices.ContainsFunc(r.Measures, func(other measure.Measure) bool { return other.Name == m.Name }) {
				r.Measures = append(r.Measures, m)
			}
		case names[ref.Val] == influxql.Tag:
			r.Tags = append(r.Tags, ref.Val)
		case names[ref.Val] == influxql.Float:
			attributes = append(attributes, ref.Val)
		default:
			return nil, err
		}
	}
	if len(r.Measures) == 0 {
		return nil, errors.New("name a measure among the columns: `footfall measures --list` lists them")
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(attributes))) {
		r.Measures = append(r.Measures, measure.Attribute(name, r.Measures[0]))
	}
	for _, m := range r.Measures {
		v.columns[m.Name], v.columns[m.Name+"_n"] = influxql.Float, influxql.Integer
		if detectable {
			v.columns[m.Name+"_detectable"] = influxql.Float
		}
		for _, d := range m.Details {
			if v.columns[m.Name+"_"+d.Suffix] = influxql.Float; d.Text {
				v.columns[m.Name+"_"+d.Suffix] = influxql.String
			}
		}
	}
	// The rows are named after the function of the first measure.
	stmt.Sources[0].(*influxql.Measurement).Name = strings.TrimPrefix(r.Measures[0].From, archive.OwnPrefix)
	v.plan = b.planMeasures(r, detectable)
	return v, nil
}

// measureGroups returns the tags that a statement's * or pattern may group by. A pattern picks among all of them. The
// * stands for those that describe a person, since a row for each foot and recording would be no person's measure.
func (b *binding) measureGroups(stmt *influxql.SelectStatement, tags scope) ([]string, error) {
	if !stmt.HasDimensionWildcard() {
		return []string{schema.TagSubject}, nil
	}
	catalog, err := b.Archive.Catalog(b.ctx, "")
	if err != nil {
		return nil, err
	}
	personal := catalog.Names(nil)
	for _, tag := range []string{schema.TagRecording, schema.TagDevice, archive.TagTask} {
		delete(personal, tag)
	}
	return slices.DeleteFunc(slices.Collect(maps.Keys(tags)), func(tag string) bool {
		return !slices.ContainsFunc(stmt.Dimensions, func(d *influxql.Dimension) bool {
			pattern, isPattern := d.Expr.(*influxql.RegexLiteral)
			_, isStar := d.Expr.(*influxql.Wildcard)
			return isPattern && pattern.Val.MatchString(tag) || isStar && personal[tag] == influxql.Tag
		})
	}), nil
}

// measureOfColumn returns the measure whose value, count, detectable change or detail a column holds.
func measureOfColumn(set *measure.Set, column string) (measure.Measure, error) {
	m, unknown := set.Lookup(column)
	for at := len(column); unknown != nil && at > 0; {
		at = strings.LastIndexByte(column[:at], '_')
		m, err := set.Lookup(column[:max(at, 0)])
		if suffix := column[at+1:]; err == nil && (suffix == "n" || suffix == "of" || suffix == "detectable" || slices.ContainsFunc(m.Details, func(d measure.Detail) bool { return d.Suffix == suffix })) {
			return m, nil
		}
	}
	return m, unknown
}

// limits are the names by which a condition sets something in a request.
var limits = map[string]func(r *measure.Request, value float64){
	"footfall_min_strides":   func(r *measure.Request, n float64) { r.MinStrides = int(math.Ceil(n)) },
	"footfall_min_wear":      func(r *measure.Request, hours float64) { r.MinWear = time.Duration(hours * float64(time.Hour)) },
	"footfall_high_pressure": func(r *measure.Request, kPa float64) { r.HighPressure = &kPa },
	"footfall_sway_window":   func(r *measure.Request, s float64) { r.SwayWindow = new(time.Duration(s * float64(time.Second))) },
	"footfall_sway_lowpass":  func(r *measure.Request, hertz float64) { r.SwayLowpass = &hertz },
	"footfall_out_of_range":  func(r *measure.Request, keep float64) { r.KeepOutOfRange = keep != 0 },
}

// takeLimits moves each of the limits, written NAME = NUMBER, from a condition to the request.
func takeLimits(condition influxql.Expr, r *measure.Request) (influxql.Expr, error) {
	switch e := condition.(type) {
	case *influxql.ParenExpr:
		return takeLimits(e.Expr, r)
	case *influxql.BinaryExpr:
		if e.Op == influxql.AND {
			left, errLeft := takeLimits(e.LHS, r)
			right, errRight := takeLimits(e.RHS, r)
			return both(left, right), cmp.Or(errLeft, errRight)
		}
		ref, ok := e.LHS.(*influxql.VarRef)
		if !ok || limits[ref.Val] == nil {
			break
		}
		value, err := strconv.ParseFloat(store.ConditionText(e.RHS), 64)
		if err != nil || e.Op != influxql.EQ || value > 1e6 {
			return nil, fmt.Errorf("write %s = NUMBER, not %s", ref.Val, e)
		}
		limits[ref.Val](r, value)
		return nil, nil
	}
	return condition, nil
}
