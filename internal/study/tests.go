package study

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

// compare runs the design's test on one measure in some groups.
func (c *comparer) compare(m measure.Measure, groups []string) (Comparison, error) {
	entered, leftOut := c.enter(m, groups)
	var values, scores []float64
	byGroup, people := map[string][]float64{}, map[string]bool{}
	for _, o := range entered {
		value := o.Of(m.Name).Number
		values, scores, byGroup[o.group], people[o.subject] = append(values, value), append(scores, o.score), append(byGroup[o.group], value), true
	}
	first, last := groups[0], groups[len(groups)-1]
	a, b := byGroup[first], byGroup[last]
	one := Comparison{Measure: m, A: summarise(first, a), B: summarise(last, b), People: len(people), LeftOut: leftOut, RankP: math.NaN()}
	if !c.Trend {
		for i, o := range entered {
			scores[i] = float64(slices.Index(groups, o.group))
		}
	}
	switch {
	case c.Paired:
		slopes := slopesOf(entered, scores, values)
		one.Test, one.Estimate, one.RankP = "paired", stats.OneSample(slopes), stats.Wilcoxon(slopes)
		one.Effect = stats.Hedges(one.Value, slopes)
	case len(c.Adjust) == 0 && !c.Trend:
		one.Test, one.Estimate, one.RankP = "welch", stats.Welch(a, b), stats.MannWhitney(a, b)
		one.Effect = stats.Hedges(one.Value, a, b)
	default:
		var err error
		covariates := c.covariates(entered)
		one.Estimate, one.Effect, err = stats.Regress(values, append([][]float64{scores}, covariates...)...)
		if err != nil && len(byGroup) > 1 && len(values) > len(covariates)+1 {
			return one, fmt.Errorf("%s and %s cannot be told apart in these people: %w", c.By, strings.Join(c.Adjust, ", "), err)
		}
		if len(c.Adjust) > 0 {
			one.Test = "adjusted"
		} else {
			one.RankP = stats.Spearman(scores, values)
		}
		if !c.Trend {
			one.Effect = stats.Hedges(one.Value, a, b)
		}
	}
	if c.Trend {
		one.Test = strings.TrimSpace(one.Test + " trend")
	}
	if math.IsNaN(one.P) && len(people) > 0 {
		c.warnf("%s has no test of %q against %q: there are too few people, or their values do not vary", m.Name, last, first)
	}
	return one, nil
}

func summarise(name string, values []float64) Group {
	mean, sd := stat.MeanStdDev(values, nil)
	if len(values) < 2 {
		sd = math.NaN()
	}
	return Group{name, len(values), mean, sd}
}

// slopesOf returns each person's least-squares slope on the scores. A person's observations are neighbours.
func slopesOf(entered []observation, scores, values []float64) (slopes []float64) {
	for from, to := 0, 0; from < len(entered); from = to {
		for to < len(entered) && entered[to].subject == entered[from].subject {
			to++
		}
		// Of two points it is exact, which keeps equal differences equal for the rank test.
		slope := (values[from+1] - values[from]) / (scores[from+1] - scores[from])
		if to-from > 2 {
			_, slope = stat.LinearRegression(scores[from:to], values[from:to], nil, false)
		}
		slopes = append(slopes, slope)
	}
	return slopes
}

// covariates returns a column for each number, and for each value of a text but the first. What does not vary among
// these people needs none.
func (c *comparer) covariates(entered []observation) (columns [][]float64) {
	add := func(of func(observation) float64) {
		column := make([]float64, len(entered))
		for i, o := range entered {
			column[i] = of(o)
		}
		if len(column) > 0 && slices.Min(column) < slices.Max(column) {
			columns = append(columns, column)
		}
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(c.Adjust))) {
		if key := c.numbers[name]; key != "" {
			add(func(o observation) float64 { return o.Of(key).Number })
			continue
		}
		var seen []string
		for _, o := range entered {
			if text := o.Tags[name]; !slices.Contains(seen, text) {
				if seen = append(seen, text); len(seen) > 1 {
					add(func(o observation) float64 { return map[bool]float64{true: 1}[o.Tags[name] == text] })
				}
			}
		}
	}
	return columns
}
