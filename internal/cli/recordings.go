package cli

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/internal/study"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

func init() { commands = append(commands, recordingsCommand) }

func recordingsCommand(a *app) *cobra.Command {
	cmd := recordingsListCommand(a)
	cmd.Use, cmd.Short = "recordings", "List recordings with their quality, and correct them"
	cmd.Example = `  footfall recordings list
  footfall recordings edit walk2 --subject S01 --swap-feet --reason 'insoles on the wrong feet'`
	cmd.AddCommand(recordingsListCommand(a), recordingsEditCommand(a), recordingsConvertCommand(a))
	return cmd
}

func addTarget(cmd *cobra.Command, t *load.Target) {
	cmd.Flags().StringVar(&t.Subject, "subject", "", "only those of the person with this `name`")
	cmd.Flags().StringVar(&t.Where, "where", "", "InfluxQL `condition` on tags, subjects' attributes and time")
}

func recordingsListCommand(a *app) *cobra.Command {
	var target load.Target
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the recordings, each with its sources and its quality",
		Long: `List reads all the samples of each recording. The column problems names what needs a look: implausible values,
missing samples, dead or saturated cells, no steady stride, or the same samples under another name.`,
		Example: `  footfall recordings list
  footfall recordings list --where "visit = '2'" --format csv`,
		Args: cobra.NoArgs,
	}
	addTarget(cmd, &target)
	out := addSheetFormat(cmd)
	cmd.RunE = a.withArchive(func(ctx context.Context, arc *archive.Archive, _ []string) error {
		catalog, err := arc.Catalog(ctx, "")
		if err != nil {
			return err
		}
		picked, err := target.Pick(ctx, arc.Reader, catalog)
		if err != nil {
			return err
		} else if len(picked) == 0 {
			a.warn("there is no such recording")
		}
		surveys, err := load.Surveys(ctx, arc.Reader, catalog, picked)
		if err != nil {
			return err
		}
		e, err := a.engine(ctx)
		if err != nil {
			return err
		}
		counts, err := study.SteadyStrides(ctx, e.Runner, catalog, picked)
		if err != nil {
			return err
		}
		for i, s := range surveys {
			out.add(recordingRow(catalog, s, counts[i])...)
		}
		return out.print(a, "recordings", "subject", "recording", "start", "seconds", "device", "tags", "missing_percent", "steady_strides",
			"problems", "dead", "saturated", "same_as", "excluded", "sensors", "sources", "doubts")
	})
	return cmd
}

// muchMissing is the share of missing values from which a recording needs a look.
const muchMissing = 0.01

func recordingRow(catalog *archive.Catalog, s load.Survey, steady study.Steady) []any {
	var sensors, tags, files, doubts, excluded, problems []string
	for _, part := range s.Parts {
		own := part.Tags.With(schema.Tags{schema.TagDevice: ""})
		if part.Measurement == s.Parts[0].Measurement {
			tags = append(tags, archive.Further(own))
		}
		sensors = append(sensors, part.Measurement)
	}
	for _, source := range s.Sources {
		if files, doubts = append(files, source.File), append(doubts, source.Warnings...); !source.Whole {
			problems = append(problems, "unfinished ingest")
		}
	}
	for _, e := range catalog.Exclusions(s.Parts, schema.MinTime, schema.MaxTime) {
		excluded = append(excluded, e.ID)
	}
	flag := func(holds bool, problem string) {
		if holds {
			problems = append(problems, problem)
		}
	}
	flag(s.Implausible != nil, "implausible")
	for _, found := range s.Implausible {
		if !slices.ContainsFunc(doubts, func(noted string) bool { return strings.HasPrefix(noted, found) }) {
			doubts = append(doubts, found)
		}
	}
	flag(s.Missing >= muchMissing, "missing")
	flag(s.Dead != nil, "dead")
	flag(s.Saturated != nil, "saturated")
	flag(len(s.Twins) > 0, "identical")
	flag(steady.Strides == 0, "no steady stride")
	flag(steady.Strides > 0 && steady.Feet == 1, "one foot")
	if i := slices.IndexFunc(s.Parts, func(r archive.Recording) bool { return catalog.Waits(r) != "" }); i >= 0 {
		problems, doubts = append(problems, "waits for its device"), append(doubts, archive.LeftOut(catalog.Waits(s.Parts[i])))
	} else if flag(steady.Failure != nil, "strides fails"); steady.Failure != nil {
		doubts = append(doubts, steady.Failure.Error())
	}
	if splits := archive.Splits(s.Parts); len(splits) > 0 {
		problems, doubts = append(problems, "split"), append(doubts, splits...)
	}
	list := func(items []string, separator string) string { return strings.Join(slices.Compact(items), separator) }
	slices.Sort(doubts)
	return []any{s.Subject, s.Recording, archive.Moment(time.Unix(0, s.Start)), math.Round(time.Duration(s.End-s.Start).Seconds()*100) / 100,
		s.Parts[0].Tags[schema.TagDevice], list(tags, "; "), math.Round(1000*s.Missing) / 10, steady.Strides, list(problems, ", "),
		list(s.Dead, ", "), list(s.Saturated, ", "), list(s.Twins, ", "), list(excluded, ", "), list(sensors, ", "), list(files, ", "), list(doubts, "; ")}
}

func recordingsEditCommand(a *app) *cobra.Command {
	var edit load.Edit
	var tags, removed []string
	var start string
	cmd := &cobra.Command{
		Use:   "edit {RECORDING | --where CONDITION}",
		Short: "Move, rename or tag recordings, swap their feet, or set their start",
		Long: `Edit corrects what is stored, and needs no original file. All sensors of a recording change together, and its
calibrations, exclusions and results follow. Ingesting the same files again undoes nothing. An edit that is
interrupted is either made in full or not at all.`,
		Example: `  footfall recordings edit walk2 --subject S01 --to-subject S10 --reason 'filed under the wrong person'
  footfall recordings edit S03_2 --swap-feet --reason 'insoles on the wrong feet'
  footfall recordings edit S03_2 --start '2025-03-04 10:15' --timezone Europe/Berlin
  footfall recordings edit --where "recording =~ /_dual$/" --tag task=dual --dry-run`,
		Args: cobra.MaximumNArgs(1),
	}
	flags := cmd.Flags()
	addTarget(cmd, &edit.Target)
	flags.StringVar(&edit.ToSubject, "to-subject", "", "move it to the person with this `name`")
	flags.StringVar(&edit.Rename, "rename", "", "give it this `name`")
	flags.StringArrayVar(&tags, "tag", nil, "set the tag `KEY=VALUE`, or remove it with KEY=; may be repeated")
	flags.StringArrayVar(&removed, "untag", nil, "remove the tag `KEY`; may be repeated")
	flags.BoolVar(&edit.SwapFeet, "swap-feet", false, "exchange left and right of the insoles; a second time undoes it")
	flags.BoolVar(&edit.LabelsOnly, "labels-only", false, "only the file had left and right mixed up, so each foot keeps its calibration")
	flags.StringSliceVar(&edit.Sensors, "sensors", nil, "swap these `measurements` instead: insole, imu or grf")
	flags.StringVar(&start, "start", "", "move it in time, so that it starts at this `time`")
	flags.BoolVar(&edit.DryRun, "dry-run", false, "say what would change, and change nothing")
	addReason(cmd, &edit.Reason)
	text := addTextFlags(cmd)
	cmd.RunE = a.withArchive(func(ctx context.Context, arc *archive.Archive, args []string) error {
		options, err := text.options(a, "")
		if err != nil {
			return err
		}
		if start != "" {
			if edit.Start, err = textio.ParseTime(start, options); err != nil {
				return fmt.Errorf("--start %w", err)
			}
		}
		if edit.Tags, err = editedTags(tags, removed); err != nil {
			return err
		}
		edit.Recording, edit.Warn = strings.Join(args, ""), func(message string) { a.warn("%s", results.Printable(message)) }
		events, err := edit.Apply(ctx, arc)
		if err != nil {
			return err
		}
		for _, e := range events {
			fmt.Fprintln(a.stdout, results.Printable(fmt.Sprintf("recording %s of %s: %s → %s", e.Recording, e.Subject, e.Before, e.After)))
		}
		fmt.Fprintln(a.stdout, rows.Count(len(events), "recording"), map[bool]string{false: "edited", true: "would be edited"}[edit.DryRun])
		return nil
	})
	return cmd
}

func recordingsConvertCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "convert",
		Short: "Make floats of samples that another program has stored as integers or text",
		Long: `A field has one type, and samples must be floats. Convert rewrites those that a program has written straight to a lab's
InfluxDB with another type. Point that program at footfall serve first, as InfluxDB will refuse its integers from then on.
What came through Footfall is converted when the need arises, without this command.`,
		Example: "  footfall recordings convert --influx http://127.0.0.1:8086",
		Args:    cobra.NoArgs,
		RunE: a.withArchive(func(ctx context.Context, arc *archive.Archive, _ []string) error {
			fields := 0
			for _, measurement := range archive.Raw {
				converted, err := arc.ConvertToFloats(ctx, measurement, true)
				if fields += len(converted); err != nil {
					return err
				}
			}
			fmt.Fprintln(a.stdout, rows.Count(fields, "field"), "converted")
			return nil
		}),
	}
}

// editedTags gives a tag that is to be removed the empty value.
func editedTags(pairs, removed []string) (schema.Tags, error) {
	var set []string
	for _, pair := range pairs {
		if key, value, found := strings.Cut(pair, "="); found && strings.TrimSpace(value) == "" {
			removed = append(removed, key)
		} else {
			set = append(set, norm.NFC.String(pair))
		}
	}
	tags, err := keyValues("--tag", set)
	for _, key := range removed {
		if key = norm.NFC.String(strings.TrimSpace(key)); err == nil && tags[key] != "" {
			return nil, fmt.Errorf("the tag %s cannot be both set and removed", key)
		} else if err == nil {
			tags[key] = ""
		}
	}
	return tags, err
}
