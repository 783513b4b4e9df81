package formattest

import (
	"math"
	"regexp"
	"testing"

	"github.com/footfall-gait/footfall/ingest"
)

var namesPlace = regexp.MustCompile(`(line|row|byte) \d+`)

// Truncate cuts content at each of the sizes. Each copy must give an error that names the place, or a warning and only
// rows that the whole file has. Whole says where a cut leaves a file that nothing can tell from a complete one.
func Truncate(t *testing.T, format ingest.Format, name string, content []byte, sizes []int, whole func(cut []byte) bool) {
	t.Helper()
	full := ReadBytes(t, format, name, content, ingest.Source{})
	for _, size := range sizes {
		cut, err := Try(t, format, name, content[:size], ingest.Source{})
		if err != nil {
			if !namesPlace.MatchString(err.Error()) {
				t.Errorf("cut to %d bytes: the error names no place: %v", size, err)
			}
			continue
		}
		if len(cut.Warnings) <= len(full.Warnings) && !whole(content[:size]) {
			t.Errorf("cut to %d bytes: no warning", size)
		}
		for series, s := range cut.Series {
			for field, values := range s.Values {
				for i, v := range values {
					want := full.Series[series].Values[field][i]
					if s.Times[i] != full.Series[series].Times[i] || math.Float64bits(v) != math.Float64bits(want) {
						t.Fatalf("cut to %d bytes: row %d of %s has %s = %v, not %v", size, i+1, series, field, v, want)
					}
				}
			}
		}
	}
}

// Range returns the numbers from start until before end.
func Range(start, end, step int) []int {
	var numbers []int
	for n := start; n < end; n += step {
		numbers = append(numbers, n)
	}
	return numbers
}
