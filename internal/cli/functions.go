package cli

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/compute/host"
	"github.com/footfall-gait/footfall/internal/text/align"
	"github.com/footfall-gait/footfall/udf"
)

func init() { commands = append(commands, functionsCommand) }

func functionsCommand(a *app) *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:   "functions [NAME]",
		Short: "List the functions that queries can call, or describe one",
		Example: `  footfall functions
  footfall functions cop
  footfall --plugins my-plugins functions --format json`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if format != "table" && format != "json" {
				return fmt.Errorf("--format must be table or json, not %q", format)
			}
			functions, err := a.host()
			if err != nil {
				return err
			}
			registered, err := functions.List(cmd.Context())
			if err == nil && len(args) == 1 {
				registered = make([]host.Function, 1)
				registered[0], err = functions.Lookup(cmd.Context(), args[0])
			}
			var specs []udf.Spec
			for _, f := range registered {
				if f.Hidden {
					f.Name = f.ID()
				}
				specs = append(specs, f.Spec)
			}
			switch {
			case err != nil:
				return err
			case format == "json":
				return writeIndented(a.stdout, specs)
			case len(args) == 0:
				return listFunctions(a.stdout, specs)
			}
			margin, err := functions.Margin(cmd.Context(), args[0], nil)
			if err != nil {
				return err
			}
			return describeFunction(a.stdout, specs[0], margin)
		},
	}
	cmd.Flags().StringVar(&format, "format", "table", "table or json")
	return cmd
}

func listFunctions(out io.Writer, specs []udf.Spec) error {
	lines := [][]string{{"function", "version", "reads", "summary"}}
	for _, s := range specs {
		lines = append(lines, []string{s.Name, strconv.Itoa(s.Version), strings.Join(s.Inputs, ", "), s.Summary})
	}
	return align.Write(out, lines)
}

func describeFunction(out io.Writer, s udf.Spec, margin time.Duration) error {
	fmt.Fprintf(out, "%s, version %d: %s\nIt reads %s, with a margin of %v.\n", s.Name, s.Version, s.Summary, strings.Join(s.Inputs, " and "), margin)
	if len(s.Attributes) > 0 {
		fmt.Fprintf(out, "Of the subject it reads %s.\n", strings.Join(s.Attributes, ", "))
	}
	var options, tags, columns [][]string
	for _, o := range s.Options {
		if len(o.Choices) > 0 {
			o.Help += " (" + strings.Join(o.Choices, ", ") + ")"
		}
		options = append(options, []string{o.Name, cmp.Or(o.Default, "-"), o.Help})
	}
	for _, tag := range s.Tags {
		tags = append(tags, []string{tag.Name, strings.Join(tag.Values, ", ")})
	}
	if s.CellColumns {
		columns = [][]string{{"p1…pN", "float", "N", "one for each cell of the device; triaxial cells add x1… and y1…"}}
	}
	for _, c := range s.Columns {
		columns = append(columns, []string{c.Name, string(c.Type), cmp.Or(c.Unit, "-"), c.Help})
	}
	table := func(rows [][]string, head ...string) error {
		if len(rows) == 0 {
			return nil
		}
		return align.Write(out, append([][]string{nil, head}, rows...))
	}
	return cmp.Or(table(options, "option", "default", "meaning"), table(tags, "tag", "values"), table(columns, "column", "type", "unit", "meaning"))
}
