package predictcg

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/cgcycles"
	"github.com/footfall-gait/footfall/udf/strides"
)

func walk(t testing.TB, protocol simulate.Protocol, duration time.Duration) (*simulate.Recording, *udf.Input) {
	rec, err := simulate.New(simulate.Config{
		Walker: simulate.NewWalker(simulate.Young, "y", 1), Seed: 1, Duration: duration, Protocol: protocol, References: true,
	})
	if err != nil {
		t.Fatal(err)
	}
	return rec, rec.Input()
}

// The truth is the simulator's.
func TestKineticFollowsTheTruth(t *testing.T) {
	rec, in := walk(t, simulate.Continuous, 40*time.Second)
	rows, cycles := udftest.Run(t, Function, nil, in).Series[""], udftest.Run(t, cgcycles.Function, nil, in).Series[""]
	right := udftest.Run(t, strides.Function, nil, in).Series[schema.Right]
	truth := rec.All()[len(rec.All())-1]
	if len(cycles.Times) < 25 || rows.Text["model"][0] != "kinetic" || cycles.Text["model"][0] != "kinetic" {
		t.Fatalf("%d cycles by model %q", len(cycles.Times), rows.Text["model"][0])
	}
	for i, start := range cycles.Times {
		stride := slices.Index(right.Times, start)
		if stride < 0 || right.Numbers["steady"][stride] != cycles.Numbers["steady"][i] ||
			right.Numbers["stride_time"][stride] != cycles.Numbers["stride_time"][i] ||
			!(math.Abs(right.Numbers["stride_length"][stride]-cycles.Numbers["stride_length"][i]) < 1e-9) {
			t.Fatalf("cycle %d is not a row of strides", i)
		}
		if i < 3 {
			continue // the walker is still gathering speed
		}
		from, to := dsp.Span{Start: start, End: start + int64(1e9*cycles.Numbers["stride_time"][i])}.Rows(rows.Times)
		for _, axis := range []string{"ml", "vertical"} {
			got, want := rows.Numbers[axis][from:to], dsp.Resample(truth.Times(), truth.Floats(axis), rows.Times[from:to])
			extent := floats.Max(got) - floats.Min(got)
			if r := stat.Correlation(got, want, nil); !(r > 0.9) || math.Abs(stat.Mean(got, nil)) > 0.02*extent ||
				math.Abs(math.Log(extent/(floats.Max(want)-floats.Min(want)))) > 0.5 {
				t.Errorf("cycle %d: %s has r %.3f, mean %g and range %g", i, axis, r, stat.Mean(got, nil), extent)
			}
			if summary := cycles.Numbers[axis+"_range"][i]; math.Abs(summary-extent) > 0.02*extent {
				t.Errorf("cycle %d: %s_range is %g, but the rows span %g", i, axis, summary, extent)
			}
		}
	}
}

func TestChunksDoNotShow(t *testing.T) {
	rec, in := walk(t, simulate.Daily, 100*time.Second)
	start := rec.Start.UnixNano()
	for _, f := range []udf.Function{Function, cgcycles.Function} {
		udftest.OneAnswer(t, f, nil, in, start+21_300e6, start+21_700e6, start+50e9, start+77_123e6)
	}
}

func TestRowsOnlyInWholeCycles(t *testing.T) {
	rec, in := walk(t, simulate.Daily, 100*time.Second)
	whole := udftest.Run(t, Function, nil, in).Series[""]
	walking := 0
	for _, at := range whole.Times {
		if rec.StateAt(at) == simulate.Walking {
			walking++
		}
	}
	if walking < len(whole.Times)*99/100 {
		t.Errorf("%d of %d rows lie in a walk", walking, len(whole.Times))
	}

	gap := dsp.Span{Start: whole.Times[500], End: whole.Times[510]}
	holed := udftest.Run(t, Function, nil, udftest.Edit(in, func(r *udftest.Row) bool {
		return r.Foot != schema.Left || r.Time < gap.Start || r.Time >= gap.End
	})).Series[""]
	if from, to := gap.Rows(holed.Times); from != to || len(holed.Times) < len(whole.Times)-350 {
		t.Errorf("%d rows in a gap, and %d of %d in all", to-from, len(holed.Times), len(whole.Times))
	}

	lame := udftest.Run(t, Function, nil, udftest.Edit(in, func(r *udftest.Row) bool { return r.Foot != schema.Left }))
	if s := lame.Series[""]; s != nil && len(s.Times) > 0 || !strings.Contains(strings.Join(lame.Warnings, ""), "both feet") {
		t.Errorf("one foot gave rows, or no warning: %v", lame.Warnings)
	}
}

func TestGainDoesNotMatter(t *testing.T) {
	_, in := walk(t, simulate.Continuous, 20*time.Second)
	want := udftest.Run(t, Function, nil, in).Series[""]
	got := udftest.Run(t, Function, nil, udftest.Edit(in, func(r *udftest.Row) bool {
		floats.Scale(1.3, r.Values)
		return true
	})).Series[""]
	if !floats.EqualApprox(got.Numbers["vertical"], want.Numbers["vertical"], 1e-6) {
		t.Error("insoles that read 30% high change the result")
	}
}

func BenchmarkKineticChunk(b *testing.B) {
	_, in := walk(b, simulate.Continuous, udf.ChunkWidth)
	for b.Loop() {
		udftest.Run(b, Function, nil, in)
	}
}
