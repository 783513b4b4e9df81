package predictgrf

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/gait/grf"
	_ "github.com/footfall-gait/footfall/internal/gait/grf/trainer"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/traintest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/internal/train"
	"github.com/footfall-gait/footfall/models/score"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Expected forces are the simulator's, which come from mechanics.
func walk(device string, rate float64) simulate.Config {
	return simulate.Config{
		Duration: 12 * time.Second, Protocol: simulate.Continuous, References: true, Device: simulate.BuiltinDevice(device), Rate: rate,
	}
}

func trainOn(t *testing.T, base simulate.Config, method string, settings map[string][]string) *udf.Model {
	a := traintest.Archive(t, traintest.Simulate(t, simulate.Cohort(base, []simulate.Kind{simulate.Young}, 5, 1)...)...)
	return traintest.Model(t, a, train.Request{Function: grf.Function, Methods: []string{method}, Settings: settings})
}

func stranger(t *testing.T, c simulate.Config, model *udf.Model) (*simulate.Recording, *udf.Input) {
	c.Walker, c.Seed, c.Duration = simulate.NewWalker(simulate.Young, "stranger", 9), 9, 50*time.Second
	r := traintest.Simulate(t, c)[0]
	in := r.Input()
	in.Model = model
	return r, in
}

// checkForces compares both feet's rows, at their own times and in newtons, with the truth.
func checkForces(t *testing.T, r *simulate.Recording, got udftest.Result, limits map[string]float64) {
	t.Helper()
	for _, b := range r.All() {
		if b.Measurement != schema.GRF {
			continue
		}
		series := got.Series[b.Tags[schema.TagFoot]]
		if len(series.Times) < b.Len()*8/10 {
			t.Fatalf("%d rows for %d samples", len(series.Times), b.Len())
		}
		for axis, limit := range limits {
			var truth []float64
			for _, at := range series.Times {
				i, found := slices.BinarySearch(b.Times(), at)
				if !found {
					t.Fatalf("a row at %d, where there is no sample", at)
				}
				truth = append(truth, b.Floats(axis)[i])
			}
			if s := score.Regress(truth, series.Numbers[axis], 0); !(s.PercentRMSE < limit) {
				t.Errorf("%s %s: %+v", b.Tags[schema.TagFoot], axis, s)
			}
		}
	}
}

func warns(t *testing.T, got udftest.Result, want string) {
	t.Helper()
	if all := strings.Join(got.Warnings, "\n"); !strings.Contains(all, want) || want == "" && all != "" {
		t.Errorf("warnings %q, want %q", all, want)
	}
}

func oneAnswer(t *testing.T, r *simulate.Recording, in *udf.Input) {
	t.Helper()
	strikes := r.Times(schema.Left, simulate.HeelStrike)
	udftest.OneAnswer(t, Function, nil, in, strikes[18], strikes[21]+int64(300*time.Millisecond), strikes[25]-1)
}

func TestWithoutAModel(t *testing.T) {
	r, in := stranger(t, walk("fsr-9", 100), nil)
	weak := udftest.Edit(in, func(row *udftest.Row) bool {
		for i := range row.Values {
			row.Values[i] *= 0.7
		}
		return true
	})
	got := udftest.Run(t, Function, nil, weak)
	checkForces(t, r, got, map[string]float64{"vertical": 2})
	warns(t, got, "")
	if left := got.Series[schema.Left]; left.Text["model"][0] != scaled || slices.ContainsFunc(left.Numbers["ml"], isNumber) {
		t.Errorf("model %q, or a sideways force that is not null", left.Text["model"][0])
	}
	// The size of ap is held against real force plates in bench/accuracy.
	left, plate := got.Series[schema.Left], r.All()[2]
	forward := dsp.Resample(plate.Times(), plate.Floats("ap"), left.Times)
	gaittest.Within(t, "the correlation of ap with the truth", score.Regress(forward, left.Numbers["ap"], 0).R, 0.85, 1)
	if slices.ContainsFunc(udftest.Run(t, Function, udf.Options{"model": scaled}, weak).Series[schema.Left].Numbers["ap"], isNumber) {
		t.Error("model=scaled gives shear")
	}
	oneAnswer(t, r, weak)

	weak.Subject = schema.Subject{}
	got = udftest.Run(t, Function, nil, weak)
	if warns(t, got, "mass is unknown"); got.Series[schema.Left].Text["model"][0] != unscaled {
		t.Error("a force that was not scaled does not say so")
	}
}

func isNumber(v float64) bool { return !math.IsNaN(v) }

func TestMethodsOnAStranger(t *testing.T) {
	for _, c := range []struct {
		method, features, device string
		rate                     float64
	}{{grf.Ridge, grf.Context, "fsr-9", 100}, {grf.MLR, grf.Cells, "triaxial-4", 200}, {grf.GPR, grf.Context, "fsr-9", 100}} {
		t.Run(c.method, func(t *testing.T) {
			if c.method == grf.GPR && testing.Short() {
				t.Skip("maximises a likelihood")
			}
			config := walk(c.device, c.rate)
			r, in := stranger(t, config, trainOn(t, config, c.method, map[string][]string{"features": {c.features}}))
			got := udftest.Run(t, Function, nil, in)
			checkForces(t, r, got, map[string]float64{"ap": 6, "ml": 15, "vertical": 3})
			left := got.Series[schema.Left]
			if hasSD := slices.ContainsFunc(left.Numbers["ap_sd"], func(sd float64) bool { return sd > 1 && sd < 50 }); hasSD == (c.method == grf.MLR) {
				t.Errorf("deviations in newtons: %v", hasSD)
			}
			if left.Text["model"][0] != in.Model.ID {
				t.Errorf("model %q", left.Text["model"][0])
			}
			oneAnswer(t, r, in)
		})
	}
}

func TestOtherDevices(t *testing.T) {
	r, in := stranger(t, walk("infotronic-8", 120), trainOn(t, walk("fsr-9", 100), grf.Ridge, map[string][]string{"features": {grf.Portable}}))
	got := udftest.Run(t, Function, nil, in)
	checkForces(t, r, got, map[string]float64{"ap": 12, "vertical": 5})
	warns(t, got, "unvalidated on device infotronic-8")
	oneAnswer(t, r, in)

	in.Model = trainOn(t, walk("fsr-9", 100), grf.MLR, nil)
	if _, err := udftest.Try(t, Function, nil, in); err == nil || !strings.Contains(err.Error(), "is for device fsr-9, not infotronic-8") {
		t.Errorf("got %v", err)
	}
}

func TestNoRowsWhereTheModelCannotKnow(t *testing.T) {
	config := walk("fsr-9", 100)
	config.Tags = schema.Tags{grf.TagMovement: "straight"}
	r, in := stranger(t, config, trainOn(t, config, grf.MLR, map[string][]string{"movement": {"each"}}))
	hole := r.Times(schema.Left, simulate.MidStance)[10]
	got := udftest.Run(t, Function, nil, udftest.Edit(in, func(row *udftest.Row) bool {
		return row.Foot != schema.Left || row.Time < hole || row.Time > hole+int64(100*time.Millisecond)
	}))
	warns(t, got, "leaves out the stances")
	if times := got.Series[schema.Left].Times; len(times) < 4000 || slices.ContainsFunc(times, func(at int64) bool {
		return at > hole-int64(200*time.Millisecond) && at < hole
	}) {
		t.Errorf("%d rows, or some in the stance with the hole", len(times))
	}
	for want, change := range map[string]func(*udf.Input){
		`movement "turn"`:    func(in *udf.Input) { in.Tags = in.Tags.With(schema.Tags{grf.TagMovement: "turn"}) },
		"the subject's mass": func(in *udf.Input) { in.Subject = schema.Subject{} },
	} {
		changed := *in
		change(&changed)
		got := udftest.Run(t, Function, nil, &changed)
		if warns(t, got, want); len(got.Series) > 0 {
			t.Errorf("rows in spite of %s", want)
		}
	}
}
