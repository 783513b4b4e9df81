//go:build peers

package peers

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// TestSecondBackfill covers the functions that run on the PhysioNet walks without a model.
func TestSecondBackfill(t *testing.T) {
	folder := testenv.PhysioNet(t)
	functions := []string{"calibrate", "cop", "cop_wl", "gait_phase", "strides", "predict_grf", "grf_peaks", "predict_cg", "cg_cycles"}
	secondBackfill(t, "embedded", embedded(t).withPhysioNet(t, folder), functions)
	secondBackfill(t, "embedded", embedded(t).withPhysioNet(t, folder), []string{"strides"})
	secondBackfill(t, "on `influxd`", append(embedded(t), "--influx", testenv.Influx(t).URL).withPhysioNet(t, folder), []string{"strides"})
}

func secondBackfill(t *testing.T, where string, p place, functions []string) {
	digests := func() (all [][32]byte) {
		for _, function := range functions {
			all = append(all, sha256.Sum256(p.run(t, "query", "--format", "csv", "SELECT * FROM "+function+" GROUP BY *")))
		}
		return all
	}
	before, args := digests(), append([]string{"backfill"}, functions...)
	first := timed(func() { p.run(t, args...) })()
	second := medians(timed(func() {
		if summary := string(p.run(t, args...)); !strings.HasPrefix(summary, "0 computed") {
			t.Fatalf("the second backfill ended with %s", summary)
		}
	}))[0]
	if !slices.Equal(digests(), before) {
		t.Fatal("a backfill changed a function's rows")
	}
	what := "`" + functions[0] + "`"
	if len(functions) > 1 {
		what = fmt.Sprintf("%d functions", len(functions))
	}
	figure(t, "a second backfill of "+what+" over the PhysioNet walks, "+where+" (target: under 5% of the first)",
		"%.1f%%: %v after %v; every row is the same as before", 100*float64(second)/float64(first), brief(second), brief(first))
}
