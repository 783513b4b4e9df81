package strides_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/udf/strides"
)

func TestALowRateIsDoubted(t *testing.T) {
	for rate, want := range map[float64]struct {
		doubt gait.Doubt
		blind bool
	}{50: {gait.NoDoubt, false}, 25: {gait.LowRate, false}, 10: {gait.LowRate, true}} {
		walk := gaittest.Simulated(t, simulate.Young, simulate.Config{Duration: 20 * time.Second, Protocol: simulate.Continuous, Rate: rate})
		left := udftest.Run(t, strides.Function, nil, walk.Input()).Series["left"]
		doubts, support := left.Text["doubt"][3:10], append(left.Numbers["double_support_time"], slices.Repeat([]float64{math.NaN()}, 6)...)[5]
		if slices.ContainsFunc(doubts, func(d string) bool { return d != string(want.doubt) }) || math.IsNaN(support) != want.blind {
			t.Errorf("at %v Hz the doubts are %v, and double support is %v", rate, doubts, support)
		}
	}
}
