package report

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/study"
	"github.com/footfall-gait/footfall/schema"
)

// mostCompared is the number of groups up to which a page compares every pair.
const mostCompared = 4

// compare runs the comparisons of `footfall compare` on a table, if its groups allow any.
func (s *source) compare(ctx context.Context, t *study.Table, figures []figure, by string, paired bool) (all []study.Comparison, err error) {
	groups := map[string]bool{}
	for _, row := range t.Rows {
		if row.Tags[by] != "" {
			groups[row.Tags[by]] = true
		}
	}
	if len(groups) < 2 || by == schema.TagSubject || by == schema.TagRecording {
		return nil, nil
	} else if len(groups) > mostCompared || len(t.Per) != 1 {
		s.note(fmt.Sprintf("The groups are not compared: a page takes up to %d groups of one task, and `footfall compare` takes more.", mostCompared))
		return nil, nil
	}
	err = s.ask(ctx, inquiry{figures: figures}, func(st *study.Study, measures []measure.Measure) (err error) {
		shown := *t
		shown.Measures = measures
		if all, err = st.CompareTable(&shown, by, paired); err != nil {
			s.note("The groups are not compared: " + err.Error())
		}
		return nil
	})
	return all, err
}

// comparisonSections gives each pair of groups a table, and a chart of its effects.
func comparisonSections(comparisons []study.Comparison, figures []figure) (sections []section) {
	pairs := len(comparisons) / len(figures)
	for pair := range pairs {
		a, b := comparisons[pair].A.Name, comparisons[pair].B.Name
		text, effect, entered := fmt.Sprintf("The mean of %s less that of %s.", b, a), "Hedges' g", 0
		if comparisons[pair].Test == "paired" {
			text, effect = fmt.Sprintf("Each person's %s less their own %s, averaged over those who have both.", b, a), "of the differences"
		}
		t := table{Head: []cell{words("Measure"), words("Unit"), {Text: "People"}, {Text: "Difference"}, {Text: "95% interval"}, {Text: "Effect", Note: effect},
			{Text: "p"}, {Text: "p", Note: "Holm"}, {Text: "p", Note: "by ranks"}}}
		y, ends := axis{high: float64(len(figures))}, []float64{-1, 1}
		var effects [][3]float64
		for i, f := range figures {
			c := comparisons[i*pairs+pair]
			entered += c.People
			interval := missing
			if finite(c.Low) {
				interval = f.format(f.factor*c.Low) + " to " + f.format(f.factor*c.High)
			}
			t.Rows = append(t.Rows, []cell{words(f.name), words(f.unit), count(c.People), {Text: signed(f.factor*c.Value, f.digits)}, {Text: interval},
				{Text: signed(c.Effect, 2)}, pValue(c.P), pValue(c.Holm), pValue(c.RankP)})
			scale := c.Effect / c.Value
			effects, ends = append(effects, [3]float64{scale * c.Low, c.Effect, scale * c.High}), append(ends, scale*c.Low, scale*c.High)
			y.ticks = append(y.ticks, tick{y.high - float64(i) - 0.5, f.name})
		}
		if entered == 0 {
			continue
		}
		c := newChart("Effects with their 95% intervals", full, 40+17*y.high, fit("Standard deviations", ends), y)
		c.line("guide", []float64{0, 0}, []float64{0, y.high})
		for i, e := range effects {
			c.line("mean", []float64{e[0], e[2]}, []float64{y.ticks[i].at, y.ticks[i].at})
			c.dot("body", e[1], y.ticks[i].at, signed(e[1], 2))
		}
		sections = append(sections, section{Title: b + " against " + a, Charts: []*chart{c}, Tables: []table{t},
			Text: text + " Holm's p allows for all the comparisons on this page, so it is the one to judge by."})
	}
	return sections
}

func pValue(p float64) cell {
	if p < 0.001 {
		return cell{Text: "< 0.001"}
	}
	return cell{Text: decimal(p, 3)}
}

// describeEstimates says which figures come from which models.
func (s *source) describeEstimates(figures []figure) string {
	var names, sentences []string
	for _, f := range figures {
		if f != speed && f != strideLength {
			names = append(names, f.name)
		}
	}
	if len(names) > 0 {
		sentences = append(sentences, strings.TrimSuffix(estimatedBy(s.modelsOf(cgCycles, grfPeaks)), ".")+": "+strings.Join(names, ", ")+".")
	}
	if len(names) < len(figures) {
		sentences = append(sentences, describeSpeed(s.modelsOf(strides)))
	}
	return strings.Join(append(sentences, "Strides outside a model's range are left out."), " ")
}

// methodsSection describes what was run for this page, in sentences for a paper.
func (s *source) methodsSection(t *study.Table, people, recordings int, comparisons []study.Comparison) section {
	devices, others := map[string]bool{}, map[string]bool{}
	for _, series := range t.Series {
		devices[cmp.Or(series.Tags[schema.TagDevice], "unnamed")] = true
	}
	for _, series := range t.OtherTasks {
		others[archive.RecordingTags(series.Tags).Key()] = true
	}
	text := fmt.Sprintf("%s of %s (device: %s) were analysed with Footfall (%s).", plural(recordings, "recording", "recordings"),
		plural(people, "person", "people"), strings.Join(slices.Sorted(maps.Keys(devices)), ", "), s.functionList())
	add := func(holds bool, format string, args ...any) {
		if holds {
			text += " " + fmt.Sprintf(format, args...)
		}
	}
	var trimmed, counts []float64
	for _, row := range t.Rows {
		if v := row.Of(variability.key); finite(v.Number) {
			if share, ok := v.Details[0].(float64); ok {
				trimmed, counts = append(trimmed, share), append(counts, float64(v.Count))
			}
		}
	}
	steady := stat.Mean(present(steadyShare.across(t.Rows)), nil)
	add(s.condition != "", "They were selected by %s.", s.condition)
	add(len(others) > 0, "Only usual walking was used, which left out %s of other tasks.", plural(len(others), "recording", "recordings"))
	add(finite(steady), "Starts, stops, turns, gaps and steps other than walking were left out, so that on average %.0f%% of a person's strides remained. "+
		"A person's value is the median of these steady strides, over both feet and all their recordings in a group.", steady)
	add(len(trimmed) > 0, "Variability is the coefficient of variation of stride time within each foot and recording with at least %d steady strides, averaged for the person; "+
		"it leaves out strides over three robust standard deviations (1.4826 × MAD) from their median, which were %.1f%%.", measure.MinStrides, stat.Mean(trimmed, counts))
	add(len(known(estimated, t.Rows)) > 0, "%s", s.describeEstimates(known(estimated, t.Rows)))
	add(len(known(daily, t.Rows)) > 0, "Daily activity is the mean over the days (%s) with at least %g hours of wear; a walking bout has at least two strides of each foot "+
		"and ends at a break of over 3 s.", s.zone, measure.MinWear.Hours())
	if tested := slices.DeleteFunc(slices.Clone(comparisons), func(c study.Comparison) bool { return !finite(c.P) }); len(tested) > 0 {
		tests := map[string]string{"welch": "Welch's t-test and the Mann–Whitney test", "paired": "the paired t-test and Wilcoxon's signed-rank test"}
		add(true, "With the person as the unit, groups were compared by %s, both two-sided and without adjustment for covariates. "+
			"The t-tests' p-values were corrected by Holm's method over %s.", tests[tested[0].Test], plural(len(tested), "comparison", "comparisons"))
	}
	return section{Title: "Methods", Text: text}
}
