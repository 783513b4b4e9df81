package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/learn/modeldir"
	"github.com/footfall-gait/footfall/internal/study"
	"github.com/footfall-gait/footfall/schema"
)

// defaultModel stands in models diff for whatever runs where a query names no model.
const defaultModel = "default"

func modelsDiffCommand(a *app) *cobra.Command {
	var diff study.ModelDiff
	var where string
	cmd := &cobra.Command{
		Use:   "diff A B",
		Short: "Show how far results move from one model to another",
		Long: `Diff runs both models on the stored recordings, and compares their rows, of steady strides where there are any.
For each column that differs, it gives each cohort's mean over its people, and then each person's. A and B are models,
built-in methods, or "default" for what runs now. It does not say which is right: evaluate does.`,
		Example: `  footfall models diff lab retrained
  footfall models diff default retrained --where "visit = '1'" --format csv`,
		Args: cobra.ExactArgs(2),
	}
	cmd.Flags().StringVar(&where, "where", "", "InfluxQL `condition` on tags, subjects' attributes and time")
	cmd.Flags().StringVar(&diff.By, "by", schema.Cohort, "`tag` whose values are the groups")
	out := addSheetFormat(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if err := a.resolveDiff(&diff, args); err != nil {
			return err
		}
		if diff.Where, err = archive.ParseWhere(where); err != nil {
			return err
		}
		e, err := a.engine(cmd.Context())
		if err != nil {
			return err
		}
		diff.Warn = func(message string) { a.warn("%s", results.Printable(message)) }
		shifts, err := diff.Shifts(cmd.Context(), e.Runner)
		if err != nil {
			return err
		} else if len(shifts) == 0 {
			fmt.Fprintln(a.stderr, "both give the same numbers in every row")
		}
		for _, s := range shifts {
			out.addRounded(s.Function, s.Column, s.Unit, s.Group, s.Subject, s.People, s.Rows, s.A, s.B, s.B-s.A, s.Largest, s.RMS, s.Unmatched)
		}
		return out.print(a, "diff", "function", "column", "unit", diff.By, "subject", "people", "rows", "a", "b", "difference", "largest", "rms", "unmatched")
	}
	return cmd
}

// resolveDiff finds the function that both arguments are for.
func (a *app) resolveDiff(diff *study.ModelDiff, refs []string) error {
	var unknown [2]error
	for i, option := range []*string{&diff.A, &diff.B} {
		m, id, err := modeldir.Open(a.dataDir).Decode(refs[i])
		switch {
		case err != nil && refs[i] == defaultModel:
		case err != nil:
			*option, unknown[i] = refs[i], err
		case diff.Models != "" && diff.Models != m.Card.Function:
			return fmt.Errorf("%s is a model of %s, and %s of %s", refs[0], diff.Models, refs[1], m.Card.Function)
		default:
			*option, diff.Models = id, m.Card.Function
		}
	}
	for i, err := range unknown {
		if err != nil && !isBuiltinMethod(refs[i], diff.Models) {
			return err
		}
	}
	if diff.Models == "" {
		return errors.New("name at least one trained model: `footfall models list` shows them")
	}
	return nil
}

func modelsDeleteCommand(a *app) *cobra.Command {
	var reason string
	cmd := &cobra.Command{
		Use:     "delete MODEL",
		Short:   "Delete a model's file, unless it is a default",
		Example: "  footfall models delete lab@3fa92c",
		Args:    cobra.ExactArgs(1),
	}
	addReason(cmd, &reason)
	cmd.RunE = a.withArchive(func(ctx context.Context, arc *archive.Archive, args []string) error {
		dir := modeldir.Open(a.dataDir)
		id, err := dir.Resolve(args[0])
		if err != nil {
			return err
		}
		defaults, err := a.defaultModels(ctx)
		if err != nil {
			return err
		}
		for _, d := range defaults {
			if d.Model == id {
				return fmt.Errorf("%s is in use, as the default of %s on %s: choose another with `footfall models use`, or none with --none",
					id, d.Function, deviceName(d.Device))
			}
		}
		if err := dir.Delete(id); err != nil {
			return err
		}
		fmt.Fprintln(a.stdout, "deleted", id)
		a.logModel(ctx, archive.Event{Action: "model", What: "deleted", Before: id, Reason: reason})
		return nil
	})
	return cmd
}

// logModel only warns if it fails, since the model's file has changed all the same.
func (a *app) logModel(ctx context.Context, event archive.Event) {
	arc, err := a.archive(ctx)
	if err == nil {
		err = arc.Log(context.WithoutCancel(ctx), event)
	}
	if err != nil {
		a.warn("the log lacks this change: %v", err)
	}
}
