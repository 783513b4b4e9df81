package strides_test

import (
	"math"
	"slices"
	"testing"
	"time"

	_ "github.com/footfall-gait/footfall/internal/gait/speed/trainer"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/traintest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/internal/train"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/activity"
	"github.com/footfall-gait/footfall/udf/bouts"
	"github.com/footfall-gait/footfall/udf/strides"
)

// The truth of these tests is the simulator's.
func shod(t *testing.T, kind simulate.Kind) *simulate.Recording {
	return gaittest.Simulated(t, kind, simulate.Config{
		Duration: 50 * time.Second, Protocol: simulate.Continuous, Sites: []string{"left_foot", "right_heel", "waist"}, Device: simulate.BuiltinDevice("fsr-9"),
	})
}

func only(measurement string, in *udf.Input) *udf.Input {
	in.Batches = slices.DeleteFunc(slices.Clone(in.Batches), func(b schema.Batch) bool { return b.Measurement != measurement })
	return in
}

func TestIMUsAlone(t *testing.T) {
	for _, kind := range simulate.Kinds {
		r := shod(t, kind)
		in := only(schema.IMU, r.Input())
		in.Device = nil
		got := udftest.Run(t, strides.Function, nil, in)
		for _, foot := range gaittest.Feet {
			s, strikes := got.Series[foot], float64(len(r.Times(foot, simulate.HeelStrike)))
			gaittest.Within(t, string(kind)+" heel strikes", float64(len(s.Times)), strikes-1, strikes)
			gaittest.Within(t, string(kind)+" speed over the truth", stats.Median(s.Numbers["speed"])/r.Walker.Speed, 0.95, 1.05)
			gaittest.Within(t, string(kind)+" steady walking", gaittest.Share(s, func(i int) bool {
				return s.Numbers["steady"][i] == 1 && s.Text["source"][i] == "imu" && math.IsNaN(s.Numbers["peak_force"][i])
			}), 0.7, 1)
		}
		udftest.OneAnswer(t, strides.Function, nil, in, 20*gaittest.Second, r.Times(schema.Left, simulate.HeelStrike)[25])
		walks, minutes := udftest.Run(t, bouts.Function, nil, in).Series[""], udftest.Run(t, activity.Function, nil, in).Series[""]
		if len(walks.Times) != 1 || walks.Text["source"][0] != "imu" || minutes.Numbers["steps"][0] != walks.Numbers["steps"][0] ||
			!math.IsNaN(minutes.Numbers["standing"][0]) || math.Abs(minutes.Numbers["worn"][0]-50) > 0.1 {
			t.Errorf("%s: bouts %v, activity %v", kind, walks, minutes)
		}
	}
}

func TestSourcesInOrder(t *testing.T) {
	r := shod(t, simulate.Young)
	in := r.Input()
	in.Subject.Numbers[schema.MeasuredSpeed] = 0.9
	byInsole := udftest.Run(t, strides.Function, nil, only(schema.Insole, r.Input())).Series[schema.Left]
	for choice, want := range map[string]struct {
		source           string
		speed, tolerance float64
	}{"best": {"measured", 0.9, 1e-9}, "estimate": {"imu", r.Walker.Speed, 0.05}, "insole": {"physionet", r.Walker.Speed, 0.25}} {
		s := udftest.Run(t, strides.Function, udf.Options{"speed": choice}, in).Series[schema.Left]
		gaittest.Within(t, choice+" speed", stats.Median(s.Numbers["speed"]), want.speed-want.tolerance, want.speed+want.tolerance)
		if s.Text["source"][10] != want.source || math.IsNaN(s.Numbers["in_range"][10]) == (choice == "insole") || !slices.Equal(s.Times, byInsole.Times) {
			t.Errorf("speed=%s has source %s and in_range %g, or times that are not the insole's", choice, s.Text["source"][10], s.Numbers["in_range"][10])
		}
	}
	in.Subject.Numbers[schema.MeasuredSpeed] = 120
	gaittest.Warns(t, udftest.Run(t, strides.Function, nil, in), "must be in m/s")
}

func TestToeWalkingIsOutOfRange(t *testing.T) {
	in := only(schema.Insole, shod(t, simulate.Young).Input())
	toes := udftest.Edit(in, func(row *udftest.Row) bool {
		for cell := range 5 {
			row.Values[6], row.Values[cell] = row.Values[6]+row.Values[cell], 0
		}
		return true
	})
	for want, in := range map[float64]*udf.Input{1: in, 0: toes} {
		s := udftest.Run(t, strides.Function, nil, in).Series[schema.Right]
		gaittest.Within(t, "share as expected", gaittest.Share(s, func(i int) bool { return s.Numbers["in_range"][i] == want }), 0.9, 1)
		if got := udftest.Run(t, bouts.Function, nil, in).Series[""].Numbers["in_range"][0]; got != want {
			t.Errorf("the bout has in_range %g, want %g", got, want)
		}
	}
}

func TestALabsOwnModel(t *testing.T) {
	base := simulate.Config{Duration: 15 * time.Second, Protocol: simulate.Continuous, References: true, Device: simulate.BuiltinDevice("fsr-9")}
	a := traintest.Archive(t, traintest.Simulate(t, simulate.Cohort(base, simulate.Kinds, 5, 1)...)...)
	r := shod(t, simulate.Shuffling)
	in := only(schema.Insole, r.Input())
	in.Model = traintest.Model(t, a, train.Request{Function: "strides"})
	s := udftest.Run(t, strides.Function, nil, in).Series[schema.Left]
	gaittest.Within(t, "speed", stats.Median(s.Numbers["speed"]), r.Walker.Speed-0.1, r.Walker.Speed+0.1)
	if s.Text["source"][10] != in.Model.ID {
		t.Errorf("the source is %s", s.Text["source"][10])
	}
}
