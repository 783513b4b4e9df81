package cli

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/study"
	"github.com/footfall-gait/footfall/schema"
)

func init() { commands = append(commands, compareCommand, changeCommand, reliabilityCommand) }

const perVisitHelp = "`tag` that tells visits apart, or day, week or month (default: visit, else day, else recording)"

func compareCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare MEASURE... --by TAG",
		Short: "Compare measures between groups or tasks, with intervals and tests",
		Long: `Compare gives the difference b − a of each measure for each pair of groups, with its 95% interval, Welch's p-value,
that p corrected over all rows by Holm's method, a rank test and an effect size. Each person counts once.`,
		Example: `  footfall compare stride_time_cv swing_time_cv --by cohort --adjust age,sex
  footfall compare cadence --by task --paired
  footfall compare stride_time_cv --by updrs --trend --where "cohort = 'parkinson'"`,
		Args: cobra.MinimumNArgs(1),
	}
	var d study.Design
	f, flags := addMeasureFlags(cmd), cmd.Flags()
	flags.StringVar(&d.By, "by", schema.Cohort, "`tag` or attribute that makes the groups")
	flags.BoolVar(&d.Paired, "paired", false, "compare each person with themselves")
	flags.BoolVar(&d.Trend, "trend", false, "fit one slope over ordered groups, or on a score")
	flags.StringSliceVar(&d.Adjust, "adjust", nil, "`attributes` or measures to allow for, by linear regression")
	flags.StringSliceVar(&d.Order, "order", nil, "`groups` to compare, in order")
	cmd.RunE = func(cmd *cobra.Command, names []string) error {
		s, measures, err := f.open(cmd.Context(), a, names, nil)
		if err != nil {
			return err
		}
		comparisons, err := s.Compare(cmd.Context(), measures, d)
		if err != nil {
			return err
		}
		for _, c := range comparisons {
			leftOut := len(slices.Concat(slices.Collect(maps.Values(c.LeftOut))...))
			f.addRounded(c.Measure.Name, c.Measure.Unit, c.A.Name, c.B.Name, c.A.N, c.B.N, c.A.Mean, c.A.SD, c.B.Mean, c.B.SD,
				c.Value, c.Low, c.High, c.P, c.Holm, c.RankP, c.Effect, c.Test, c.People, leftOut)
		}
		return f.print(a, "compare", "measure", "unit", "a", "b", "n_a", "n_b", "mean_a", "sd_a", "mean_b", "sd_b",
			"difference", "low", "high", "p", "p_holm", "p_rank", "effect", "test", "people", "left_out")
	}
	return cmd
}

func changeCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "change MEASURE...",
		Short: "Say whose measures changed by more than the noise between visits",
		Long: `Change compares each person's latest visit with their first. The verdict is higher or lower only if the change exceeds
what noise between visits gives one time in twenty. It is unknown where there are too few visits or strides.`,
		Example: `  footfall change cadence stride_time_cv
  footfall change steps_per_day --per week --where "cohort = 'stroke'"
  footfall change speed cadence --detectable speed=0.1,cadence=5%`,
		Args: cobra.MinimumNArgs(1),
	}
	f := addMeasureFlags(cmd)
	per := cmd.Flags().String("per", "", perVisitHelp)
	limits := cmd.Flags().StringSlice("detectable", nil, "least change that counts in place of the noise, as `[MEASURE=]SIZE[%]`")
	cmd.RunE = func(cmd *cobra.Command, names []string) error {
		s, measures, err := f.open(cmd.Context(), a, names, nil)
		if err != nil {
			return err
		}
		given, err := parseLimits(*limits, measures)
		if err != nil {
			return err
		}
		changes, err := s.Changes(cmd.Context(), measures, *per, given)
		if err != nil {
			return err
		}
		for _, c := range changes {
			var from, to string
			if n := len(c.Visits); n > 0 {
				from, to = c.Visits[0].Tags[c.Per], c.Visits[n-1].Tags[c.Per]
			}
			f.addRounded(c.Subject, c.Measure.Name, c.Measure.Unit, c.Per, len(c.Visits), from, to, c.Baseline, c.Latest, c.Latest-c.Baseline,
				100*(c.Latest-c.Baseline)/math.Abs(c.Baseline), c.Detectable, c.Verdict, c.Basis)
		}
		return f.print(a, "change", "subject", "measure", "unit", "per", "visits", "from", "to", "baseline", "latest", "change", "change_percent",
			"detectable", "verdict", "basis")
	}
	return cmd
}

func parseLimits(texts []string, measures []measure.Measure) (map[string]study.Limit, error) {
	limits := map[string]study.Limit{}
	for _, text := range texts {
		name, size, named := strings.Cut(text, "=")
		if !named {
			name, size = "", text
		}
		size, percent := strings.CutSuffix(strings.TrimSpace(size), "%")
		value, err := strconv.ParseFloat(strings.TrimSpace(size), 64)
		_, twice := limits[name]
		switch {
		case err != nil || !(value > 0 && value < math.MaxFloat64) || twice:
			return nil, fmt.Errorf("--detectable %s: give each measure one number above 0, such as 0.1 or 5%%, with a decimal point", strings.Join(texts, ","))
		case named && !slices.ContainsFunc(measures, func(m measure.Measure) bool { return m.Name == name }):
			return nil, fmt.Errorf("--detectable %s: %s is not among the measures asked for", text, name)
		case !named && !percent && len(measures) > 1:
			return nil, fmt.Errorf("--detectable %s: the measures have different units, so write MEASURE=%[1]s, or a percentage", text)
		}
		limits[name] = study.Limit{Size: value, Percent: percent}
	}
	if _, forTheRest := limits[""]; forTheRest && len(limits) > len(measures) {
		return nil, fmt.Errorf("--detectable %s has a number too many: write a fraction with a decimal point", strings.Join(texts, ","))
	}
	return limits, nil
}

func reliabilityCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reliability MEASURE...",
		Short: "Give measures' ICC, standard error and minimal detectable change",
		Long: `Reliability uses everybody with two or more visits. It gives ICC(1,1) with its 95% interval, the standard error of
measurement without real change, and the minimal detectable change, 1.96 × √2 times that.`,
		Example: `  footfall reliability cadence stride_time_cv --per visit`,
		Args:    cobra.MinimumNArgs(1),
	}
	f := addMeasureFlags(cmd)
	per := cmd.Flags().String("per", "", perVisitHelp)
	cmd.RunE = func(cmd *cobra.Command, names []string) error {
		s, measures, err := f.open(cmd.Context(), a, names, nil)
		if err != nil {
			return err
		}
		all, err := s.Reliabilities(cmd.Context(), measures, *per)
		if err != nil {
			return err
		}
		for _, r := range all {
			f.addRounded(r.Measure.Name, r.Measure.Unit, r.Per, r.People, r.Visits, r.Mean, r.ICC, r.Low, r.High, r.Within, r.SEM, r.Detectable)
		}
		return f.print(a, "reliability", "measure", "unit", "per", "people", "visits", "mean", "icc", "icc_low", "icc_high", "within_sd", "sem", "detectable")
	}
	return cmd
}
