package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/study"
	"github.com/footfall-gait/footfall/internal/train/labels"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

func init() { commands = append(commands, entropyCommand) }

// studyFlags pick recordings, and say how to load them.
type studyFlags struct {
	where   string
	options []string
}

func addStudyFlags(cmd *cobra.Command) *studyFlags {
	f := &studyFlags{}
	cmd.Flags().StringVar(&f.where, "where", "", "InfluxQL `condition` on tags, subjects and time")
	cmd.Flags().StringArrayVar(&f.options, "option", nil, "an option of cop_wl, as `KEY=VALUE`: lowpass, drift, scale, ignore or weight")
	return f
}

func (f *studyFlags) source(ctx context.Context, a *app) (s *study.Source, err error) {
	s = &study.Source{Warn: func(message string) { a.warn("%s", message) }}
	given := udf.Options{}
	for _, option := range f.options {
		key, value, _ := strings.Cut(option, "=")
		given[key] = value
	}
	options, err := udf.Spec{Name: "--option", Options: slices.Concat(gait.SignalOptions, []udf.Option{gait.WeightOption})}.Resolve(given)
	if err != nil {
		return nil, err
	}
	if s.Settings, err = gait.ParseSettings(options); err != nil {
		return nil, err
	}
	if s.Where, err = archive.ParseWhere(f.where); err != nil {
		return nil, err
	}
	stored, err := a.archive(ctx)
	if err != nil {
		return nil, err
	}
	s.Catalog, err = stored.Catalog(ctx, "")
	return s, err
}

func thresholdCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "threshold LABELS",
		Short: "Fit the threshold of cop_wl to labelled recordings",
		Long: `Threshold finds the waveform length at which the histograms of standing and of walking cross.
LABELS has the columns recording, start, end and label (standing, walking or unloaded), and perhaps subject.
Times are dates, or seconds from the recording's first sample. Nothing is stored: pass the result to cop_wl.`,
		Example: `  footfall calibration threshold labels.csv --where "cohort = 'stroke'" --window 300ms`,
		Args:    cobra.ExactArgs(1),
	}
	flags, text, sheet := addStudyFlags(cmd), addTextFlags(cmd), addSheetFormat(cmd)
	window := cmd.Flags().Duration("window", gait.DefaultWindow, "width of the waveform length's window")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *window < 20*time.Millisecond || *window > 10*time.Second {
			return fmt.Errorf("--window must be from 20ms to 10s, not %v", *window)
		}
		options, err := text.options(a, args[0])
		if err != nil {
			return err
		}
		intervals, err := labels.ReadIntervals(args[0], options)
		if err != nil {
			return err
		}
		source, err := flags.source(cmd.Context(), a)
		if err != nil {
			return err
		}
		t, err := source.FitThreshold(cmd.Context(), intervals, *window)
		if err != nil {
			return err
		}
		sheet.add(t.Value, t.Recordings, gait.Standing.String(), t.Standing.Samples, t.Standing.Median, t.Standing.Correct)
		sheet.add(t.Value, t.Recordings, gait.Walking.String(), t.Walking.Samples, t.Walking.Median, t.Walking.Correct)
		call := append([]string{fmt.Sprintf("threshold=%.4g", t.Value), "window=" + window.String()}, flags.options...)
		defer fmt.Fprintf(a.stderr, "use it as cop_wl('%s')\n", strings.Join(call, "', '"))
		return sheet.print(a, "threshold", "threshold", "recordings", "label", "samples", "median_wl", "correct")
	}
	return cmd
}

func entropyCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "entropy",
		Short: "Compare the approximate entropy of pressure factors between cohorts",
		Long: `Entropy takes stretches of walking from each recording, and gives the approximate entropy of the eight factors of
Park et al. (2021), beside that of phase-randomised surrogates. The factor with the least spread between groups depends
least on the kind of gait.`,
		Example: `  footfall entropy --by cohort
  footfall entropy --where "age > 60" --each --format csv`,
		Args: cobra.NoArgs,
	}
	var plan study.EntropyPlan
	picks, sheet, flags := addStudyFlags(cmd), addSheetFormat(cmd), cmd.Flags()
	by := flags.String("by", schema.Cohort, "`tag` that makes the groups")
	each := flags.Bool("each", false, "print every recording instead of groups")
	flags.IntVar(&plan.Segments, "segments", 3, "most stretches of walking to take from a recording")
	flags.DurationVar(&plan.Length, "length", 10*time.Second, "length of a stretch")
	flags.Float64Var(&plan.Rate, "rate", 50, "rate in `Hz` at which a stretch is resampled")
	flags.IntVar(&plan.Pattern, "pattern", 2, "samples in a pattern (m)")
	flags.Float64Var(&plan.Tolerance, "tolerance", 0.2, "distance at which patterns match (r), in standard deviations")
	flags.IntVar(&plan.Surrogates, "surrogates", 19, "surrogates of each stretch; p = 0.05 needs 19")
	flags.Uint64Var(&plan.Seed, "seed", 1, "seed of the surrogates")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		source, err := picks.source(cmd.Context(), a)
		if err != nil {
			return err
		}
		entropies, err := source.Entropies(cmd.Context(), plan)
		if err != nil {
			return err
		}
		if *each {
			for _, e := range entropies {
				sheet.add(e.Recording.Tags[schema.TagSubject], e.Recording.Tags[schema.TagRecording], e.Factor, e.Segments, e.Value, e.Surrogate, e.P)
			}
			return sheet.print(a, "entropy", "subject", "recording", "factor", "segments", "apen", "surrogate_apen", "p")
		}
		groups, err := source.Compare(entropies, *by)
		if err != nil {
			return err
		}
		for _, g := range groups {
			sheet.add(g.Factor, g.Group, g.Subjects, g.Mean, g.SD, g.Surrogate, g.Deterministic, g.Spread, g.P)
		}
		return sheet.print(a, "entropy", "factor", *by, "subjects", "apen", "sd", "surrogate_apen", "deterministic", "spread", "anova_p")
	}
	return cmd
}
