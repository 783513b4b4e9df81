package grfpeaks_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf/grfpeaks"
	"github.com/footfall-gait/footfall/udf/predictgrf"
)

// Braking and propulsion, which need a trained model, are checked against the simulator's plates in cmd/footfall.

func walk(t *testing.T) *simulate.Recording {
	r, err := simulate.New(simulate.Config{
		Walker: simulate.NewWalker(simulate.Young, "y", 1), Seed: 1, Duration: 40 * time.Second, Protocol: simulate.Continuous, References: true,
	})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestPeaksAreTheSimulatorsOwn(t *testing.T) {
	r := walk(t)
	got := udftest.Run(t, grfpeaks.Function, nil, r.Input())
	for _, plate := range r.All() {
		if plate.Measurement != schema.GRF {
			continue
		}
		foot := plate.Tags[schema.TagFoot]
		rows := got.Series[foot]
		if strikes := len(r.Times(foot, simulate.HeelStrike)); len(rows.Times) < strikes-1 || len(rows.Times) > strikes {
			t.Fatalf("%s has %d rows for %d heel strikes", foot, len(rows.Times), strikes)
		}
		for i, strike := range rows.Times {
			want := slices.Max(plate.Between(strike, strike+int64(700*time.Millisecond)).Floats("vertical"))
			if peak := rows.Numbers["peak_vertical"][i]; !(math.Abs(peak/want-1) < 0.05) || rows.Text["model"][i] != "scaled" {
				t.Errorf("%s stance %d peaks at %.0f N by %s, want %.0f N", foot, i, peak, rows.Text["model"][i], want)
			}
		}
		force := udftest.Run(t, predictgrf.Function, nil, r.Input()).Series[foot]
		from, to := dsp.Span{Start: rows.Times[10], End: rows.Times[11]}.Rows(force.Times)
		testenv.Near(t, "braking, propulsion and in_range", []float64{rows.Numbers["braking"][10], rows.Numbers["propulsion"][10], rows.Numbers["in_range"][10]},
			1e-9, -slices.Min(force.Numbers["ap"][from:to]), slices.Max(force.Numbers["ap"][from:to]), 1)
	}
}

func TestAStanceWithAGapHasNoRow(t *testing.T) {
	r := walk(t)
	strike := r.Times(schema.Left, simulate.HeelStrike)[10]
	cut := udftest.Edit(r.Input(), func(row *udftest.Row) bool {
		return row.Foot != schema.Left || row.Time < strike+int64(100*time.Millisecond) || row.Time > strike+int64(180*time.Millisecond)
	})
	near := func(at int64) bool { return time.Duration(at-strike).Abs() < 300*time.Millisecond }
	if !slices.ContainsFunc(udftest.Run(t, grfpeaks.Function, nil, r.Input()).Series[schema.Left].Times, near) ||
		slices.ContainsFunc(udftest.Run(t, grfpeaks.Function, nil, cut).Series[schema.Left].Times, near) {
		t.Error("the stance should have a row only without the gap")
	}
}

func TestOneAnswer(t *testing.T) {
	r := walk(t)
	strikes := r.Times(schema.Right, simulate.HeelStrike)
	udftest.OneAnswer(t, grfpeaks.Function, nil, r.Input(), strikes[8]+int64(100*time.Millisecond), strikes[20])
}
