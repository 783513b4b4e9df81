package storetest

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

// testModel makes random changes, and compares random selections with the model.
func testModel(t *testing.T, p *pair) {
	defer func() { p.t = t }()
	runs := 0
	testenv.Property(t, 8, func(t *rapid.T) {
		runs++
		measurement := fmt.Sprint("m", runs)
		p.t, p.model = t, model{}
		t.Repeat(map[string]func(*rapid.T){
			"write":  func(t *rapid.T) { p.write(rapid.SliceOfN(anyBatch(measurement), 1, 3).Draw(t, "batches")...) },
			"delete": func(t *rapid.T) { p.delete(anySelection(t, measurement)) },
			"read": func(t *rapid.T) {
				sel := anySelection(t, measurement)
				sel.Fields = rapid.SampledFrom([][]string{nil, {"x"}, {"s", "y"}}).Draw(t, "fields")
				p.check(sel, rapid.SampledFrom([]int64{1, 3, 10, week}).Draw(t, "width"))
			},
			"rarely": func(t *rapid.T) {
				switch rapid.IntRange(0, 9).Draw(t, "what") {
				case 3:
					p.reopen()
				case 7:
					// All but its start lies beyond the times that are drawn, and is deleted again to keep reads short.
					p.write(ramp(measurement, left, monday+5, 2, bulkRows(), float64(rapid.IntRange(0, 99).Draw(t, "version"))))
					p.delete(store.All(measurement, left).Between(monday+30, schema.MaxTime))
				}
			},
		})
		p.check(store.All(measurement, nil), 5)
	})
}

// anyTime draws from few enough times for changes to meet, around the epoch and the border of two shards.
var anyTime = rapid.Custom(func(t *rapid.T) int64 {
	return rapid.SampledFrom([]int64{0, monday}).Draw(t, "around") + rapid.Int64Range(-20, 20).Draw(t, "offset")
})

func anySelection(t *rapid.T, measurement string) store.Selection {
	match := rapid.SampledFrom([]schema.Tags{nil, left, {"subject": "a"}, {"foot": ""}, {"subject": "b"}}).Draw(t, "match")
	sel := store.All(measurement, match)
	if rapid.IntRange(0, 3).Draw(t, "bounded") > 0 {
		a, b := anyTime.Draw(t, "a"), anyTime.Draw(t, "b")
		sel = sel.Between(min(a, b), max(a, b))
	}
	return sel
}

func anyBatch(measurement string) *rapid.Generator[schema.Batch] {
	return rapid.Custom(func(t *rapid.T) schema.Batch {
		tags := rapid.SampledFrom([]schema.Tags{left, right, {"subject": "a"}, {"subject": "b"}}).Draw(t, "tags")
		times := slices.Sorted(maps.Keys(rapid.MapOfN(anyTime, rapid.Just(true), 1, 12).Draw(t, "times")))
		n := len(times)
		floats := rapid.OneOf(rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64), rapid.Just(math.NaN()))
		columns := []schema.Column{
			schema.Floats("x", rapid.SliceOfN(floats, n, n).Draw(t, "x")),
			schema.Ints("y", rapid.SliceOfN(rapid.Int64(), n, n).Draw(t, "y"), rapid.SliceOfN(rapid.Bool(), n, n).Draw(t, "has y")),
			schema.Strings("s", rapid.SliceOfN(rapid.StringOfN(rapid.RuneFrom([]rune("a \\\",=\né")), 0, 4, -1), n, n).Draw(t, "s")),
		}
		return schema.NewBatch(measurement, tags, times, columns[:rapid.IntRange(1, 3).Draw(t, "columns")]...)
	})
}
