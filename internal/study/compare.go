package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/schema"
)

// maxGroups bounds the groups of which every pair is compared.
const maxGroups = 12

// spreadOf begins the key of an attribute's range among a row's values.
const spreadOf = "spread of "

// A Design says how people are compared.
type Design struct {
	// By is the tag, or the subjects' number, that makes the groups.
	By string
	// Paired compares each person with themselves. Trend fits one slope across the groups, or on the number.
	Paired, Trend bool
	// Adjust names attributes or measures to allow for, by linear regression.
	Adjust []string
	// Order lists the groups to compare, in order. Without it all are.
	Order []string
}

// A Group sums up the people who entered a comparison on one side.
type Group struct {
	Name     string
	N        int
	Mean, SD float64
}

// A Comparison is that of one measure in two groups, B less A, or its trend from A to B.
type Comparison struct {
	Measure measure.Measure
	A, B    Group
	// Test is welch, paired, adjusted, trend, paired trend or adjusted trend.
	Test string
	stats.Estimate
	// Effect is Hedges' g, or r for a trend between people. Holm is P corrected over all comparisons made together.
	Effect, Holm, RankP float64
	People              int
	// LeftOut lists people by the reason why they did not enter.
	LeftOut map[string][]string
}

// An observation is one person in one group.
type observation struct {
	subject, group string
	// score places the group for a trend.
	score float64
	measure.Row
}

// A comparer holds what the comparisons of one design share.
type comparer struct {
	*Study
	Design
	groups []string
	people []observation
	// numbers names, for each covariate or score, its key among a row's values.
	numbers map[string]string
}

// Compare compares each measure between the groups of a design. The person is the unit.
func (s *Study) Compare(ctx context.Context, measures []measure.Measure, d Design) ([]Comparison, error) {
	c := &comparer{Study: s, Design: d, numbers: map[string]string{}}
	t, err := c.observe(ctx, measures)
	if err != nil {
		return nil, err
	}
	return c.compareAll(t)
}

// CompareTable is Compare for a table that has been taken with the design's tag, and needs no covariate.
func (s *Study) CompareTable(t *Table, by string, paired bool) ([]Comparison, error) {
	return (&comparer{Study: s, Design: Design{By: by, Paired: paired}}).compareAll(t)
}

func (c *comparer) compareAll(t *Table) (all []Comparison, err error) {
	if err := c.group(t); err != nil {
		return nil, err
	}
	for _, m := range t.Measures {
		for _, groups := range c.sets() {
			one, err := c.compare(m, groups)
			if err != nil {
				return nil, err
			}
			all = append(all, one)
		}
	}
	ps := make([]float64, len(all))
	for i, one := range all {
		ps[i] = one.P
	}
	for i, p := range stats.Holm(ps) {
		all[i].Holm = p
	}
	c.tellLeftOut(all)
	return all, nil
}

// observe takes the measures and the covariates.
func (c *comparer) observe(ctx context.Context, measures []measure.Measure) (*Table, error) {
	if c.Paired && len(c.Adjust) > 0 {
		return nil, errors.New("--paired already allows for all that is the same in a person, so it takes no --adjust")
	} else if c.By == schema.TagSubject || slices.Contains(c.Adjust, c.By) {
		return nil, fmt.Errorf("--by %s leaves nothing to compare: name a tag that groups people, and do not adjust for it", c.By)
	}
	var per []string
	taken := slices.Clone(measures)
	for _, name := range append([]string{c.By}, c.Adjust...) {
		m, unknown := c.Measures.Lookup(name)
		if c.names[name] == influxql.Float && c.Measures.Hides(name) {
			c.warnf("%s is the measure here, not the subjects' attribute of that name", name)
		} else if c.names[name] == influxql.Float {
			if m = measure.Attribute(name, measure.Measure{From: measure.Strides}); unknown == nil {
				c.warnf("in --by and --adjust, %s is the subjects' attribute; the built-in measure is %s%[1]s", name, archive.OwnPrefix)
			}
		} else if c.names[name] == influxql.Tag || unknown != nil {
			per = append(per, name)
			continue
		}
		if m.IsAttribute() {
			spread := m
			spread.Name, spread.Value = spreadOf+name, "spread("+m.Count+")"
			taken = append(taken, spread)
		}
		m.Name = "covariate " + name
		taken, c.numbers[name] = append(taken, m), m.Name
	}
	if c.Paired && c.numbers[c.By] != "" {
		return nil, fmt.Errorf("--paired needs a tag that tells a person's visits or tasks apart, and %s is a number", c.By)
	}
	t, err := c.oneTask(ctx, c.Request, taken, per)
	if err != nil {
		return nil, err
	}
	t.Measures = measures
	c.tellCovariates(t)
	return t, nil
}

// tellCovariates warns of a score that differs between a person's visits, and of numbers that are stored as text.
func (c *comparer) tellCovariates(t *Table) {
	for _, name := range append([]string{c.By}, c.Adjust...) {
		if i := slices.IndexFunc(t.Rows, func(row measure.Row) bool { return row.Of(spreadOf+name).Number > 0 }); i >= 0 {
			c.warnf("%s differs between the recordings of %s, whose median is taken: pick one visit with --where", name, t.Rows[i].Tags[schema.TagSubject])
		}
	}
	for _, name := range c.Adjust {
		numbers := map[string]bool{}
		for _, row := range t.Rows {
			if _, err := strconv.ParseFloat(row.Tags[name], 64); err == nil {
				numbers[row.Tags[name]] = true
			}
		}
		if len(numbers) > 2 {
			c.warnf("%s is text, so each of its values is a category of its own; to adjust for it as a number, import it with numbers alone", name)
		}
	}
}

// group puts people in their groups.
func (c *comparer) group(t *Table) error {
	for _, row := range t.Rows {
		o := observation{row.Tags[schema.TagSubject], row.Tags[c.By], math.NaN(), row}
		if score := row.Of(c.numbers[c.By]).Number; !math.IsNaN(score) {
			o.group = strconv.FormatFloat(score, 'g', -1, 64)
		}
		if c.people = append(c.people, o); o.group != "" && !slices.Contains(c.groups, o.group) {
			c.groups = append(c.groups, o.group)
		}
	}
	return cmp.Or(c.order(), c.checkUnits())
}

// order sorts and scores the groups: numbers by value, else a usual reference first and then by name.
func (c *comparer) order() error {
	scores := map[string]float64{}
	for _, group := range c.groups {
		if score, err := strconv.ParseFloat(group, 64); err == nil && !math.IsNaN(score-score) {
			scores[group] = score
		}
	}
	numeric, natural := len(scores) == len(c.groups), measure.NaturalOrder()
	later := func(group string) int {
		return -slices.Index([]string{"healthy", "control", "baseline", "pre", "before", archive.UsualTask}, strings.ToLower(group))
	}
	slices.SortFunc(c.groups, func(a, b string) int {
		if numeric {
			return cmp.Or(cmp.Compare(scores[a], scores[b]), natural(a, b))
		}
		return cmp.Or(cmp.Compare(later(a), later(b)), natural(a, b))
	})
	for i, group := range c.Order {
		if !slices.Contains(c.groups, group) || slices.Contains(c.Order[:i], group) {
			return fmt.Errorf("--order must name each group once at most, and %q is not one of %q", group, c.groups)
		}
	}
	if len(c.Order) > 0 {
		c.groups, numeric = c.Order, false
	}
	switch {
	case len(c.groups) < 2:
		return fmt.Errorf("a comparison needs two values of %s, and the picked people have %q: import subjects, or check --by and --where", c.By, c.groups)
	case len(c.groups) > maxGroups && !c.Trend:
		return fmt.Errorf("%s has %d values, and at most %d groups are compared in pairs: use --trend, or pick some with --order", c.By, len(c.groups), maxGroups)
	case c.Trend && !numeric && len(c.Order) == 0 && len(c.groups) > 2:
		c.warnf("the trend takes the groups in the order %q, one step apart; --order gives another", c.groups)
	}
	for i, o := range c.people {
		if c.people[i].score = float64(slices.Index(c.groups, o.group)); numeric {
			c.people[i].score = scores[o.group]
		}
	}
	return nil
}

// checkUnits refuses a design in which a person would count twice, or nobody has a pair.
func (c *comparer) checkUnits() error {
	groupsOf, repeats := map[string][]string{}, false
	for _, o := range c.people {
		switch theirs := groupsOf[o.subject]; {
		case !slices.Contains(c.groups, o.group):
			continue
		case slices.Contains(theirs, o.group):
			return fmt.Errorf("%s has several values of %s, so it cannot be adjusted for: pick one with --where", o.subject, strings.Join(c.Adjust, " or "))
		case len(theirs) > 0 && !c.Paired:
			return fmt.Errorf("%s is in the groups %q and %q, so they are not independent: add --paired, or narrow --where", o.subject, theirs[0], o.group)
		default:
			groupsOf[o.subject], repeats = append(theirs, o.group), repeats || len(theirs) > 0
		}
	}
	if c.Paired && !repeats {
		return fmt.Errorf("nobody has two values of %s, so nothing can be paired: leave out --paired", c.By)
	}
	return nil
}

// sets lists the groups of each comparison: all for a trend, else each pair.
func (c *comparer) sets() (sets [][]string) {
	if c.Trend {
		return [][]string{c.groups}
	}
	for i, a := range c.groups {
		for _, b := range c.groups[i+1:] {
			sets = append(sets, []string{a, b})
		}
	}
	return sets
}

// enter returns those of some groups who have all that a comparison needs, and the others by what they lack.
func (c *comparer) enter(m measure.Measure, groups []string) (entered []observation, leftOut map[string][]string) {
	reasons, counts := map[string]string{}, map[string]int{}
	for _, o := range c.people {
		lacking := slices.IndexFunc(c.Adjust, func(name string) bool { return o.Tags[name] == "" && math.IsNaN(o.Of(c.numbers[name]).Number) })
		switch {
		case o.group == "":
			reasons[o.subject] = cmp.Or(reasons[o.subject], "no "+c.By)
		case !slices.Contains(groups, o.group):
		case math.IsNaN(o.Of(m.Name).Number):
			reasons[o.subject] = c.whyMissing(m, o.Row)
		case lacking >= 0:
			reasons[o.subject] = "no " + c.Adjust[lacking]
		default:
			entered, counts[o.subject] = append(entered, o), counts[o.subject]+1
		}
	}
	entered = slices.DeleteFunc(entered, func(o observation) bool {
		alone := c.Paired && counts[o.subject] < 2
		if !alone {
			delete(reasons, o.subject)
		} else if reason := reasons[o.subject]; reason == "" || reason == "no "+c.By {
			reasons[o.subject] = fmt.Sprintf("a value for %s %q only", c.By, o.group)
		}
		return alone
	})
	leftOut = map[string][]string{}
	for _, subject := range slices.SortedFunc(maps.Keys(reasons), measure.NaturalOrder()) {
		leftOut[reasons[subject]] = append(leftOut[reasons[subject]], subject)
	}
	return entered, leftOut
}

// tellLeftOut names who was left out and why, once for all the measures of which it holds.
func (c *comparer) tellLeftOut(all []Comparison) {
	var texts []string
	measures := map[string][]string{}
	for _, one := range all {
		for _, reason := range slices.Sorted(maps.Keys(one.LeftOut)) {
			text := fmt.Sprintf("%d with %s: %s", len(one.LeftOut[reason]), reason, strings.Join(one.LeftOut[reason], ", "))
			if measures[text] == nil {
				texts = append(texts, text)
			}
			measures[text] = slices.Compact(append(measures[text], one.Measure.Name))
		}
	}
	for _, text := range texts {
		c.warnf("left out of %s are %s", strings.Join(measures[text], ", "), text)
	}
}
