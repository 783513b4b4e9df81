package train

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/learn"
)

// clearly is the number of standard errors by which one result must beat another.
const clearly = 2

// beats reports whether a result's error on some targets is clearly less than another's, person by person.
func (r *Result) beats(other *Result, targets ...string) bool {
	gains := map[string]float64{}
	for _, target := range targets {
		for group, own := range r.errorOf[target] {
			if theirs, both := other.errorOf[target][group]; both {
				gains[group] += theirs - own
			}
		}
	}
	values := slices.Sorted(maps.Values(gains))
	if len(values) < 2 {
		return r.Error < other.Error
	}
	mean, sd := stat.MeanStdDev(values, nil)
	return mean > clearly*sd/math.Sqrt(float64(len(values)))
}

// choose returns the candidate that validates best, unless that does not clearly beat one of a safe method.
func (r *run) choose(candidates []candidate) candidate {
	validated := slices.DeleteFunc(slices.Clone(candidates), func(c candidate) bool { return c.result == nil })
	if len(validated) == 0 {
		return candidates[0]
	}
	slices.SortStableFunc(validated, func(a, b candidate) int { return a.result.compare(b.result) })
	best := validated[0]
	for _, c := range validated {
		safe := slices.ContainsFunc(r.methods, func(m learn.Method) bool { return m.Safe && m.Name == c.result.Method })
		if safe && c.result.missing == best.result.missing && !best.result.beats(c.result, slices.Sorted(maps.Keys(best.result.errorOf))...) {
			if c.result != best.result {
				r.warn("%s does not clearly beat %s, which is kept because it is safer on walkers unlike these", best.result.Label, c.result.Label)
			}
			return c
		}
	}
	return best
}

// unlearnt returns the targets on which a result does not clearly beat the mean curve.
func (r *Report) unlearnt(result *Result) (targets []string) {
	i := slices.IndexFunc(r.Results, func(r *Result) bool { return r.Method == learn.MeanMethod })
	for _, t := range r.targets {
		if i >= 0 && len(result.errorOf[t.Name]) > 0 && !result.beats(r.Results[i], t.Name) {
			targets = append(targets, t.Name)
		}
	}
	return targets
}
