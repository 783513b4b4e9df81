//go:build peers

package peers

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/testenv"
)

const cohortStrides = "SELECT median(stride_time) FROM strides WHERE steady = 1 GROUP BY cohort"

// asking is a side that sends a query to a server. Every answer must equal the first one given to any side with want.
func asking(t *testing.T, s *served, query string, want *[]byte) func() time.Duration {
	side := timed(func() {
		got, err := s.request("/query?db=gait&q="+url.QueryEscape(query), nil)
		must(t, err)
		if *want == nil {
			*want = got
		}
		if !bytes.Equal(got, *want) || !bytes.Contains(got, []byte(`"values"`)) {
			t.Fatalf("%s gave\n%.500s\nand\n%.500s", query, got, *want)
		}
	})
	side() // starts the plugin
	return side
}

func TestCohortAfterBackfill(t *testing.T) {
	folder := testenv.PhysioNet(t)
	before, after := embedded(t).withPhysioNet(t, folder), embedded(t).withPhysioNet(t, folder)
	after.run(t, "backfill", "strides")
	times := medians(timed(func() { after.rows(t, cohortStrides) }), timed(func() { before.rows(t, cohortStrides) }))
	ratio(t, "median stride time by cohort after a backfill of `strides`, a new process each", "the same query before it", times[0], times[1], 20)

	saved := string(before.run(t, "query", "--saved", "cohort-comparison", "--print"))
	servedBefore, servedAfter := before.serve(t), after.serve(t)
	defer servedBefore.stop()
	defer servedAfter.stop()
	for _, q := range [][2]string{{"the same, from a running server", cohortStrides}, {"the saved cohort comparison, from a running server", saved}} {
		var want []byte
		times = medians(asking(t, servedAfter, q[1], &want), asking(t, servedBefore, q[1], &want))
		ratio(t, q[0], "the same query before it", times[0], times[1], 20)
	}
}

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
			all = append(all, sha256.Sum256(p.run(t, "query", "--format", "arrow", "SELECT * FROM "+function+" GROUP BY *")))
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
