package gaitphase_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf/gaitphase"
)

func TestPhasesFollowTheTrueEvents(t *testing.T) {
	starts := map[string]float64{"right heel_strike": 1, "right mid_stance": 2, "left heel_strike": 3, "left mid_stance": 4}
	for _, kind := range simulate.Kinds {
		walk := gaittest.Simulated(t, kind, simulate.Config{Seed: 3, Duration: 90 * time.Second})
		s := udftest.Run(t, gaitphase.Function, nil, walk.Input()).Series[""]
		want, down := dsp.Missing(len(s.Times)), slices.Repeat([]float64{1}, len(s.Times))
		for i, e := range walk.Events[:len(walk.Events)-1] {
			// Each swing has three events, so the next but one starts the next phase.
			if phase, ok := starts[e.Foot+" "+e.Name]; ok && i > 1 {
				next := walk.Events[min(i+1+int(phase)%2, len(walk.Events)-1)].Time
				if next-e.Time < gaittest.Second && (e.Name == simulate.HeelStrike || e.Time-walk.Events[i-2].Time < gaittest.Second) {
					dsp.Fill(want, s.Times, dsp.Spans{{Start: e.Time, End: next}}, phase)
				}
			}
			if e.Foot == schema.Left && e.Name == simulate.ToeOff {
				dsp.Fill(down, s.Times, dsp.Spans{{Start: e.Time, End: walk.Events[min(i+2, len(walk.Events)-1)].Time}}, 0)
			}
		}
		phase := s.Numbers["phase"]
		gaittest.Within(t, string(kind)+" phase", gaittest.Share(s, func(i int) bool { return phase[i] == want[i] || math.IsNaN(phase[i]) && math.IsNaN(want[i]) }), 0.95, 1)
		gaittest.Within(t, string(kind)+" contact", gaittest.Share(s, func(i int) bool { return s.Numbers["left_contact"][i] == down[i] }), 0.95, 1)
		gaittest.Within(t, string(kind)+" phase outside walking", gaittest.Share(s, func(i int) bool {
			return phase[i]+s.Numbers["cycle"][i] > 0 && walk.StateAt(s.Times[i]-150*gaittest.Ms) != simulate.Walking
		}), 0, 0)
	}
	s := udftest.Run(t, gaitphase.Function, nil, gaittest.Trapezoids(8)).Series[""]
	testenv.Near(t, "cycle", []float64{s.Numbers["cycle"][351], s.Numbers["cycle"][400], s.Numbers["cycle"][450]}, 1e-3, 0.3, 49.3, 99.3)
}
