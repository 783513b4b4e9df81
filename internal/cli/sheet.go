package cli

import (
	"cmp"
	"math"
	"strconv"

	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
	"github.com/spf13/cobra"

	"github.com/footfall-gait/footfall/internal/engine/results"
)

// A sheet is a table of figures that prints like a query's result.
type sheet struct {
	format string
	rows   [][]any
	// about goes into a Parquet file.
	about *results.About
}

// addSheetFormat adds the flag --format, and checks it before the command runs.
func addSheetFormat(cmd *cobra.Command) *sheet {
	s := &sheet{}
	cmd.Flags().StringVar(&s.format, "format", "table", "table, csv or json")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		_, err := results.New(s.format, cmd.OutOrStdout(), results.Options{})
		return err
	}
	return s
}

// add takes strings, ints and floats, of which NaN is missing.
func (s *sheet) add(cells ...any) {
	for i, cell := range cells {
		switch value := cell.(type) {
		case int:
			cells[i] = int64(value)
		case float64:
			if math.IsNaN(value) || math.IsInf(value, 0) {
				cells[i] = nil
			}
		}
	}
	s.rows = append(s.rows, cells)
}

// addRounded is add for a wide table, which shows people four digits.
func (s *sheet) addRounded(cells ...any) {
	for i, cell := range cells {
		if value, ok := cell.(float64); ok && s.format == "table" {
			cells[i], _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 4, 64), 64) // it was a number a moment ago
		}
	}
	s.add(cells...)
}

func (s *sheet) print(a *app, name string, columns ...string) error {
	encoder, err := results.New(s.format, a.stdout, results.Options{About: s.about})
	if err != nil {
		return err
	}
	var result query.Result
	if len(s.rows) > 0 {
		result.Series = models.Rows{{Name: name, Columns: columns, Values: s.rows}}
	}
	return cmp.Or(encoder.Encode(&result), encoder.Close())
}
