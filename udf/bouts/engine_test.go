package bouts_test

import (
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/compute"
	"github.com/footfall-gait/footfall/internal/compute/backfill"
	"github.com/footfall-gait/footfall/internal/engine"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf/all"
)

func TestMain(m *testing.M) {
	testenv.ServePlugin(all.Functions()...)
	m.Run()
}

func TestAStoredBoutFollowsSamplesFarFromItsStart(t *testing.T) {
	walk := gaittest.Simulated(t, simulate.Young, simulate.Config{Duration: 24 * time.Minute, Rate: 25, Protocol: simulate.Continuous})
	samples, s := walk.All(), enginetest.Embedded(t)
	f := enginetest.New(t, s)
	between := func(from, to int64) (part []schema.Batch) {
		for _, b := range samples {
			part = append(part, b.Between(from*gaittest.Second, to*gaittest.Second))
		}
		return part
	}
	var watched compute.Provenance
	// check wants the steps of each bout from a query, before a backfill and after it.
	check := func(step string, verify bool, wantStale bool, bouts ...[2]int64) {
		t.Helper()
		var want []float64
		for _, b := range bouts {
			steps := 0.0
			for _, e := range walk.Events {
				if e.Name == simulate.HeelStrike && e.Time >= b[0]*gaittest.Second && e.Time < b[1]*gaittest.Second {
					steps++
				}
			}
			want = append(want, steps)
		}
		if !verify {
			testenv.Near(t, step+", computed", stepsOf(t, f, ""), 2, want...)
		}
		plan, err := backfill.NewPlan(t.Context(), f.Writer, "bouts", "", verify)
		testenv.Must(t, err)
		if stale := len(plan.Stale) > 0 && plan.Stale[0].Chunk.Start == 0; stale != wantStale {
			t.Fatalf("%s: the first chunk is stale: %v", step, stale)
		}
		if !verify && plan.Stale[0].Chunk.Watched() == watched {
			t.Errorf("%s: a follower would take the first chunk for one that failed", step)
		}
		if wantStale {
			watched = plan.Stale[0].Chunk.Watched()
		}
		_, err = plan.Run(t.Context(), nil)
		testenv.Must(t, err)
		f.Calls.Store(0)
		testenv.Near(t, step+", stored", stepsOf(t, f, ""), 2, want...)
		testenv.Near(t, step+", in a short range", stepsOf(t, f, "WHERE time < 10s"), 2, want[0])
		if calls := f.Calls.Load(); calls > 0 {
			t.Errorf("%s: %d chunks were computed after the backfill", step, calls)
		}
	}

	testenv.Must(t, f.Archive.Write(t.Context(), between(0, 600)))
	check("the start", false, true, [2]int64{0, 600})
	testenv.Must(t, f.Archive.Write(t.Context(), append(between(600, 900), between(910, 1200)...)))
	check("more, with a hole", false, true, [2]int64{0, 900}, [2]int64{910, 1200})
	testenv.Must(t, f.Archive.Write(t.Context(), between(900, 910)))
	check("the hole filled late", false, true, [2]int64{0, 1200})
	check("nothing new", true, false, [2]int64{0, 1200})
	testenv.Must(t, s.Write(t.Context(), between(1200, 1440)))
	check("a write past Footfall", true, true, [2]int64{0, 1440})
}

func stepsOf(t *testing.T, f *enginetest.Fixture, where string) (steps []float64) {
	t.Helper()
	answer, err := f.Try("SELECT steps FROM bouts "+where, engine.Options{})
	testenv.Must(t, err)
	for _, series := range answer.Series {
		for _, row := range series.Values {
			steps = append(steps, float64(row[1].(int64)))
		}
	}
	return steps
}
