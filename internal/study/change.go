package study

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/influxdata/influxql"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/schema"
)

// The verdicts on a change.
const (
	Higher  = "higher"
	Lower   = "lower"
	None    = "none"
	Unknown = "unknown"
)

// A Change compares a person's latest visit with their first.
type Change struct {
	Measure measure.Measure
	measure.History
	// Per is the tag or period that tells the visits apart.
	Per              string
	Baseline, Latest float64
	Verdict          string
	// Basis says where Detectable comes from, or why the verdict is unknown.
	Basis string
}

// A Limit is a least change that the user gives, in the measure's unit or in percent of the baseline.
type Limit struct {
	Size    float64
	Percent bool
}

// Changes judges each person's change in each measure against the noise between visits, or against the limit given for
// the measure's name or for "". An empty per picks the tag visit, else days, else recordings.
func (s *Study) Changes(ctx context.Context, measures []measure.Measure, per string, given map[string]Limit) (all []Change, err error) {
	r := s.Request
	var people influxql.Expr
	if slices.ContainsFunc(measures, func(m measure.Measure) bool { return cmp.Or(given[m.Name], given[""]) == Limit{} }) {
		r.Condition, people = measure.Everybody(r.Condition)
	}
	t, err := s.visits(ctx, r, people, measures, per)
	if err != nil {
		return nil, err
	}
	for _, m := range measures {
		histories, _ := measure.Histories(t.Rows, m, s.MinStrides)
		for _, h := range histories {
			if among(people, h.Subject) {
				all = append(all, judge(Change{Measure: m, History: h, Per: t.Per[0]}, cmp.Or(given[m.Name], given[""])))
			}
		}
	}
	s.tellUndated(all)
	if len(all) == 0 {
		return nil, errors.New("nobody with a recording is picked: check the subject's name in --where")
	}
	order := measure.NaturalOrder()
	slices.SortStableFunc(all, func(a, b Change) int { return order(a.Subject, b.Subject) })
	return all, nil
}

// among reports whether a subject meets a condition on subjects alone. Everybody meets a nil one.
func among(people influxql.Expr, subject string) bool {
	_, met := archive.Settle(people, func(*influxql.VarRef) (any, bool) { return subject, true })
	return met
}

// tellUndated says where names, and no dates, have decided which way a change goes.
func (s *Study) tellUndated(all []Change) {
	for _, c := range all {
		if n := len(c.Visits); n > 1 && (c.Visits[0].Start == c.Visits[1].Start || c.Visits[n-2].Start == c.Visits[n-1].Start) {
			s.warnf("visits without dates go in the order of their names, as from %q to %q: check the columns from and to, or give --start to ingest",
				c.Visits[0].Tags[c.Per], c.Visits[n-1].Tags[c.Per])
			return
		}
	}
}

// tellCopies names a person's visits whose strides give the very same value, which would pass for a lack of noise.
func (s *Study) tellCopies(t *Table) {
	type result struct {
		subject string
		number  float64
		count   int
	}
	for _, m := range t.Measures {
		seen := map[result]string{}
		for _, row := range t.Rows {
			v, visit := row.Of(m.Name), row.Tags[t.Per[0]]
			same := result{row.Tags[schema.TagSubject], v.Number, v.Count}
			if first, copied := seen[same]; copied && m.Counted() == "strides" {
				s.warnf("%s has the same %s from as many strides in %q and %q; a copy of a recording makes the noise look smaller than it is", same.subject, m.Name, first, visit)
				return
			}
			seen[same] = visit
		}
	}
}

func judge(c Change, given Limit) Change {
	c.Baseline, c.Latest, c.Verdict, c.Basis = math.NaN(), math.NaN(), Unknown, "noise between visits"
	if len(c.Values) > 0 {
		c.Baseline = c.Values[0]
	}
	if given.Size > 0 {
		if c.Detectable, c.Basis = given.Size, "given"; given.Percent {
			c.Detectable *= math.Abs(c.Baseline) / 100
		}
	} else if c.Own {
		c.Basis = "own noise between visits"
	}
	if len(c.Values) < 2 {
		c.Basis = "under two visits with enough " + c.Measure.Counted()
		return c
	}
	c.Latest = c.Values[len(c.Values)-1]
	switch change := c.Latest - c.Baseline; {
	case math.IsNaN(c.Detectable):
		c.Basis = "too few repeated visits to know the noise"
	case change > c.Detectable:
		c.Verdict = Higher
	case change < -c.Detectable:
		c.Verdict = Lower
	default:
		c.Verdict = None
	}
	return c
}

// visits returns a table with a row for each visit.
func (s *Study) visits(ctx context.Context, r measure.Request, people influxql.Expr, measures []measure.Measure, per string) (*Table, error) {
	if per == schema.TagSubject {
		return nil, errors.New("--per must tell a person's visits apart, which subject cannot")
	}
	choices := []string{per}
	if per == "" {
		choices = slices.DeleteFunc([]string{"visit", day, schema.TagRecording}, func(tag string) bool { return tag != day && s.names[tag] != influxql.Tag })
	}
	for ; ; choices = choices[1:] {
		t, err := s.oneTask(ctx, r, measures, choices[:1])
		if err != nil {
			return nil, err
		}
		all, repeated := len(t.Rows), false
		t.Rows = slices.DeleteFunc(t.Rows, func(row measure.Row) bool { return row.Tags[choices[0]] == "" })
		for i := 1; i < len(t.Rows); i++ {
			repeated = repeated || t.Rows[i].Tags[schema.TagSubject] == t.Rows[i-1].Tags[schema.TagSubject]
		}
		// A tag that only other people have cannot tell these people's visits apart.
		theirs := slices.ContainsFunc(t.Rows, func(row measure.Row) bool { return among(people, row.Tags[schema.TagSubject]) })
		if (!repeated || !theirs) && len(choices) > 1 {
			continue
		}
		if len(t.Rows) < all {
			s.warnf("recordings without the tag %s are left out, for %d people", choices[0], all-len(t.Rows))
		}
		if choices[0] == schema.TagRecording && per == "" && repeated {
			s.warnf("nobody was recorded on two days, so each recording counts as a visit; noise within a day is less than that between days")
		}
		s.tellCopies(t)
		return t, nil
	}
}

// A Reliability says how well a measure repeats from visit to visit.
type Reliability struct {
	Measure measure.Measure
	Per     string
	// People have two or more visits, and Visits counts theirs.
	People, Visits int
	Mean           float64
	stats.Agreement
	// SEM is the standard error of measurement without real change, and Detectable the usual MDC95 from it.
	SEM, Detectable float64
}

// Reliabilities takes each measure's reliability from everybody with two or more visits.
func (s *Study) Reliabilities(ctx context.Context, measures []measure.Measure, per string) (all []Reliability, err error) {
	t, err := s.visits(ctx, s.Request, nil, measures, per)
	if err != nil {
		return nil, err
	}
	for _, m := range measures {
		histories, noise := measure.Histories(t.Rows, m, s.MinStrides)
		var repeated [][]float64
		for _, h := range histories {
			if len(h.Values) > 1 {
				repeated = append(repeated, h.Values)
			}
		}
		values := slices.Concat(repeated...)
		all = append(all, Reliability{m, t.Per[0], len(repeated), len(values), stat.Mean(values, nil), stats.Agree(repeated), noise.SD, 1.96 * math.Sqrt2 * noise.SD})
		if math.IsNaN(noise.SD) {
			s.warnf("the noise of %s is unknown: it needs four people with two visits each, or as many repeats otherwise, with enough %s in each", m.Name, m.Counted())
		}
	}
	return all, nil
}
