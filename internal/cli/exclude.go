package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/schema"
)

func init() { commands = append(commands, excludeCommand) }

type excludeFlags struct {
	load.Exclude
	table, undo string
	list        bool
	text        *textFlags
	sheet       *sheet
}

func addReason(cmd *cobra.Command, reason *string) {
	cmd.Flags().StringVar(reason, "reason", "", "`text` that says why, for the log")
}

func excludeCommand(a *app) *cobra.Command {
	var f excludeFlags
	cmd := &cobra.Command{
		Use:   "exclude {--recording NAME --reason TEXT | --table FILE | --list | --undo ID}",
		Short: "Leave a recording, a foot or a stretch out of every analysis",
		Long: `Exclude keeps samples out of every function, measure, report and training. The samples stay in the store, and
the exclusion can be undone by its id. A time is a date with a time of day, or counts from the recording's first sample.`,
		Example: `  footfall exclude --recording walk2 --subject S01 --reason 'used a cane'
  footfall exclude --recording walk3 --foot left --from 40s --to 1m10s --reason 'insole slipped'
  footfall exclude --table exclusions.csv
  footfall exclude --list
  footfall exclude --undo x3fa92c`,
		Args: cobra.NoArgs,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.Recording, "recording", "", "`name` of the recording")
	flags.StringVar(&f.Subject, "subject", "", "`name` of the person, where several have such a recording")
	flags.StringVar(&f.Foot, "foot", "", "only this `foot`: left or right")
	flags.StringVar(&f.From, "from", "", "`time` from which to exclude (default the start)")
	flags.StringVar(&f.To, "to", "", "`time` until which to exclude (default the end)")
	flags.StringVar(&f.table, "table", "", "CSV or .xlsx `file` of recording and reason, and perhaps subject, foot, from and to")
	flags.BoolVar(&f.list, "list", false, "list the exclusions, of one --subject or --recording if named")
	flags.StringVar(&f.undo, "undo", "", "undo the exclusion with this `id`")
	addReason(cmd, &f.Reason)
	f.text, f.sheet = addTextFlags(cmd), addSheetFormat(cmd)
	cmd.MarkFlagsOneRequired("recording", "table", "list", "undo")
	for _, part := range []string{"foot", "from", "to"} {
		cmd.MarkFlagsMutuallyExclusive(part, "table", "list", "undo")
	}
	for _, name := range []string{"recording", "subject"} {
		cmd.MarkFlagsMutuallyExclusive(name, "table", "undo")
	}
	cmd.RunE = a.withArchive(func(ctx context.Context, arc *archive.Archive, _ []string) error {
		if f.list {
			return f.printList(ctx, a, arc.Reader)
		} else if !cmd.Flags().Changed("undo") {
			return f.add(ctx, a, arc)
		}
		e, err := load.UndoExclusion(ctx, arc, f.undo, f.Reason)
		if err == nil {
			fmt.Fprintln(a.stdout, describeExclusion("undone", e))
		}
		return err
	})
	return cmd
}

func describeExclusion(outcome string, e archive.Exclusion) string {
	name := archive.Recording{Tags: schema.Tags{schema.TagSubject: e.Subject, schema.TagRecording: e.Recording}}.Name()
	return results.Printable(fmt.Sprintf("%s %s: %s, %s (%s)", e.ID, outcome, name, e.Extent(), e.Reason))
}

func (f *excludeFlags) add(ctx context.Context, a *app, arc *archive.Archive) error {
	options, err := f.text.options(a, f.table)
	if err != nil {
		return err
	}
	requests := []load.Exclude{f.Exclude}
	if f.table != "" {
		requests, err = load.ReadExcludes(f.table, f.Reason, options)
	} else if f.Reason == "" {
		err = errors.New("say why with --reason, which reports will show")
	}
	var outcomes []load.Excluded
	if err == nil {
		outcomes, err = load.AddExclusions(ctx, arc, requests, options)
	}
	if err != nil && f.table != "" {
		return fmt.Errorf("%s: %w", f.table, err)
	} else if err != nil {
		return err
	}
	for _, e := range outcomes {
		fmt.Fprintln(a.stdout, describeExclusion(map[bool]string{true: "excluded", false: "was excluded already"}[e.New], e.Exclusion))
	}
	return nil
}

func (f *excludeFlags) printList(ctx context.Context, a *app, arc *archive.Reader) error {
	all, err := archive.Exclusions.Get(ctx, arc, schema.Tags{schema.TagSubject: f.Subject}.With(nil))
	if err != nil {
		return err
	}
	slices.SortStableFunc(all, func(x, y archive.Exclusion) int {
		return cmp.Or(cmp.Compare(x.Subject, y.Subject), cmp.Compare(x.Recording, y.Recording), cmp.Compare(x.Start, y.Start))
	})
	bound := func(t int64) string {
		if t == schema.MinTime || t == schema.MaxTime {
			return ""
		}
		return archive.Moment(time.Unix(0, t))
	}
	for _, e := range all {
		if f.Recording == "" || e.Recording == f.Recording {
			f.sheet.add(e.ID, e.Subject, e.Recording, e.Foot, bound(e.Start), bound(e.End), e.Reason)
		}
	}
	if len(f.sheet.rows) == 0 {
		fmt.Fprintln(a.stderr, "nothing is excluded")
	}
	return f.sheet.print(a, "exclusions", "id", "subject", "recording", "foot", "from", "to", "reason")
}
