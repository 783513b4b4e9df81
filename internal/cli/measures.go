package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/gait/balance"
	"github.com/footfall-gait/footfall/internal/study"
	"github.com/footfall-gait/footfall/schema"
)

func init() { commands = append(commands, measuresCommand) }

// measureFlags say which recordings count, and by what limits.
type measureFlags struct {
	where, zone string
	speed       string
	outOfRange  bool
	minStrides  int
	minWear     time.Duration
	// highPressure is in kPa, and swayLowpass in Hz.
	highPressure, swayLowpass *float64
	swayWindow                *time.Duration
	*sheet
	// origins is nil unless the format records them, and warnings are those given.
	origins  *engine.Origins
	warnings []string
}

func addMeasureFlags(cmd *cobra.Command) *measureFlags {
	f := &measureFlags{sheet: addSheetFormat(cmd)}
	cmd.Flags().StringVar(&f.where, "where", "", "InfluxQL `condition` on tags, subjects' attributes and time")
	cmd.Flags().StringVar(&f.zone, "timezone", "", "`zone` in which days begin, such as Europe/Berlin (default UTC)")
	cmd.Flags().IntVar(&f.minStrides, "min-strides", measure.MinStrides, "fewest steady strides of a foot for variability; a visit needs twice as many")
	cmd.Flags().DurationVar(&f.minWear, "min-wear", measure.MinWear, "least wear with which a day counts in the daily measures")
	f.highPressure = cmd.Flags().Float64("high-pressure", measure.HighPressure, "peak in `kPa` above which a step counts in high_pressure_steps_per_day")
	f.swayWindow = cmd.Flags().Duration("sway-window", balance.Length, "length of the windows of quiet standing behind the measures of sway")
	f.swayLowpass = cmd.Flags().Float64("sway-lowpass", balance.Cutoff, "cutoff in `Hz` of the filter on sway; 0 for none")
	cmd.Flags().BoolVar(&f.outOfRange, "out-of-range", false, "also take the strides that a model made outside its range")
	cmd.Flags().StringVar(&f.speed, "speed", "", "`source` of speed for everybody: estimate passes over measured_speed, and insole also over foot IMUs")
	return f
}

// open returns the study, and the named measures.
func (f *measureFlags) open(ctx context.Context, a *app, names, per []string) (*study.Study, []measure.Measure, error) {
	zone, err := loadZone(f.zone)
	if err != nil {
		return nil, nil, err
	} else if f.minStrides < 2 || f.minWear < 0 || f.minWear > measure.Day {
		return nil, nil, errors.New("--min-strides must be at least 2, and --min-wear from 0 to 24h")
	}
	e, err := a.engine(ctx)
	if err != nil {
		return nil, nil, err
	}
	if f.format == parquetFormat {
		f.origins = &engine.Origins{}
		e.Origins = f.origins
	}
	s, err := study.New(ctx, e, f.where, func(text string) {
		f.warnings = append(f.warnings, text)
		a.warn("%s", results.Printable(text))
	})
	if err != nil {
		return nil, nil, err
	}
	s.Zone, s.MinStrides, s.MinWear = cmp.Or(zone, time.UTC), f.minStrides, f.minWear
	s.HighPressure, s.SwayWindow, s.SwayLowpass = f.highPressure, f.swayWindow, f.swayLowpass
	s.KeepOutOfRange, s.Speed = f.outOfRange, f.speed
	measures, err := s.Resolve(strings.Fields(strings.ReplaceAll(strings.Join(names, " "), ",", " ")), per)
	return s, measures, cmp.Or(err, s.Doubt(ctx))
}

func measuresCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "measures [MEASURE...]",
		Short: "Give each person's measures, such as cadence, variability and steps a day",
		Long: `Measures gives a row for each person, or for each person and visit, with each measure's unit and the number of
strides or days behind it. Without names it gives all the measures. Only usual walking counts, unless --per or --where names the task.`,
		Example: `  footfall measures --list
  footfall measures cadence stride_time_cv --per visit
  footfall measures --per cohort --format csv > measures.csv
  footfall measures --per visit --output measures.parquet
  footfall measures --define "brisk = percentile(cadence, 90) FROM strides WHERE steady = 1" --unit steps/min`,
	}
	f, flags := addMeasureFlags(cmd), cmd.Flags()
	per := flags.StringSlice("per", nil, "`tags` that get their own rows; one may be day, week or month")
	list := flags.Bool("list", false, "list the measures with their units and definitions")
	define := flags.String("define", "", "store a measure of your own, as `'NAME = AGGREGATE FROM FUNCTION WHERE CONDITION'`")
	unit := flags.String("unit", "", "`unit` of the measure that --define stores")
	forget := flags.String("forget", "", "remove the measure of your own that has this `name`")
	cmd.MarkFlagsMutuallyExclusive("list", "define", "forget")
	cmd.RunE = func(cmd *cobra.Command, names []string) error {
		ctx := cmd.Context()
		s, measures, err := f.open(ctx, a, names, *per)
		switch {
		case err != nil:
			return err
		case flags.Changed("define"):
			m, err := s.Define(ctx, *define, *unit)
			if err == nil {
				fmt.Fprintln(a.stdout, "defined", m.Name)
			}
			return err
		case flags.Changed("forget"):
			return s.Forget(ctx, *forget)
		case *list:
			for _, m := range measures {
				f.add(m.Name, m.Unit, strings.TrimPrefix(m.From, archive.OwnPrefix), m.Help)
			}
			return f.print(a, "measures", "measure", "unit", "function", "definition")
		}
		t, err := s.Table(ctx, measures, *per)
		if err != nil {
			return err
		}
		f.describe(cmd, t)
		return f.printMeasures(a, t)
	}
	flags.Lookup("format").Usage = "table, csv, json or parquet"
	a.addOutput(cmd, &f.format)
	return cmd
}

// describe notes the units of a table, and how it was taken.
func (f *measureFlags) describe(cmd *cobra.Command, t *study.Table) {
	units, p := map[string]string{}, provenance{Measures: map[string]string{}, Flags: map[string]string{}, Origins: f.origins}
	for _, m := range t.Measures {
		maps.Copy(units, m.Units())
		p.Measures[m.Name] = cmp.Or(m.Help, m.Value)
	}
	for _, name := range strings.Fields("where per timezone speed out-of-range min-strides min-wear high-pressure sway-window sway-lowpass") {
		p.Flags[name] = cmd.Flag(name).Value.String()
	}
	f.about = about(units, p)
	f.about.Warnings = f.warnings
}

// widestTable is the most measures that fit side by side in a terminal.
const widestTable = 5

// printMeasures gives programs a column for each measure, with more for its count, details and unit. People get the
// unit in the heading, or for many measures a line for each value.
func (f *measureFlags) printMeasures(a *app, t *study.Table) error {
	columns := append([]string{schema.TagSubject}, t.Per...)
	showTask := !slices.Contains(t.Per, archive.TagTask) && slices.ContainsFunc(t.Rows, func(r measure.Row) bool { return r.Tasks != nil })
	naming := func(row measure.Row) (cells []any) {
		for _, tag := range append([]string{schema.TagSubject}, t.Per...) {
			cells = append(cells, row.Tags[tag])
		}
		if showTask {
			cells = append(cells, strings.Join(row.Tasks, "+"))
		}
		return cells
	}
	if showTask {
		columns = append(columns, archive.TagTask)
	}
	forPeople := f.format == "table"
	if forPeople && len(t.Measures) > widestTable {
		for _, row := range t.Rows {
			for _, m := range t.Measures {
				if v := row.Of(m.Name); !math.IsNaN(v.Number) {
					f.add(append(naming(row), m.Name, v.Number, m.Unit, v.Count, m.Counted(), describeDetails(m, v))...)
				}
			}
		}
		return f.print(a, "measures", append(columns, "measure", "value", "unit", "n", "of", "")...)
	}
	for _, m := range t.Measures {
		if forPeople && m.Unit != "" {
			columns = append(columns, m.Name+" ("+m.Unit+")", m.Counted())
		} else {
			columns = append(columns, m.Name, m.Name+"_n")
		}
		for _, d := range m.Details {
			columns = append(columns, map[bool]string{false: m.Name + "_"}[forPeople]+d.Suffix)
		}
		if !forPeople {
			columns = append(columns, m.Name+"_unit")
		}
	}
	for _, row := range t.Rows {
		cells := naming(row)
		for _, m := range t.Measures {
			v := row.Of(m.Name)
			cells = append(append(cells, v.Number, v.Count), append(v.Details, make([]any, len(m.Details)-len(v.Details))...)...)
			if !forPeople {
				cells = append(cells, m.Unit)
			}
		}
		f.add(cells...)
	}
	return f.print(a, "measures", columns...)
}

func describeDetails(m measure.Measure, v measure.Value) string {
	var parts []string
	for i, d := range m.Details {
		if number, ok := v.Details[i].(float64); ok {
			parts = append(parts, fmt.Sprintf("%s %.1f", d.Suffix, number))
		} else if v.Details[i] != nil {
			parts = append(parts, fmt.Sprint(d.Suffix, " ", v.Details[i]))
		}
	}
	return strings.Join(parts, ", ")
}
