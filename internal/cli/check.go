package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/learn/modeldir"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/internal/store/embedded"
	"github.com/footfall-gait/footfall/internal/store/shared"
	"github.com/footfall-gait/footfall/schema"
)

func init() { commands = append(commands, checkCommand, backupCommand) }

func checkCommand(a *app) *cobra.Command {
	var repair bool
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Read all of the data folder, and name what is damaged",
		Long: `Check verifies every checksum of the data folder, and names each damaged recording and stretch. A server may run meanwhile.

With --repair, which needs the folder to itself, the damaged files are kept in the folder "damaged", all that can be read
stays in the store, and the files to ingest again are listed.`,
		Example: "  footfall check\n  footfall check --repair",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return a.check(cmd.Context(), repair) },
	}
	cmd.Flags().BoolVar(&repair, "repair", false, "make the folder sound again, and set the damaged files aside")
	return cmd
}

func (a *app) needFolder(verb string) error {
	if a.serverURL() != "" {
		return fmt.Errorf("the data are on an InfluxDB server: %s them with its own tools, such as influx_inspect verify and influxd backup", verb)
	} else if !embedded.Exists(a.dataDir) {
		return fmt.Errorf("there is no data folder at %s: check --data and FOOTFALL_DATA", a.dataDir)
	}
	return nil
}

func (a *app) check(ctx context.Context, repair bool) error {
	if err := a.needFolder("check"); err != nil {
		return err
	}
	inspect, aside := embedded.Check, ""
	if repair {
		inspect, aside = embedded.Repair, filepath.Join(a.dataDir, embedded.AsideFolder)
	}
	report, err := inspect(ctx, a.dataDir)
	for _, d := range report.Damage {
		fmt.Fprintln(a.stdout, results.Printable(d.String()))
	}
	if errors.Is(err, embedded.ErrLocked) {
		return fmt.Errorf("%w: stop it for the repair", err)
	} else if err != nil {
		return err
	}
	models, err := modeldir.Open(a.dataDir).Check(aside)
	for _, problem := range models {
		fmt.Fprintln(a.stdout, results.Printable(problem))
	}
	found := len(report.Damage) + len(models)
	switch {
	case err != nil:
		return err
	case found == 0:
		fmt.Fprintf(a.stdout, "no damage in %.1f MB\n", float64(report.Bytes)/1e6)
		return nil
	case !repair:
		return errors.New("the data folder is damaged: restore a backup, or run `footfall check --repair`")
	}
	fmt.Fprintf(a.stdout, "repaired; the damaged files are in %s\n", aside)
	return a.followLosses(ctx, report.Damage)
}

// followLosses makes stale the results of what a repair has lost, and says how to get it back.
func (a *app) followLosses(ctx context.Context, damage []embedded.Damage) error {
	arc, err := a.archive(ctx)
	if err != nil {
		return err
	}
	var advice []string
	for _, d := range damage {
		name := archive.Recording{Tags: d.Tags}.Name()
		switch {
		case !d.Lost:
		case d.Measurement == "":
			advice = append(advice, "it is not known what "+d.File+" held: rows may be missing, and deleted ones back; ingest all files again, and repeat recent deletes")
		case schema.IsRaw(d.Measurement):
			if err := arc.NoteLoss(ctx, d.Measurement, d.Tags, d.First, d.Last); err != nil {
				return err
			}
			file, err := load.FileOf(ctx, arc.Reader, d.Measurement, d.Tags)
			if err != nil {
				return err
			} else if file == "" {
				advice = append(advice, "only a backup has the lost samples of "+name+", which came from no file")
			} else {
				advice = append(advice, "ingest again: "+file+" ("+name+")")
			}
		case archive.IsOwn(d.Measurement):
			advice = append(advice, fmt.Sprintf("a record in %s is lost (%v): enter it again, or restore a backup", d.Measurement, d.Tags))
		default:
			advice = append(advice, "rows of "+d.Measurement+" are lost: run `footfall backfill --verify` for a function's, or else write them again")
		}
	}
	for _, line := range slices.Compact(slices.Sorted(slices.Values(advice))) {
		fmt.Fprintln(a.stdout, results.Printable(line))
	}
	return nil
}

func backupCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "backup FOLDER",
		Short: "Make a verified copy of the data folder",
		Long: `Backup copies the data folder as it is at one moment, also while a server writes, and verifies the copy. The next time
it copies only what is new. The copy is a data folder: to restore it, name it with --data, or copy it into place.`,
		Example: "  footfall backup /mnt/backup/gait",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := a.needFolder("back up"); err != nil {
				return err
			}
			// This refuses a folder that release 1 has open, which cannot be copied as it changes.
			if err := shared.CheckHolder(cmd.Context(), a.dataDir); err != nil {
				return err
			}
			copied, err := embedded.Backup(cmd.Context(), a.dataDir, args[0])
			if err == nil {
				err = modeldir.Open(a.dataDir).CopyTo(modeldir.Open(args[0]))
			}
			if err != nil {
				return fmt.Errorf("backing up to %s: %w", args[0], err)
			}
			fmt.Fprintf(a.stdout, "%s is verified: %.1f MB, of which %.1f MB were new\n", args[0], float64(copied.Bytes)/1e6, float64(copied.NewBytes)/1e6)
			return nil
		},
	}
}
