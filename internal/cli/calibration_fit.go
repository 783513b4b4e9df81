package cli

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/load/calibration"
	"github.com/footfall-gait/footfall/internal/report"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// A calibrationFit is one run of calibration fit.
type calibrationFit struct {
	*app
	insole          *insoleFlags
	text            func(path string) (textio.Options, error)
	sheet           *sheet
	form, plot      string
	degree          int
	replace, dryRun bool
}

func calibrationFitCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fit --device NAME SWEEPS...",
		Short: "Fit each cell's curve to load sweeps, and store it",
		Long: `Fit reads tables with the columns foot, cell, reading and force, or with force and a column of readings for
each cell (p1… or left_p1…). Repeats are just more rows or files. It prints r and RMSE in newtons, draws the fit, and
stores it for one physical pair of insoles. Cells that were not swept keep the curve that they had.`,
		Example: `  footfall calibration fit --device my-fsr sweeps.csv
  footfall calibration fit --device my-fsr --serial A1 --foot left --from 2025-03-01 --curve piecewise run1.csv run2.csv`,
		Args: cobra.MinimumNArgs(1),
	}
	text := addTextFlags(cmd)
	f := calibrationFit{app: a, insole: addInsoleFlags(cmd, "the `foot`, if the tables do not say"), sheet: addSheetFormat(cmd),
		text: func(path string) (textio.Options, error) { return text.options(a, path) }}
	flags := cmd.Flags()
	flags.StringVar(&f.form, "curve", schema.Exponential, "exponential, polynomial or piecewise")
	flags.IntVar(&f.degree, "degree", 3, "degree of a polynomial")
	flags.StringVar(&f.plot, "plot", "calibration.svg", "`file` to draw the fit in: .svg, .png or .pdf; empty for none")
	flags.BoolVar(&f.replace, "replace", false, "replace curves that are valid from the same date")
	flags.BoolVar(&f.dryRun, "dry-run", false, "fit, print and draw, but store nothing")
	cmd.RunE = func(cmd *cobra.Command, paths []string) error { return f.run(cmd.Context(), paths) }
	return cmd
}

func (f *calibrationFit) run(ctx context.Context, paths []string) error {
	if !slices.Contains([]string{schema.Exponential, schema.Polynomial, schema.Piecewise}, f.form) {
		return fmt.Errorf("--curve must be exponential, polynomial or piecewise, not %q", f.form)
	}
	if f.degree < 1 || f.degree > calibration.MaxDegree {
		return fmt.Errorf("--degree must be from 1 to %d", calibration.MaxDegree)
	}
	options, err := f.text("--from")
	if err != nil {
		return err
	}
	base, err := f.insole.calibration(options)
	if err != nil {
		return err
	}
	arc, err := f.archive(ctx)
	if err != nil {
		return err
	}
	device, err := arc.Device(ctx, base.Device)
	if err != nil {
		return err
	}
	if device.Unit != "V" && device.Unit != "count" {
		return fmt.Errorf("device %s reports %s and needs no calibration; describe raw sensors as a device with the unit V or count", device.Name, device.Unit)
	}
	results, err := f.fit(device, paths)
	if err != nil {
		return err
	}
	calibrations, err := f.merge(ctx, arc, base, device, results)
	if err != nil {
		return err
	}
	if err := f.show(device, results); err != nil || f.dryRun {
		return err
	}
	var events []archive.Event
	for _, c := range calibrations {
		event := calibrationEvent(c)
		stored, err := archive.Calibrations.Get(ctx, arc.Reader, archive.Calibrations.Key(c))
		if err != nil {
			return err
		} else if len(stored) > 0 {
			event.Before = archive.CalibrationID(stored[0])
		}
		event.After = archive.CalibrationID(c)
		events = append(events, event)
	}
	if err := archive.Calibrations.PutLogged(ctx, arc, calibrations, events...); err != nil {
		return err
	}
	for _, c := range calibrations {
		fmt.Fprintf(f.stderr, "stored for %s, from %s\n", describeInsole(c), validFrom(c))
	}
	return nil
}

func (f *calibrationFit) fit(device *schema.Device, paths []string) ([]calibration.Result, error) {
	sweeps := calibration.Sweeps{Device: device, Foot: f.insole.foot}
	for _, path := range paths {
		options, err := f.text(path)
		if err != nil {
			return nil, err
		}
		if err := sweeps.Read(path, options); err != nil {
			return nil, err
		}
	}
	var results []calibration.Result
	for _, sweep := range sweeps.Sorted() {
		result, err := calibration.Fit(sweep, f.form, f.degree)
		if err != nil {
			return nil, err
		}
		results = append(results, result)
	}
	return results, nil
}

// merge returns a calibration for each foot that was swept: the one in force at that date, with the new curves.
func (f *calibrationFit) merge(ctx context.Context, arc *archive.Archive, base schema.Calibration, device *schema.Device,
	results []calibration.Result) ([]schema.Calibration, error) {
	stored, err := archive.Calibrations.Get(ctx, arc.Reader, schema.Tags{schema.TagDevice: base.Device, schema.TagSerial: base.Serial})
	if err != nil {
		return nil, err
	}
	var merged []schema.Calibration
	for _, foot := range []string{schema.Left, schema.Right} {
		curves := map[string]schema.Curve{}
		for _, r := range results {
			if r.Foot == foot {
				curves[r.Field] = r.Curve
			}
		}
		if len(curves) == 0 {
			continue
		}
		c, earlier := base, inForce(stored, foot, base)
		c.Foot, c.Curves = foot, curves
		for _, field := range slices.Sorted(maps.Keys(earlier.Curves)) {
			if curve, fitted := curves[field]; !fitted {
				curves[field] = earlier.Curves[field]
			} else if earlier.ValidFrom.Equal(c.ValidFrom) && !f.replace && !f.dryRun && !sameCurve(curve, earlier.Curves[field]) {
				return nil, fmt.Errorf("%s has another curve for %s from %s: give a later date with --from, or --replace it",
					describeInsole(c), field, validFrom(c))
			}
		}
		lacking := slices.DeleteFunc(device.Fields(), func(field string) bool { return curves[field].Form != "" })
		if len(lacking) > 0 {
			f.warn("%s still has no curve for %s", describeInsole(c), strings.Join(lacking, ", "))
		}
		merged = append(merged, c)
	}
	return merged, nil
}

// inForce returns the foot's latest calibration that starts no later than at does, or an empty one.
func inForce(stored []schema.Calibration, foot string, at schema.Calibration) (latest schema.Calibration) {
	for _, c := range stored {
		if c.Foot == foot && !c.ValidFrom.After(at.ValidFrom) && !c.ValidFrom.Before(latest.ValidFrom) {
			latest = c
		}
	}
	return latest
}

func sameCurve(a, b schema.Curve) bool {
	return a.Form == b.Form && a.Low == b.Low && a.High == b.High && slices.Equal(a.Coefficients, b.Coefficients)
}

func (f *calibrationFit) show(device *schema.Device, results []calibration.Result) error {
	if f.plot != "" {
		picture, err := report.Calibration(results, device.Unit, strings.ToLower(strings.TrimPrefix(filepath.Ext(f.plot), ".")))
		if err != nil {
			return err
		}
		if err := os.WriteFile(f.plot, picture, 0o666); err != nil {
			return err
		}
		fmt.Fprintf(f.stderr, "drew the fit in %s\n", f.plot)
	}
	for _, r := range results {
		for _, warning := range r.Warnings {
			f.warn("%s", warning)
		}
		f.sheet.add(r.Foot, r.Field, len(r.Forces), r.Curve.Low, r.Curve.High, r.Curve.R, r.Curve.RMSE)
	}
	return f.sheet.print(f.app, "fit", "foot", "cell", "loads", "low", "high", "r", "rmse")
}
