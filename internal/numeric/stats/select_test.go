package stats_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/internal/testenv"
)

// The oracle is slices.Sort.
func TestNthEqualsSorting(t *testing.T) {
	testenv.Property(t, 300, func(t *rapid.T) {
		kinds, size := rapid.SampledFrom([]int64{0, 1, 5, 1e9}).Draw(t, "kinds"), rapid.IntRange(1, 400).Draw(t, "size")
		x := rapid.SliceOfN(rapid.Int64Range(-kinds, kinds), size, size).Draw(t, "x")
		n, sorted := rapid.IntRange(0, len(x)-1).Draw(t, "n"), slices.Sorted(slices.Values(x))
		if before, nth := stats.Nth(x, n); before != sorted[max(n-1, 0)] || nth != sorted[n] {
			t.Fatalf("got %d and %d at %d of %v", before, nth, n, sorted)
		}
	})
}
