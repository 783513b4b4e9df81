package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/influxdata/influxdb/query"
	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/engine/results"
)

func init() { commands = append(commands, queryCommand) }

// output is how a query's results are printed.
type output struct{ format, epoch string }

func queryCommand(a *app) *cobra.Command {
	var out output
	var params []string
	var savedName string
	var printOnly bool
	cmd := &cobra.Command{
		Use:   "query {QUERY | --saved [NAME]}",
		Short: "Run InfluxQL, with Footfall's functions",
		Long: `Run InfluxQL. Each function can be called, with options as 'key=value' strings, and is also a measurement
of the same name with its default options. A QUERY of - is read from standard input.`,
		Example: `  footfall query "SELECT cop() FROM insole WHERE recording = 'GaCo01_01' AND foot = 'left' LIMIT 10"
  footfall query "SELECT median(stride_time) FROM strides WHERE steady = 1 AND age > 60 GROUP BY cohort"
  footfall query --format csv --param who=GaCo01 'SELECT * FROM strides WHERE subject = $who' > strides.csv
  footfall query --output strides.parquet "SELECT * FROM strides WHERE steady = 1"
  footfall query --saved
  footfall query --saved cohort-comparison --param by=sex --param 'where=age > 60'`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			// The name is optional, so "--saved NAME" arrives as an argument.
			if savedName == savedList && len(args) == 1 {
				savedName, args = args[0], nil
			}
			switch {
			case (savedName == "") == (len(args) == 0):
				return errors.New("give either a query or --saved NAME")
			case savedName != "":
				return a.savedQuery(cmd.Context(), savedName, params, printOnly, out)
			case printOnly:
				return errors.New("--print goes with --saved NAME")
			}
			bound, err := parseParams(params)
			if err != nil {
				return err
			}
			text := args[0]
			if text == "-" {
				typed, err := io.ReadAll(io.LimitReader(a.stdin, engine.MaxQueryBytes+1))
				if err != nil {
					return err
				}
				text = strings.TrimPrefix(string(typed), "\ufeff")
			}
			return a.query(cmd.Context(), text, bound, out)
		},
	}
	cmd.Flags().StringVar(&out.format, "format", "table", "table, csv, json, arrow or parquet")
	a.addOutput(cmd, &out.format)
	cmd.Flags().StringVar(&out.epoch, "epoch", "", "print times as whole numbers of this `unit`: ns, u, ms, s, m or h")
	cmd.Flags().StringArrayVar(&params, "param", nil, "bind $NAME to text with `NAME=TEXT`, or to a number with NAME:=NUMBER")
	cmd.Flags().StringVar(&savedName, "saved", "", "run the saved query `NAME`, or list them all with their parameters")
	cmd.Flags().Lookup("saved").NoOptDefVal = savedList
	cmd.Flags().BoolVar(&printOnly, "print", false, "print the saved query's InfluxQL instead of running it")
	return cmd
}

// parseParams never guesses a type, so that the subject 007 stays text.
func parseParams(params []string) (map[string]any, error) {
	bound := map[string]any{}
	for _, param := range params {
		name, text, ok := strings.Cut(param, "=")
		if !ok {
			return nil, fmt.Errorf("--param %s: write NAME=TEXT or NAME:=NUMBER", param)
		}
		name, isNumber := strings.CutSuffix(name, ":")
		if bound[name] = text; isNumber {
			var number json.Number
			if err := json.Unmarshal([]byte(text), &number); err != nil {
				return nil, fmt.Errorf("--param %s: %q is not a number", name, text)
			}
			bound[name] = number
		}
	}
	return bound, nil
}

// query runs the statements and prints their results, and their warnings to standard error.
func (a *app) query(ctx context.Context, text string, params map[string]any, out output) error {
	unit, err := results.ParseEpoch(out.epoch)
	if err != nil {
		return err
	}
	described := &results.About{}
	encoder, err := results.New(out.format, a.stdout, results.Options{Epoch: unit, About: described})
	if err != nil {
		return err
	}
	statements, err := engine.Parse(text, params)
	if err != nil {
		return err
	}
	if len(statements.Statements) == 0 {
		return errors.New("the query is empty")
	}
	if namesFunction(statements) {
		a.startPlugins(ctx)
	}
	e, err := a.engine(ctx)
	if err != nil {
		return err
	}
	if out.format == parquetFormat {
		e.Origins = &engine.Origins{}
		units, err := e.Units(ctx, statements)
		if err != nil {
			return err
		}
		*described = *about(units, provenance{Query: statements.String(), Origins: e.Origins})
	}
	var failure error
	var warnings []string
	empty := true
	var options engine.Options
	if encode := results.BlocksOf(encoder); encode != nil {
		options.Blocks = func(b *results.Block) error { empty = false; return encode(b) }
	}
	err = e.Execute(ctx, statements, options, func(r *query.Result) error {
		for _, message := range r.Messages {
			warnings = append(warnings, message.Text)
		}
		failure, empty = cmp.Or(failure, r.Err), empty && len(r.Series) == 0
		return encoder.Encode(r)
	})
	if err := cmp.Or(failure, err); err != nil {
		return cmp.Or(err, encoder.Close())
	}
	var hints []string
	if empty {
		hints, err = e.WhyEmpty(ctx, statements)
	}
	doubts, errDoubts := e.Doubts(ctx, statements)
	described.Warnings = slices.Concat(warnings, hints, doubts)
	if err := cmp.Or(encoder.Close(), err, errDoubts); err != nil {
		return err
	}
	for _, warning := range described.Warnings {
		a.warn("%s", results.Printable(warning))
	}
	return nil
}
