package report

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/study"
	"github.com/footfall-gait/footfall/schema"
)

// An inquiry is what a page asks of package study.
type inquiry struct {
	// only holds the tags that the recordings must have, beside the page's condition.
	only    schema.Tags
	figures []figure
	// quiet keeps warnings off the page, because they may speak of other people.
	quiet bool
}

// ask runs an analysis. If a function fails on a recording, it runs again without that one.
func (s *source) ask(ctx context.Context, q inquiry, analyse func(*study.Study, []measure.Measure) error) error {
	conditions := []string{"(" + cmp.Or(strings.TrimSpace(s.condition), "true") + "\n)"} // the line break ends a comment
	if len(q.only) > 0 {
		conditions = append(conditions, tagCondition(q.only, " = ", " AND "))
	}
	for _, r := range s.waiting {
		tags := maps.Clone(r.Tags)
		for _, key := range []string{schema.TagSubject, schema.TagRecording, schema.TagDevice} {
			tags[key] = r.Tags[key] // also where it has none
		}
		conditions = append(conditions, "("+tagCondition(tags, " != ", " OR ")+")")
	}
	var keys []string
	for _, f := range q.figures {
		keys = append(keys, f.key)
	}
	for {
		st, err := study.New(ctx, s.engine, strings.Join(conditions, " AND "), func(text string) {
			if !q.quiet {
				s.note(text)
			}
		})
		if err != nil {
			return err
		}
		measures, err := st.Resolve(keys, nil)
		if st.Zone = s.zone; err == nil {
			err = analyse(st, measures)
		}
		failure, failed := errors.AsType[*compute.Failure](err)
		if !failed {
			return err
		}
		without := "(" + tagCondition(failure.Recording.Tags, " != ", " OR ") + ")"
		if slices.Contains(conditions, without) {
			return err
		} else if conditions = append(conditions, without); !q.quiet {
			s.leaveOut(failure)
		}
	}
}

func tagCondition(tags schema.Tags, operator, joint string) string {
	var parts []string
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		parts = append(parts, influxql.QuoteIdent(key)+"::tag"+operator+influxql.QuoteString(tags[key]))
	}
	return strings.Join(parts, joint)
}

// table takes figures for each person and value of some tags. Each function is asked by itself, so that a recording
// on which a model fails keeps its other figures.
func (s *source) table(ctx context.Context, q inquiry, per ...string) (all *study.Table, err error) {
	var measures []measure.Measure
	if err := s.ask(ctx, q, func(_ *study.Study, resolved []measure.Measure) error { measures = resolved; return nil }); err != nil {
		return nil, err
	}
	for len(measures) > 0 {
		other := func(m measure.Measure) bool { return m.From != measures[0].From }
		some, rest := slices.DeleteFunc(slices.Clone(measures), other), slices.DeleteFunc(slices.Clone(measures), func(m measure.Measure) bool { return !other(m) })
		var t *study.Table
		err := s.ask(ctx, q, func(st *study.Study, _ []measure.Measure) (err error) { t, err = st.Table(ctx, some, per); return err })
		switch {
		case errors.Is(err, study.ErrNothingPicked) && all == nil && len(s.failures) > 0:
			return nil, s.allFailed()
		case errors.Is(err, study.ErrNothingPicked) && all != nil:
		case err != nil:
			return nil, err
		case all == nil:
			all, per = t, t.Per
		default:
			all.Join(t)
		}
		measures = rest
	}
	s.noteMeasures(ctx, all)
	return all, nil
}

// noteMeasures notes the functions and models behind a table, for the page's foot.
func (s *source) noteMeasures(ctx context.Context, t *study.Table) {
	for _, m := range t.Measures {
		if !slices.ContainsFunc(t.Rows, func(row profile) bool { return finite(row.Of(m.Name).Number) }) {
			continue
		}
		for _, row := range t.Rows {
			v := row.Of(m.Name)
			for i, d := range v.Details {
				if name, ok := d.(string); ok && m.Details[i].Text {
					s.addModel(strings.TrimPrefix(m.From, archive.OwnPrefix), name)
				}
			}
		}
		if f, err := s.engine.Functions.Lookup(ctx, m.From); err == nil { // it has just run
			s.ran(f.Spec)
		}
	}
}

// profile gives each of one person's walks its figures, for both feet and for each.
func (s *source) profile(ctx context.Context, walks []*walk) error {
	only, keys := schema.Tags{schema.TagSubject: walks[0].wearer.ID}, schema.Tags{schema.TagRecording: "any"}
	if len(walks) == 1 {
		only = walks[0].Tags
	}
	for _, w := range walks {
		maps.Copy(keys, w.Tags)
	}
	per := slices.Sorted(maps.Keys(keys))
	both, err := s.table(ctx, inquiry{only: only, figures: slices.Concat(measured, estimated)}, per...)
	if err != nil {
		return err
	}
	each, err := s.table(ctx, inquiry{only: only, figures: sided}, append(per, schema.TagFoot)...)
	if err != nil {
		return err
	}
	for _, w := range walks {
		w.feet = map[string]profile{}
		for _, row := range slices.Concat(both.Rows, each.Rows) {
			if row.Tags.Matches(w.Tags) && s.catalog.ResultTags(w.Recording).Matches(row.Tags.With(schema.Tags{schema.TagFoot: ""})) {
				w.feet[row.Tags[schema.TagFoot]] = row
			}
		}
	}
	return nil
}
