package stats_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/internal/testenv"
)

// The oracle is slices.Sort.
func TestNthEqualsSorting(t *testing.T) {
	testenv.Property(t, 300, func(t *rapid.T) {
		kinds, size := rapid.SampledFrom([]int64{1, 2, 9, 1e9}).Draw(t, "kinds"), rapid.SampledFrom([]int{1, 2, 30, 400, 2048, 9001}).Draw(t, "size")
		random, x := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), make([]int64, size)
		for i := range x {
			x[i] = random.Int64N(kinds)
		}
		n, cut, sorted := rapid.IntRange(0, size-1).Draw(t, "n"), random.IntN(size), slices.Sorted(slices.Values(x))
		if rapid.Bool().Draw(t, "in order") {
			x = slices.Clone(sorted)
		}
		unchanged := slices.Clone(x)
		if before, nth := stats.Nth(n, x[:cut], x[cut:]); before != sorted[max(n-1, 0)] || nth != sorted[n] || !slices.Equal(x, unchanged) {
			t.Fatalf("got %d and %d, want %d and %d", before, nth, sorted[max(n-1, 0)], sorted[n])
		}
	})
}
