package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/compute/backfill"
	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/text/align"
)

func init() { commands = append(commands, backfillCommand) }

type backfillFlags struct {
	where, queue           string
	dryRun, verify, follow bool
}

func backfillCommand(a *app) *cobra.Command {
	var flags backfillFlags
	cmd := &cobra.Command{
		Use:   "backfill FUNCTION...",
		Short: "Store functions' results, computing only what is stale",
		Long: `Store the results of functions, with their default options, in measurements of their names. Queries then read
the chunks that are current and compute the rest, so a backfill changes their speed and never their answer.
It can be stopped at any moment, and resumes when run again.`,
		Example: `  footfall backfill strides cop_wl
  footfall backfill --dry-run --where "cohort = 'parkinson'" predict_grf
  footfall backfill --follow --where "time > now() - 1d" strides`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, functions []string) error {
			e, err := a.engine(cmd.Context())
			if err != nil {
				return err
			}
			if flags.follow {
				return backfill.Follow(cmd.Context(), e.Writer, functions, flags.where, a.reportPass)
			}
			return a.backfill(cmd.Context(), e.Writer, functions, flags)
		},
	}
	cmd.Flags().StringVar(&flags.where, "where", "", "InfluxQL `condition` on tags, subjects' attributes and time")
	cmd.Flags().BoolVar(&flags.dryRun, "dry-run", false, "say what is stale and why, and change nothing")
	cmd.Flags().BoolVar(&flags.verify, "verify", false, "also read every current chunk, to catch what was written straight to InfluxDB")
	cmd.Flags().BoolVar(&flags.follow, "follow", false, "keep going, and keep up with new samples")
	cmd.Flags().StringVar(&flags.queue, "queue", "", "`URL` of NATS, to leave the computing to any number of 'footfall worker'")
	cmd.MarkFlagsMutuallyExclusive("follow", "queue")
	cmd.MarkFlagsMutuallyExclusive("follow", "dry-run")
	cmd.MarkFlagsMutuallyExclusive("follow", "verify")
	return cmd
}

func (a *app) backfill(ctx context.Context, runner *compute.Writer, functions []string, flags backfillFlags) error {
	if err := backfill.Check(ctx, runner, functions, flags.where); err != nil {
		return err
	}
	run, err := a.planRunner(ctx, runner, flags.queue)
	if err != nil {
		return err
	}
	var total backfill.Summary
	stale := 0
	for _, function := range functions {
		plan, err := backfill.NewPlan(ctx, runner, function, flags.where, flags.verify)
		if err != nil {
			return err
		}
		if len(plan.Stale)+plan.Current == 0 {
			a.warn("%s: no recording with its input was picked", function)
		}
		if flags.dryRun {
			stale, total.Current = stale+len(plan.Stale), total.Current+plan.Current
			if err := a.printStale(plan); err != nil {
				return err
			}
			continue
		}
		bar := a.progress(int64(len(plan.Stale)), function, progressbar.OptionSetItsString("chunks"))
		summary, err := run(plan, ctx, func() { _ = bar.Add(1) })
		_ = bar.Finish() // a bar that cannot be drawn is no reason to fail
		a.reportProblems(summary)
		if total.Add(summary); err != nil {
			return fmt.Errorf("stopped after %s; run it again to resume: %w", total, err)
		}
	}
	if flags.dryRun {
		fmt.Fprintf(a.stdout, "%d stale, %d current\n", stale, total.Current)
		return nil
	}
	fmt.Fprintln(a.stdout, total)
	if total.Failed > 0 {
		return errors.New("some recordings failed, as listed above")
	}
	return nil
}

// planRunner returns what runs a plan: this process, or the workers of a queue.
func (a *app) planRunner(ctx context.Context, runner *compute.Writer, queueURL string) (func(*backfill.Plan, context.Context, func()) (backfill.Summary, error), error) {
	if queueURL == "" {
		return (*backfill.Plan).Run, nil
	}
	q, err := a.queue(ctx, queueURL)
	return func(plan *backfill.Plan, ctx context.Context, progress func()) (backfill.Summary, error) {
		if err := plan.Claim(ctx); err != nil {
			return backfill.Summary{}, err
		}
		summary, err := q.Run(ctx, runner.Archive, plan.Jobs(), progress)
		summary.Current += plan.Current
		return summary, err
	}, err
}

// printStale prints a line for each run of chunks that are stale for one reason.
func (a *app) printStale(plan *backfill.Plan) error {
	var lines [][]string
	moment := func(t int64) string { return time.Unix(0, t).UTC().Format(time.RFC3339) }
	for from, to := 0, 1; from < len(plan.Stale); from, to = to, to+1 {
		first := plan.Stale[from]
		for to < len(plan.Stale) && plan.Stale[to].Reason == first.Reason && plan.Stale[to].Chunk.Follows(plan.Stale[to-1].Chunk) {
			to++
		}
		lines = append(lines, []string{plan.Function, first.Chunk.Recording.Name(),
			moment(first.Chunk.Start) + " to " + moment(plan.Stale[to-1].Chunk.End()), fmt.Sprint(to-from, " stale"), first.Reason})
	}
	return align.Write(a.stdout, lines)
}

func (a *app) reportProblems(s backfill.Summary) {
	for _, warning := range s.Warnings {
		a.warn("%s", results.Printable(warning))
	}
	for _, failure := range s.Failures {
		fmt.Fprintln(a.stderr, "failed:", results.Printable(failure))
	}
}

// reportPass tells of one pass of following.
func (a *app) reportPass(function string, s backfill.Summary, err error) {
	a.reportProblems(s)
	if err != nil {
		a.warn("%s: %v; trying again", function, err)
	} else {
		fmt.Fprintf(a.stderr, "%s: %s\n", function, s)
	}
}
