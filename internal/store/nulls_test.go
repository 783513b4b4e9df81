package store_test

import (
	"slices"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/array"
	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

func TestValidRunsAgreeWithArrow(t *testing.T) {
	testenv.Property(t, 100, func(t *rapid.T) {
		var present []bool
		for _, length := range rapid.SliceOf(rapid.IntRange(1, 150)).Draw(t, "runs") {
			present = append(present, slices.Repeat([]bool{rapid.Bool().Draw(t, "present")}, length)...)
		}
		start := rapid.IntRange(0, len(present)).Draw(t, "start")
		end := rapid.IntRange(start, len(present)).Draw(t, "end")
		column := array.NewSlice(schema.Ints("n", make([]int64, len(present)), present).Values, int64(start), int64(end))
		got, last := make([]bool, column.Len()), -1
		for from, to := range store.ValidRuns(column) {
			if from <= last || to <= from {
				t.Fatalf("the run from %d to %d follows one that ends at %d", from, to, last)
			}
			copy(got[from:to], slices.Repeat([]bool{true}, to-from))
			last = to
		}
		for row, valid := range got {
			if valid != column.IsValid(row) {
				t.Fatalf("row %d: valid is %v", row, valid)
			}
		}
	})
}
