package study

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/models/score"
	"github.com/footfall-gait/footfall/schema"
)

// significance is the level of the surrogate test.
const significance = 0.05

// A GroupEntropy sums up one factor in one group. Each subject counts once, with the mean of their recordings.
type GroupEntropy struct {
	Factor, Group       string
	Subjects            int
	Mean, SD, Surrogate float64
	// Deterministic is the share of recordings that are significantly more regular than their surrogates.
	Deterministic float64
	// Spread is the range of the factor's group means, and P that of a one-way ANOVA, or NaN where there is none.
	Spread, P float64
}

// Compare groups entropies by a tag of the recordings or their subjects. It leaves out the recordings without the tag.
func (s *Source) Compare(entropies []Entropy, tag string) ([]GroupEntropy, error) {
	var all []GroupEntropy
	for i, factor := range gait.FactorNames {
		groups := map[string][]Entropy{}
		for _, e := range entropies {
			if e.Factor == factor {
				group := s.Catalog.ResultTags(e.Recording)[tag]
				groups[group] = append(groups[group], e)
			}
		}
		untagged := len(groups[""])
		if delete(groups, ""); len(groups) == 0 {
			return nil, fmt.Errorf("no recording or subject has the tag %q: import subjects, name another with --by, or use --each", tag)
		}
		if untagged > 0 && i == 0 {
			s.Warn(fmt.Sprintf("recordings without the tag %s were left out: %d", tag, untagged))
		}
		all = append(all, compareGroups(groups)...)
	}
	return all, nil
}

func compareGroups(groups map[string][]Entropy) []GroupEntropy {
	var rows []GroupEntropy
	var samples [][]float64
	var means []float64
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		group := groups[name]
		values := bySubject(group, func(e Entropy) float64 { return e.Value })
		row := GroupEntropy{Factor: group[0].Factor, Group: name, Subjects: len(values)}
		row.Mean, row.SD = stat.MeanStdDev(values, nil)
		row.Surrogate = stat.Mean(bySubject(group, func(e Entropy) float64 { return e.Surrogate }), nil)
		for _, e := range group {
			if e.P <= significance {
				row.Deterministic++
			}
		}
		row.Deterministic /= float64(len(group))
		rows, samples, means = append(rows, row), append(samples, values), append(means, row.Mean)
	}
	p := math.NaN()
	if anova, tested := score.Compare(samples...); tested && !shareSubjects(groups) {
		p = anova.P
	}
	for i := range rows {
		rows[i].Spread, rows[i].P = slices.Max(means)-slices.Min(means), p
	}
	return rows
}

// shareSubjects reports whether somebody is in two groups, as with visits. A one-way ANOVA does not apply then.
func shareSubjects(groups map[string][]Entropy) bool {
	groupOf := map[string]string{}
	for name, group := range groups {
		for _, e := range group {
			subject := e.Recording.Tags[schema.TagSubject]
			if other, seen := groupOf[subject]; seen && other != name {
				return true
			}
			groupOf[subject] = name
		}
	}
	return false
}

func bySubject(entropies []Entropy, of func(Entropy) float64) []float64 {
	values := map[string][]float64{}
	for _, e := range entropies {
		subject := e.Recording.Tags[schema.TagSubject]
		values[subject] = append(values[subject], of(e))
	}
	var means []float64
	for _, subject := range slices.Sorted(maps.Keys(values)) {
		means = append(means, stat.Mean(values[subject], nil))
	}
	return means
}
