package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/schema"
)

// planMeasures takes the measures with the tags, windows and times that the evaluator asks for.
func (b *binding) planMeasures(base measure.Request, withDetectable bool) planner {
	return func(ctx context.Context, opt query.IteratorOptions) (*plan, error) {
		r := base
		r.Start, r.End = intervalOf(opt)
		r.Tags, r.Window, r.Zone = slices.Concat(r.Tags, opt.GetDimensions()), opt.Interval, opt.Location
		allTasks := slices.Contains(r.Tags, archive.TagTask) || slices.Contains(r.Tags, schema.TagRecording) && !withDetectable
		var people influxql.Expr
		if withDetectable {
			r.Condition, people = measure.Everybody(r.Condition)
		}
		measured, err := b.measureFor(ctx, r, people, allTasks)
		if err != nil {
			return nil, err
		}
		detectable := map[[2]string]float64{}
		for _, m := range r.Measures {
			if withDetectable {
				histories, _ := measure.Histories(measured.Rows, m, r.MinStrides)
				for _, h := range histories {
					detectable[[2]string{m.Name, h.Subject}] = h.Detectable
				}
			}
		}
		p := &plan{}
		for _, row := range measured.Rows {
			one := &models.Row{Tags: row.Tags, Columns: []string{"time"}, Values: [][]any{{time.Unix(0, row.Time)}}}
			set := func(column string, value any) {
				one.Columns, one.Values[0] = append(one.Columns, column), append(one.Values[0], value)
			}
			for _, m := range r.Measures {
				v := row.Of(m.Name)
				if math.IsNaN(v.Number) {
					if v.Outside > 0 {
						set(m.Name+"_"+measure.OutOfRange, v.Details[len(v.Details)-1])
					}
					continue
				}
				set(m.Name, v.Number)
				set(m.Name+"_n", int64(v.Count))
				set(m.Name+"_of", m.Counted())
				if change, ok := detectable[[2]string{m.Name, row.Tags[schema.TagSubject]}]; ok {
					set(m.Name+"_detectable", change)
				}
				for i, d := range m.Details {
					set(m.Name+"_"+d.Suffix, v.Details[i])
				}
			}
			if holds(people, "", row.Tags) {
				p.addRows(one)
			}
		}
		return p, nil
	}
}

// measureFor takes the measures of everybody, of whom only some people are shown. The others merely tell the noise, so
// one whose recording fails is left out.
func (b *binding) measureFor(ctx context.Context, r measure.Request, people influxql.Expr, allTasks bool) (*Measured, error) {
	for skipped := map[string]bool{}; ; {
		measured, err := b.measure(ctx, r, allTasks)
		failure, failed := errors.AsType[*compute.Failure](err)
		if !failed {
			return measured, err
		}
		subject := failure.Recording.Tags[schema.TagSubject]
		if holds(people, "", failure.Recording.Tags) || skipped[subject] {
			return nil, err
		}
		b.note(fmt.Sprintf("the noise between visits is taken without %s: %v", subject, failure))
		skipped[subject] = true
		r.Condition = both(r.Condition, &influxql.BinaryExpr{Op: influxql.NEQ, LHS: &influxql.VarRef{Val: schema.TagSubject}, RHS: &influxql.StringLiteral{Val: subject}})
	}
}
