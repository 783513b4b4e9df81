package cli

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/load/subjects"
	"github.com/footfall-gait/footfall/internal/text/align"
	"github.com/footfall-gait/footfall/schema"
)

func init() { commands = append(commands, subjectsCommand) }

func subjectsCommand(a *app) *cobra.Command {
	cmd := subjectsListCommand(a)
	cmd.Use, cmd.Short = "subjects", "Import, list and delete the people who were recorded"
	cmd.Example = `  footfall subjects import participants.xlsx
  footfall subjects list --format csv
  footfall subjects delete S01`
	cmd.AddCommand(subjectsImportCommand(a), subjectsListCommand(a), subjectsDeleteCommand(a))
	return cmd
}

func subjectsImportCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Store a table of subjects",
		Long: `Import reads a CSV or .xlsx table with a column named subject, or PhysioNet's demographics.txt.
Height and leg_length are in metres and mass in kg, unless the header says otherwise, as in "height (cm)".
Any further column becomes an attribute that queries can use. Attributes that the table lacks stay as they are.`,
		Example: `  footfall subjects import participants.xlsx
  footfall subjects import gait-in-parkinsons-disease/demographics.txt`,
		Args: cobra.ExactArgs(1),
	}
	text := addTextFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		options, err := text.options(a, args[0])
		if err != nil {
			return err
		}
		archive, err := a.archive(cmd.Context())
		if err != nil {
			return err
		}
		s, err := subjects.Import(cmd.Context(), archive, args[0], options)
		if err != nil {
			return err
		}
		fmt.Fprintf(a.stdout, "%s added, %d changed, %d unchanged; attributes: %s\n",
			rows.Count(s.Added, "subject"), s.Changed, s.Unchanged, cmp.Or(strings.Join(s.Attributes, ", "), "none"))
		return nil
	}
	return cmd
}

func subjectsListCommand(a *app) *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the subjects and their attributes",
		Example: "  footfall subjects list --format csv > subjects.csv",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return a.listSubjects(cmd.Context(), format) },
	}
	cmd.Flags().StringVar(&format, "format", "table", "table, csv (which import reads) or json")
	return cmd
}

func (a *app) listSubjects(ctx context.Context, format string) error {
	if format != "table" && format != "csv" && format != "json" {
		return fmt.Errorf("unknown --format %q; the formats are table, csv and json", format)
	}
	archive, err := a.archive(ctx)
	if err != nil {
		return err
	}
	all, err := subjects.List(ctx, archive)
	if err != nil {
		return err
	}
	if format == "json" {
		return writeIndented(a.stdout, all)
	}
	asText := results.AsText
	if format == "table" {
		asText = results.Printable
	}
	names := subjects.Attributes(all)
	lines := [][]string{{schema.TagSubject}}
	for _, name := range names {
		lines[0] = append(lines[0], asText(name))
	}
	for _, s := range all {
		line := []string{asText(s.ID)}
		for _, name := range names {
			if number, ok := s.Numbers[name]; ok {
				line = append(line, strconv.FormatFloat(number, 'f', -1, 64))
			} else {
				line = append(line, asText(s.Text[name]))
			}
		}
		lines = append(lines, line)
	}
	if format == "csv" {
		return csv.NewWriter(a.stdout).WriteAll(lines)
	}
	lines[0] = append([]string{schema.TagSubject, "recordings"}, lines[0][1:]...)
	for i, s := range all {
		lines[i+1] = append([]string{lines[i+1][0], strconv.Itoa(s.Recordings)}, lines[i+1][1:]...)
	}
	return align.Write(a.stdout, lines)
}

func subjectsDeleteCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "delete SUBJECT",
		Short:   "Delete a subject for good, with all recordings and results",
		Example: "  footfall subjects delete S01",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			archive, err := a.archive(cmd.Context())
			if err != nil {
				return err
			}
			id, err := subjects.Delete(cmd.Context(), archive, args[0])
			if err == nil {
				fmt.Fprintf(a.stdout, "deleted subject %s, with all recordings and results\n", results.Printable(id))
			}
			return err
		},
	}
}
