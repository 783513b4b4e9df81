package udftest

import (
	"math"
	"slices"

	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A Row is one sample of a series, to be changed in place. Values are in the order of the batch's columns.
type Row struct {
	Foot   string
	Index  int
	Time   int64
	Values []float64
}

// Edit returns a recording whose rows have been through edit, less those for which it returned false.
// As in a store, a row or a column without any value is left out.
func Edit(recording *udf.Input, edit func(*Row) bool) *udf.Input {
	edited := *recording
	edited.Batches = nil
	present := func(v float64) bool { return !math.IsNaN(v) }
	for _, b := range recording.Batches {
		columns := b.Columns()
		before, after := make([][]float64, len(columns)), make([][]float64, len(columns))
		for c, column := range columns {
			before[c] = b.Floats(column.Name)
		}
		var times []int64
		row := Row{Foot: b.Tags[schema.TagFoot], Values: make([]float64, len(columns))}
		for i, t := range b.Times() {
			row.Index, row.Time = i, t
			for c := range columns {
				row.Values[c] = before[c][i]
			}
			if !edit(&row) || !slices.ContainsFunc(row.Values, present) {
				continue
			}
			times = append(times, row.Time)
			for c, v := range row.Values {
				after[c] = append(after[c], v)
			}
		}
		var kept []schema.Column
		for c, column := range columns {
			if slices.ContainsFunc(after[c], present) {
				kept = append(kept, schema.Floats(column.Name, after[c]))
			}
		}
		if len(times) > 0 {
			edited.Batches = append(edited.Batches, schema.NewBatch(b.Measurement, b.Tags, times, kept...))
		}
	}
	return &edited
}
