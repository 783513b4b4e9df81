package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

func init() { commands = append(commands, calibrationCommand) }

func calibrationCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "calibration",
		Short: "Fit and manage the curves of raw sensors, and fit the walking threshold",
		Example: `  footfall calibration fit --device my-fsr --serial A1 --from 2025-03-01 sweeps.csv
  footfall calibration list
  footfall calibration threshold labels.csv`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(calibrationFitCommand(a), calibrationListCommand(a), calibrationDeleteCommand(a), thresholdCommand(a))
	return cmd
}

// insoleFlags name a calibration.
type insoleFlags struct{ device, serial, foot, from string }

func addInsoleFlags(cmd *cobra.Command, footHelp string) *insoleFlags {
	f, flags := &insoleFlags{}, cmd.Flags()
	flags.StringVar(&f.device, "device", "", "`name` of the device (required)")
	flags.StringVar(&f.serial, "serial", "", "the pair's `value` of the recordings' tag serial; without it, recordings that have none")
	flags.StringVar(&f.foot, "foot", "", footHelp)
	flags.StringVar(&f.from, "from", "", "`date` from which the calibration is valid; without it, from the beginning")
	return f
}

// calibration returns one without curves, and perhaps without a foot.
func (f *insoleFlags) calibration(o textio.Options) (c schema.Calibration, err error) {
	c = schema.Calibration{Version: schema.CalibrationVersion, Device: f.device, Serial: f.serial, Foot: f.foot}
	switch {
	case f.device == "":
		return c, errors.New("name the device with --device")
	case f.foot != "" && f.foot != schema.Left && f.foot != schema.Right:
		return c, fmt.Errorf("--foot must be left or right, not %q", f.foot)
	case f.from != "":
		if c.ValidFrom, err = textio.ParseTime(f.from, o); err != nil {
			return c, fmt.Errorf("--from: %w", err)
		}
	}
	c.ValidFrom = c.ValidFrom.UTC()
	return c, nil
}

func validFrom(c schema.Calibration) string {
	if c.ValidFrom.IsZero() {
		return "the beginning"
	}
	return c.ValidFrom.UTC().Format(time.RFC3339Nano)
}

func describeInsole(c schema.Calibration) string {
	if c.Serial == "" {
		return fmt.Sprintf("the %s %s insole without a serial", c.Foot, c.Device)
	}
	return fmt.Sprintf("the %s %s insole with serial %s", c.Foot, c.Device, c.Serial)
}

func calibrationEvent(c schema.Calibration) archive.Event {
	return archive.Event{Action: "calibration", What: describeInsole(c) + ", from " + validFrom(c)}
}

func calibrationListCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the calibrations, each with its worst cell's fit",
		Example: "  footfall calibration list --format csv",
		Args:    cobra.NoArgs,
	}
	sheet := addSheetFormat(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		arc, err := a.archive(cmd.Context())
		if err != nil {
			return err
		}
		all, err := archive.Calibrations.Get(cmd.Context(), arc.Reader, nil)
		if err != nil {
			return err
		}
		if len(all) == 0 {
			a.warn("there are no calibrations; `footfall calibration fit` makes one")
		}
		slices.SortFunc(all, func(x, y schema.Calibration) int {
			return cmp.Or(cmp.Compare(x.Device, y.Device), cmp.Compare(x.Serial, y.Serial), x.ValidFrom.Compare(y.ValidFrom), cmp.Compare(x.Foot, y.Foot))
		})
		for _, c := range all {
			leastR, mostRMSE := 1.0, 0.0
			for _, curve := range c.Curves {
				leastR, mostRMSE = min(leastR, curve.R), max(mostRMSE, curve.RMSE)
			}
			sheet.add(c.Device, c.Serial, c.Foot, validFrom(c), len(c.Curves), leastR, mostRMSE, archive.CalibrationID(c))
		}
		return sheet.print(a, "calibrations", "device", "serial", "foot", "valid_from", "cells", "min_r", "max_rmse", "id")
	}
	return cmd
}

func calibrationDeleteCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "delete --device NAME",
		Short:   "Delete the calibration that starts at one date",
		Example: "  footfall calibration delete --device my-fsr --serial A1 --from 2025-03-01",
		Args:    cobra.NoArgs,
	}
	insole := addInsoleFlags(cmd, "only this `foot`, not both")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		named, err := insole.calibration(textio.Options{})
		if err != nil {
			return err
		}
		arc, err := a.archive(cmd.Context())
		if err != nil {
			return err
		}
		key := archive.Calibrations.Key(named)
		if named.Foot == "" {
			delete(key, schema.TagFoot)
		}
		found, err := archive.Calibrations.Get(cmd.Context(), arc.Reader, key)
		if err != nil {
			return err
		}
		if len(found) == 0 {
			return fmt.Errorf("no such calibration is valid from %s; `footfall calibration list` shows them", validFrom(named))
		}
		if err := archive.Calibrations.Remove(cmd.Context(), arc, key); err != nil {
			return err
		}
		var events []archive.Event
		for _, c := range found {
			event := calibrationEvent(c)
			event.Before = archive.CalibrationID(c)
			events = append(events, event)
			fmt.Fprintf(a.stdout, "deleted the calibration of %s, from %s\n", describeInsole(c), validFrom(c))
		}
		return arc.Log(cmd.Context(), events...)
	}
	return cmd
}
