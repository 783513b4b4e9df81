package engine

import (
	"context"
	"fmt"
	"slices"

	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// isOfWalking reports whether a measure is taken from one task of walking.
func isOfWalking(m measure.Measure) bool { return m.Level != measure.Daily && !m.OfSway() }

// withStandingAttributes takes subjects' numbers from sway too, so that somebody who only stood has them.
func (x *execution) withStandingAttributes(ctx context.Context, r measure.Request) ([]measure.Measure, error) {
	others := slices.DeleteFunc(slices.Clone(r.Measures), measure.Measure.IsAttribute)
	if len(others) == 0 {
		strides, err := x.Function(ctx, measure.Strides)
		if err != nil || slices.Contains(r.Tags, schema.TagFoot) || slices.ContainsFunc(influxql.ExprNames(r.Condition), func(ref influxql.VarRef) bool {
			return ref.Val == schema.TagFoot || archive.IsOwn(ref.Val) || slices.ContainsFunc(strides.Columns, func(c udf.Column) bool { return c.Name == ref.Val })
		}) {
			return r.Measures, err
		}
	} else if !slices.ContainsFunc(others, measure.Measure.OfSway) {
		return r.Measures, nil
	}
	all := others
	for _, m := range r.Measures {
		if !m.IsAttribute() {
			continue
		}
		if len(others) == 0 || slices.ContainsFunc(others, isOfWalking) {
			all = append(all, m)
		}
		m.From, m.Where = measure.Sway, ""
		all = append(all, m)
	}
	return all, nil
}

// chooseSwayTasks counts every task that has quiet standing. Where there are several, it warns; and for sway alone
// it lists them as pooled, so that an analysis keeps them apart.
func (x *execution) chooseSwayTasks(m *Measured, r measure.Request, run measure.Runner) error {
	all := slices.Concat(m.Series, m.OtherTasks)
	if !slices.ContainsFunc(all, func(s Series) bool { return s.Tags[archive.TagTask] != all[0].Tags[archive.TagTask] }) {
		return nil
	}
	alone := !slices.ContainsFunc(r.Measures, isOfWalking)
	r.Measures, r.Tags, r.Window = []measure.Measure{{From: measure.Sway, Value: "sum(footfall_stand_time)", Count: "footfall_stand_time"}}, []string{archive.TagTask}, query.Interval{}
	rows, err := measure.Take(r, run)
	tasks := slices.Compact(slices.Sorted(slices.Values(generate(len(rows), func(i int) string { return rows[i].Tags[archive.TagTask] }))))
	stood := func(s Series) bool { return slices.Contains(tasks, s.Tags[archive.TagTask]) }
	if alone && len(tasks) > 0 {
		m.Series, m.OtherTasks = nil, all
	}
	m.Series = append(m.Series, slices.DeleteFunc(slices.Clone(m.OtherTasks), func(s Series) bool { return !stood(s) })...)
	m.OtherTasks = slices.DeleteFunc(m.OtherTasks, stood)
	if len(tasks) > 1 && !slices.Equal(tasks, []string{"", archive.UsualTask}) {
		x.note(fmt.Sprintf("the sway of the tasks %q is pooled; group by task to keep them apart", tasks))
		if alone && !slices.ContainsFunc(influxql.ExprNames(r.Condition), func(ref influxql.VarRef) bool { return ref.Val == archive.TagTask }) {
			m.Tasks = tasks
		}
	}
	return err
}
