package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

func init() { commands = append(commands, logCommand) }

func logCommand(a *app) *cobra.Command {
	var subject, recording, since string
	var actions []string
	cmd := &cobra.Command{
		Use:   "log",
		Short: "Show who changed what, and when",
		Long: `Log lists each ingest, import, edit, exclusion, deletion, calibration and change of model, oldest first.
The user is FOOTFALL_USER, or else the name of the account that ran the command.`,
		Example: `  footfall log
  footfall log --subject S01 --action edit,exclude
  footfall log --since 2025-03-01 --format csv`,
		Args: cobra.NoArgs,
	}
	cmd.Flags().StringVar(&subject, "subject", "", "only about the person with this `name`")
	cmd.Flags().StringVar(&recording, "recording", "", "only about the recordings with this `name`")
	cmd.Flags().StringVar(&since, "since", "", "only from this `time` on")
	cmd.Flags().StringSliceVar(&actions, "action", nil, "only these `actions`: "+strings.Join(archive.Actions, ", "))
	out := addSheetFormat(cmd)
	cmd.RunE = a.withArchive(func(ctx context.Context, arc *archive.Archive, _ []string) (err error) {
		var from time.Time
		if since != "" {
			if from, err = textio.ParseTime(since, textio.Options{}); err != nil {
				return fmt.Errorf("--since %w", err)
			}
		}
		for _, action := range actions {
			if !slices.Contains(archive.Actions, action) {
				return fmt.Errorf("unknown --action %q; the actions are %s", action, strings.Join(archive.Actions, ", "))
			}
		}
		events, err := arc.Events(ctx, "")
		if err != nil {
			return err
		}
		for _, e := range events {
			about := (subject == "" || e.Subject == subject || slices.Contains(e.Former, subject)) && (recording == "" || e.Recording == recording)
			if about && !e.Time.Before(from) && (actions == nil || slices.Contains(actions, e.Action)) {
				out.add(e.Time.Format(time.RFC3339), e.User, e.Action, e.Subject, e.Recording, e.What, e.Before, e.After, e.Reason)
			}
		}
		if len(out.rows) == 0 {
			fmt.Fprintln(a.stderr, "the log has no such event")
		}
		return out.print(a, "log", "time", "user", "action", "subject", "recording", "what", "before", "after", "reason")
	})
	return cmd
}
