package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/ingest/all"
	"github.com/footfall-gait/footfall/internal/files"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

func init() { commands = append(commands, ingestCommand) }

type ingestFlags struct {
	settings        load.Settings
	text            *textFlags
	start, manifest string
	tags, options   []string
	replace, dryRun bool
}

func ingestCommand(a *app) *cobra.Command {
	var f ingestFlags
	cmd := &cobra.Command{
		Use:   "ingest PATH...",
		Short: "Store recordings from files, folders or standard input",
		Long: `Ingest finds each file's format, gzipped or not, and stores its samples. Ingesting a file again changes nothing.
A bad file stores nothing and does not stop the others. The path - streams standard input live.

The formats:
` + formatHelp(),
		Example: `  footfall ingest gait-in-parkinsons-disease/
  footfall ingest --subject S01 --device fsr-9 --tag visit=1 walk.insole.csv
  footfall ingest --pattern '{subject}_*' --device fsr-9 trials/
  footfall ingest --manifest archive/manifest.xlsx --dry-run
  footfall ingest --subject S01 --recording walk --sync force plates.c3d
  cat /dev/ttyUSB0 | footfall ingest --map my-insole.json --subject S01 -`,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), a, files.Expand(args)) },
	}
	flags, s := cmd.Flags(), &f.settings
	flags.StringVar(&s.Format, "format", "", "`name` of the format, where it is not found")
	flags.StringVar(&s.Subject, "subject", "", "`name` of the person")
	flags.StringVar(&s.Recording, "recording", "", "`name` of the recording (default: the file's, without its endings)")
	flags.StringVar(&s.Pattern, "pattern", "", "take the subject, recording or tags from each file's name, by a `pattern` such as '{subject}_{visit}_*'")
	flags.StringVar(&s.Device, "device", "", "`name` of the insole; footfall devices lists them")
	flags.StringVar(&f.start, "start", "", "`time` at which the recording starts (default: the file's, else 2000-01-01T00:00:00Z)")
	flags.Float64Var(&s.Rate, "rate", 0, "sampling rate in `Hz`, for a file without times")
	flags.StringArrayVar(&f.tags, "tag", nil, "add the tag `KEY=VALUE`; may be repeated")
	flags.StringArrayVar(&f.options, "option", nil, "set a format's option `KEY=VALUE`; may be repeated")
	flags.StringVar(&f.manifest, "manifest", "", "CSV or .xlsx `table` of path, subject, recording, start, device and tags")
	flags.StringVar(&s.Map, "map", "", "mapping `file` that describes a home-made device's columns")
	flags.DurationVar(&s.Offset, "offset", 0, "move the recording by a `duration` such as 1.25s or -80ms")
	flags.StringVar(&s.Sync, "sync", "", "move it onto the clock of the recording's first file, by the `method` force, stomp or trigger")
	flags.DurationVar(&s.SyncWithin, "sync-within", 0, "the longest `duration` by which --sync may move it")
	flags.BoolVar(&f.replace, "replace", false, "overwrite other samples that are stored under the same name")
	flags.BoolVar(&f.dryRun, "dry-run", false, "show what is understood of each file, and store nothing")
	f.text = addTextFlags(cmd)
	return cmd
}

func formatHelp() string {
	var lines []string
	for _, format := range all.Formats() {
		line := fmt.Sprintf("  %-10s %s", format.Name, format.Summary)
		if len(format.Options) > 0 {
			line += "\n" + strings.Repeat(" ", 13) + "--option " + strings.Join(format.Options, ", ")
		}
		lines = append(lines, line)
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

func (f *ingestFlags) run(ctx context.Context, a *app, paths []string) error {
	live := slices.Contains(paths, "-")
	switch {
	case len(paths) == 0 && f.manifest == "":
		return errors.New("name a file or a folder, - for standard input, or a --manifest")
	case live && (len(paths) > 1 || f.manifest != ""):
		return errors.New("standard input cannot be ingested together with files")
	}
	if err := f.parse(a); err != nil {
		return err
	}
	var files []load.File
	if !live {
		var err error
		files, err = load.Find(load.Search{
			Paths: paths, Manifest: f.manifest, Settings: f.settings, Formats: all.Formats(), Exclude: a.dataDir, Warn: a.warnOf,
		})
		if err != nil {
			return err
		}
	}
	if f.dryRun {
		if err := a.avoidNewStore(); err != nil {
			return err
		}
	}
	archive, err := a.archive(ctx)
	if err != nil {
		return err
	}
	report := newIngestReport(a, files, f.dryRun)
	loader := load.Loader{Archive: archive, Formats: all.Formats(), Replace: f.replace, DryRun: f.dryRun}
	if live {
		loader.Doubt = report.warnOf
		return report.stream(loader.Stream(ctx, a.stdin, f.settings, report.begun))
	}
	loader.Report, loader.Progress = report.file, report.progress
	return report.finish(loader.Load(ctx, files))
}

func (f *ingestFlags) parse(a *app) (err error) {
	s := &f.settings
	s.Subject, s.Recording = norm.NFC.String(s.Subject), norm.NFC.String(s.Recording)
	if s.Text, err = f.text.options(a, ""); err != nil {
		return err
	}
	s.Text.Warn = nil // each file's warnings come with its result
	if f.start != "" {
		if s.Start, err = textio.ParseTime(f.start, s.Text); err != nil {
			return fmt.Errorf("--start %w", err)
		}
	}
	for i, tag := range f.tags {
		f.tags[i] = norm.NFC.String(tag)
	}
	if s.Tags, err = keyValues("--tag", f.tags); err != nil {
		return err
	}
	s.Options, err = keyValues("--option", f.options)
	return err
}

func keyValues(flag string, pairs []string) (map[string]string, error) {
	values := map[string]string{}
	for _, pair := range pairs {
		key, value, _ := strings.Cut(pair, "=")
		if key, value = strings.TrimSpace(key), strings.TrimSpace(value); key == "" || value == "" {
			return nil, fmt.Errorf("%s %q must be KEY=VALUE", flag, pair)
		}
		if _, twice := values[key]; twice {
			return nil, fmt.Errorf("%s %s is given twice", flag, key)
		}
		values[key] = value
	}
	return values, nil
}

// avoidNewStore lets a command that changes nothing run on a temporary folder where there is no store yet.
func (a *app) avoidNewStore() (err error) {
	if _, err := os.Stat(a.dataDir); !errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if a.dataDir, err = os.MkdirTemp("", "footfall-"); err == nil {
		a.closers = append(a.closers, func() error { return os.RemoveAll(a.dataDir) })
	}
	return err
}
