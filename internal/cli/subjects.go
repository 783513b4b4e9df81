package cli

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/unicode/norm"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/load"
	"github.com/footfall-gait/footfall/internal/load/subjects"
	"github.com/footfall-gait/footfall/internal/text/align"
	"github.com/footfall-gait/footfall/schema"
)

func init() { commands = append(commands, subjectsCommand) }

func subjectsCommand(a *app) *cobra.Command {
	cmd := subjectsListCommand(a)
	cmd.Use, cmd.Short = "subjects", "Import, list, withdraw and delete the people who were recorded"
	cmd.Example = `  footfall subjects import participants.xlsx
  footfall subjects list --format csv
  footfall subjects delete S01`
	cmd.AddCommand(subjectsImportCommand(a), subjectsListCommand(a), subjectsDeleteCommand(a), subjectsWithdrawCommand(a), subjectsAdmitCommand(a))
	return cmd
}

func subjectsImportCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Store a table of subjects",
		Long: `Import reads a CSV or .xlsx table with a column named subject, or PhysioNet's demographics.txt.
Height and leg_length are in metres and mass in kg, unless the header says otherwise, as in "height (cm)".
Any further column becomes an attribute that queries can use. Attributes that the table lacks stay as they are.

For what changes during a study, add a column valid_from, from which each row holds, or import --per visit or
--per recording. Such a table has a row for each visit, or columns such as mass_1 and mass_2. The age follows from
a column birth_date, or from a dated age.`,
		Example: `  footfall subjects import participants.xlsx
  footfall subjects import --per visit redcap-export.csv
  footfall subjects import gait-in-parkinsons-disease/demographics.txt`,
		Args: cobra.ExactArgs(1),
	}
	var request subjects.Request
	cmd.Flags().StringVar(&request.Per, "per", "", "each row is for the recordings with one value of this `tag`, such as visit or recording")
	cmd.Flags().BoolVar(&request.Replace, "replace", false, "first drop all dated attributes of the table's subjects")
	addReason(cmd, &request.Reason)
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
		request.Text = options
		s, err := request.Import(cmd.Context(), archive, args[0])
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
	var dated bool
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the subjects and their attributes",
		Example: "  footfall subjects list --format csv > subjects.csv",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return a.listSubjects(cmd.Context(), format, dated) },
	}
	cmd.Flags().StringVar(&format, "format", "table", "table, csv (which import reads) or json")
	cmd.Flags().BoolVar(&dated, "dated", false, "list the attributes that change, with a row for each date or visit")
	return cmd
}

func (a *app) listSubjects(ctx context.Context, format string, dated bool) error {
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
	if dated {
		return a.writeLines(format, datedLines(all, asText))
	} else if slices.ContainsFunc(all, func(s subjects.Listed) bool { return s.Dated != nil }) {
		fmt.Fprintln(a.stderr, "these are the attributes that hold throughout; --dated lists those that change")
	}
	names := subjects.Attributes(all)
	lines := [][]string{{schema.TagSubject}}
	for _, name := range names {
		lines[0] = append(lines[0], asText(name))
	}
	for _, s := range all {
		line := []string{asText(s.ID)}
		for _, name := range names {
			line = append(line, attributeCell(s, name, asText))
		}
		lines = append(lines, line)
	}
	if format == "csv" {
		return a.writeLines(format, lines)
	}
	lines[0] = append([]string{schema.TagSubject, "recordings"}, lines[0][1:]...)
	for i, s := range all {
		lines[i+1] = append([]string{lines[i+1][0], strconv.Itoa(s.Recordings)}, lines[i+1][1:]...)
	}
	return align.Write(a.stdout, lines)
}

func attributeCell(s subjects.Listed, name string, asText func(string) string) string {
	if _, isNumber := s.Numbers[name]; isNumber {
		return s.Value(name)
	}
	return asText(s.Text[name])
}

// datedLines has a line for each subject and date or visit.
func datedLines(all []subjects.Listed, asText func(string) string) [][]string {
	var values []subjects.Listed
	var whens []archive.When
	tags := map[string]bool{}
	for _, s := range all {
		for _, d := range s.Dated {
			values = append(values, subjects.Listed{Subject: schema.Subject{ID: s.ID, Numbers: d.Numbers, Text: d.Text}})
			whens, tags[d.Tag] = append(whens, d.When), true
		}
	}
	delete(tags, "")
	keys, names := slices.Sorted(maps.Keys(tags)), subjects.Attributes(values)
	lines := [][]string{{schema.TagSubject, "valid_from"}}
	for _, name := range slices.Concat(keys, names) {
		lines[0] = append(lines[0], asText(name))
	}
	for i, w := range whens {
		line := []string{asText(values[i].ID), ""}
		if !w.From.IsZero() {
			line[1] = archive.Moment(w.From)
		}
		for _, key := range keys {
			line = append(line, asText(schema.Tags{w.Tag: w.Value}[key]))
		}
		for _, name := range names {
			line = append(line, attributeCell(values[i], name, asText))
		}
		lines = append(lines, line)
	}
	return lines
}

func (a *app) writeLines(format string, lines [][]string) error {
	if format == "csv" {
		return csv.NewWriter(a.stdout).WriteAll(lines)
	}
	return align.Write(a.stdout, lines)
}

func subjectsDeleteCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "delete SUBJECT",
		Short:   "Delete a subject for good, with all recordings and results",
		Long:    "Delete erases a subject. Ingesting their files again brings them back, which `footfall subjects withdraw` prevents.",
		Example: "  footfall subjects delete S01",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			archive, err := a.archive(cmd.Context())
			if err != nil {
				return err
			}
			id, err := subjects.Delete(cmd.Context(), archive, args[0])
			if err == nil || isNoSubject(err) {
				err = cmp.Or(a.finishErasing(cmd.Context(), archive, args[0]), err)
			}
			if err == nil {
				fmt.Fprintf(a.stdout, "deleted subject %s, with all recordings and results\n", results.Printable(id))
				fmt.Fprintln(a.stderr, "ingesting their files brings them back; for a person who has left the study, use `footfall subjects withdraw`")
			}
			return err
		},
	}
}

func subjectsWithdrawCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "withdraw SUBJECT",
		Short: "Erase a person, and refuse their data from then on",
		Long: `Withdraw erases a subject as delete does. From then on their files, their rows in tables and their live samples
are refused. Only a salted hash of the name is kept for that.`,
		Example: "  footfall subjects withdraw S01",
		Args:    cobra.ExactArgs(1),
		RunE: a.withArchive(func(ctx context.Context, arc *archive.Archive, args []string) error {
			files, err := load.MovedFiles(ctx, arc.Reader, args[0])
			if err != nil {
				return err
			}
			stored, err := subjects.Withdraw(ctx, arc, args[0], files)
			if err == nil {
				err = a.finishErasing(ctx, arc, args[0])
			}
			if err != nil {
				return err
			} else if !stored {
				a.warn("nothing was stored of %s: check the name with `footfall subjects list`", results.Printable(args[0]))
			}
			fmt.Fprintf(a.stdout, "subject %s has withdrawn: all recordings and results are erased, and their data are refused from now on\n", results.Printable(args[0]))
			return nil
		}),
	}
}

func subjectsAdmitCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "admit SUBJECT",
		Short:   "Take the data of a person who had withdrawn again",
		Example: "  footfall subjects admit S01",
		Args:    cobra.ExactArgs(1),
		RunE: a.withArchive(func(ctx context.Context, arc *archive.Archive, args []string) error {
			err := arc.Admit(ctx, norm.NFC.String(args[0]))
			if err == nil {
				fmt.Fprintf(a.stdout, "subject %s is admitted; their files can be ingested again\n", results.Printable(args[0]))
			}
			return err
		}),
	}
}
