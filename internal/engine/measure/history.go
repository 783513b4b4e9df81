package measure

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/influxdata/influxql"
	"golang.org/x/text/collate"
	"golang.org/x/text/language"
	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/schema"
)

// leastFreedom is the fewest degrees of freedom from which noise counts as known.
const leastFreedom = 4

// A History is one person's values of a measure, visit by visit.
type History struct {
	Subject string
	// Visits are the rows that have a value from enough strides, oldest first.
	Visits []Row
	stats.Course
	// Detectable is the least change that is more than noise, or NaN. Own says that it comes from this person's visits,
	// which vary more than other people's.
	Detectable float64
	Own        bool
}

// Histories returns a history for each person in rows that are sorted, and the noise between visits that they share.
// A visit needs twice minStrides, which is for one foot.
func Histories(rows []Row, m Measure, minStrides int) (all []History, shared stats.Noise) {
	for _, row := range rows {
		if subject := row.Tags[schema.TagSubject]; len(all) == 0 || all[len(all)-1].Subject != subject {
			all = append(all, History{Subject: subject})
		}
		if v, h := row.Of(m.Name), &all[len(all)-1]; !math.IsNaN(v.Number) && (m.Counted() != "strides" || v.Count >= 2*minStrides) {
			h.Visits, h.Times, h.Values = append(h.Visits, row), append(h.Times, float64(row.Start)), append(h.Values, v.Number)
		}
	}
	var repeated []stats.Course
	for _, h := range all {
		if len(h.Values) < 2 {
			continue
		} else if len(slices.Compact(slices.Clone(h.Times))) < len(h.Times) { // undated visits
			floats.Span(h.Times, 0, 1)
		}
		repeated = append(repeated, h.Course)
	}
	shared = known(stats.NoiseOf(repeated))
	for i, h := range all {
		all[i].Detectable = shared.Detectable()
		if len(h.Values) > leastFreedom {
			if own := known(stats.NoiseOf([]stats.Course{h.Course})); own.Exceeds(shared) {
				all[i].Detectable, all[i].Own = own.Detectable(), true
			}
		}
	}
	return all, shared
}

// known voids a noise that rests on too little. One of zero comes from copies of a recording.
func known(n stats.Noise) stats.Noise {
	if n.Freedom < leastFreedom || !(n.SD > 0) {
		return stats.Noise{SD: math.NaN()}
	}
	return n
}

// earlier matches the names by which a first visit is known.
var earlier = regexp.MustCompile(`(?i)(^|[^a-z])(pre(op|test)?|before|baseline)([^a-z]|$)`)

// Sort puts rows in the order of their subjects, then of time, then of their other tags, with "pre" before "post".
func Sort(rows []Row) {
	order := NaturalOrder()
	rank := func(r Row) int {
		for tag, value := range r.Tags {
			if tag != schema.TagSubject && earlier.MatchString(value) {
				return 0
			}
		}
		return 1
	}
	slices.SortFunc(rows, func(a, b Row) int {
		return cmp.Or(order(a.Tags[schema.TagSubject], b.Tags[schema.TagSubject]), cmp.Compare(a.Start, b.Start), rank(a)-rank(b),
			order(strings.ReplaceAll(a.Tags.Key(), "\x00", " "), strings.ReplaceAll(b.Tags.Key(), "\x00", " ")))
	})
}

// NaturalOrder returns a comparison that puts "visit 2" before "visit 10". It is for one goroutine.
func NaturalOrder() func(a, b string) int {
	collator := collate.New(language.Und, collate.Numeric)
	return func(a, b string) int { return cmp.Or(collator.CompareString(a, b), cmp.Compare(a, b)) }
}

// Everybody drops from a condition what singles out people by name. Noise is taken from all who meet the rest, so that
// a person's verdict does not depend on who else is shown.
func Everybody(condition influxql.Expr) (rest, people influxql.Expr) {
	join := func(x, y influxql.Expr) influxql.Expr {
		if x == nil || y == nil {
			return cmp.Or(x, y)
		}
		return &influxql.BinaryExpr{Op: influxql.AND, LHS: &influxql.ParenExpr{Expr: x}, RHS: &influxql.ParenExpr{Expr: y}}
	}
	switch e := condition.(type) {
	case *influxql.ParenExpr:
		return Everybody(e.Expr)
	case *influxql.BinaryExpr:
		if e.Op == influxql.AND || e.Op == influxql.OR {
			restLeft, peopleLeft := Everybody(e.LHS)
			restRight, peopleRight := Everybody(e.RHS)
			if e.Op == influxql.AND {
				return join(restLeft, restRight), join(peopleLeft, peopleRight)
			} else if restLeft == nil && restRight == nil {
				return nil, e
			}
		} else if ref, ok := e.LHS.(*influxql.VarRef); ok && ref.Val == schema.TagSubject && (e.Op == influxql.EQ || e.Op == influxql.EQREGEX) {
			return nil, e
		}
	}
	return condition, nil
}
