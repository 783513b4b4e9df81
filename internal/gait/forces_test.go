package gait_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/calibrate"
	"github.com/footfall-gait/footfall/udf/cop"
)

func TestCOPWorkedOutOnPaper(t *testing.T) {
	in := table(heelAndToe("kPa"), []float64{100, 150, 300, 50}, []float64{10, 5, 0, 200}, []float64{nan, 100, 100, 0})
	r := udftest.Run(t, cop.Function, nil, in)
	left, right, both := r.Series["left"].Numbers, r.Series["right"].Numbers, r.Series["both"].Numbers
	testenv.Near(t, "left force", left["force"], 1e-9, 400, 20)
	testenv.Near(t, "left ap", left["ap"], 1e-9, 0.1625, nan)
	testenv.Near(t, "left ml", left["ml"], 1e-9, -0.015, nan)
	testenv.Near(t, "right ap", right["ap"], 1e-9, 0.0875, 0.2, 0.05)
	testenv.Near(t, "right ml", right["ml"], 1e-9, 0.005, 0.02, 0)
	testenv.Near(t, "both force", both["force"], 1e-9, 800, 420)
	testenv.Near(t, "both ap", both["ap"], 1e-9, 0.125, 82.5/420)
	testenv.Near(t, "both ml", both["ml"], 1e-9, -0.005, (380*0.191+7.8)/420)
	if len(r.Warnings) > 0 {
		t.Error(r.Warnings)
	}
	testenv.Near(t, "left ap", udftest.Run(t, cop.Function, udf.Options{"min_force": "10"}, in).Series["left"].Numbers["ap"], 1e-9, 0.1625, 0.125)
	in.Subject.Numbers = nil
	warns(t, udftest.Run(t, cop.Function, nil, in), "height is unknown")
}

func TestFeetOnDifferentClocks(t *testing.T) {
	in := udftest.Edit(table(heelAndToe("N"), []float64{100, 0, 300, 0}, []float64{200, 0, 300, 0}, []float64{400, 0, 300, 0}),
		func(r *udftest.Row) bool {
			if r.Foot == schema.Right {
				r.Time += 5 * ms
			}
			return true
		})
	both := udftest.Run(t, cop.Function, nil, in).Series["both"]
	testenv.Near(t, "times", seconds(both.Times), 0, 0.005, 0.015)
	testenv.Near(t, "force", both.Numbers["force"], 1e-9, 450, 600)
}

func TestADeadCellIsMissingUntilIgnored(t *testing.T) {
	in := udftest.Edit(table(heelAndToe("N"), []float64{100, nan, 300, 50}), func(*udftest.Row) bool { return true })
	r := udftest.Run(t, calibrate.Function, nil, in)
	testenv.Near(t, "force", r.Series["left"].Numbers["force"], 0, nan)
	warns(t, r, "'ignore=left_p2'")
	r = udftest.Run(t, calibrate.Function, udf.Options{"ignore": "left_p2"}, in)
	testenv.Near(t, "left force", r.Series["left"].Numbers["force"], 0, 100)
	testenv.Near(t, "right force", r.Series["right"].Numbers["force"], 0, 350)
	testenv.Near(t, "ignored cell", r.Series["left"].Numbers["p2"], 0)
}

func line(foot string, from int64, slope float64) schema.Calibration {
	curve := schema.Curve{Form: schema.Polynomial, Coefficients: []float64{0, 5 * slope}, High: 5}
	return schema.Calibration{Version: 1, Foot: foot, ValidFrom: time.Unix(0, from), Curves: map[string]schema.Curve{"p1": curve, "p2": curve}}
}

func TestEachSampleGetsTheCalibrationInForce(t *testing.T) {
	in := table(heelAndToe("V"), []float64{1, 2, 1, -1}, []float64{1, 2, 1, nan}, []float64{1, 2, 1, 6})
	refuses(t, calibrate.Function, nil, in, "footfall calibration fit --device two")
	in.Calibrations = []schema.Calibration{line("left", 0, 10), line("right", 1, 50), line("left", 20*ms, 100)}
	refuses(t, calibrate.Function, nil, in, "the right insole has no calibration")
	in.Calibrations[1].ValidFrom = time.Time{}
	r := udftest.Run(t, calibrate.Function, nil, in)
	testenv.Near(t, "left", r.Series["left"].Numbers["force"], 1e-9, 30, 30, 300)
	testenv.Near(t, "right", r.Series["right"].Numbers["p2"], 1e-9, 0, nan, 300)
	warns(t, r, "right p2 reads outside")

	saturating := in.Calibrations[1].Curves["p2"]
	saturating.Saturation = 250
	in.Calibrations[1].Curves["p2"] = saturating
	warns(t, udftest.Run(t, calibrate.Function, nil, in), "right p2 reaches its saturation")
	delete(in.Calibrations[0].Curves, "p2")
	refuses(t, calibrate.Function, nil, in, "no curve for p2")
	in.Calibrations[2].Version = 2
	refuses(t, calibrate.Function, nil, in, "format 2")
}

func TestRefusals(t *testing.T) {
	in := table(heelAndToe("N"), []float64{1, 2, 3, 4})
	for text, options := range map[string]udf.Options{
		"from 1 to 1000": {"lowpass": "0.01"},
		"such as left_":  {"ignore": "p1"},
		"has 2 cells":    {"ignore": "left_p3"},
		"min_force":      {"min_force": "-1"},
	} {
		refuses(t, cop.Function, options, in, text)
	}
	warns(t, udftest.Run(t, cop.Function, udf.Options{"lowpass": "50"}, steadyWalk(t).Input()), "nothing was filtered")
	in.Subject.Numbers = nil
	refuses(t, cop.Function, udf.Options{"scale": "load"}, in, "needs the subject's mass")
	in.Device.Cells = in.Device.Cells[:1]
	refuses(t, cop.Function, nil, in, "has only 1")
	in.Device = nil
	refuses(t, cop.Function, nil, in, "--device")
}

func forceError(t *testing.T, o udf.Options, in *udf.Input, truth []float64) float64 {
	got := udftest.Run(t, calibrate.Function, o, in).Series["left"].Numbers["force"]
	return floats.Distance(got, truth, 2) / math.Sqrt(float64(len(truth)))
}

func TestDriftIsRemoved(t *testing.T) {
	in := simulated(t, simulate.Old, simulate.Config{Duration: time.Minute, Protocol: simulate.Trials, Drift: 80, Exact: true, References: true}).Input()
	truth := in.Batches[2].Floats("vertical")
	within(t, "RMS error as recorded", forceError(t, nil, in, truth), 40, 50)
	within(t, "RMS error", forceError(t, udf.Options{"drift": "swing"}, in, truth), 0, 3)
}

func TestScalingByLoad(t *testing.T) {
	in := simulated(t, simulate.Young, simulate.Config{Duration: 30 * time.Second, Protocol: simulate.Trials, Exact: true, References: true}).Input()
	within(t, "RMS error", forceError(t, udf.Options{"scale": "load"}, scaled(in, 0.7, 0.7), in.Batches[2].Floats("vertical")), 0, 2)
}

func TestScalingByOneFootStance(t *testing.T) {
	const weight = 70 * schema.Gravity
	standing, onLeft, onRight := []float64{150, 100, 200, 200}, []float64{300, 200, 0, 0}, []float64{0, 0, 400, 400}
	rows := slices.Concat(slices.Repeat([][]float64{standing}, 200), slices.Repeat([][]float64{onLeft}, 300),
		slices.Repeat([][]float64{onRight}, 300), slices.Repeat([][]float64{standing}, 6200))
	in, options := table(heelAndToe("N"), rows...), udf.Options{"scale": "stance"}
	udftest.OneAnswer(t, calibrate.Function, options, in, 4*second, 58500*ms, 61500*ms)
	r := udftest.Run(t, calibrate.Function, options, in)
	for _, foot := range feet {
		force := r.Series[foot].Numbers["force"]
		testenv.Near(t, foot, []float64{force[0], stat.Mean(force[900:], nil)}, 1e-6, weight/2, weight/2)
		within(t, "seconds with a force", float64(len(force))/100, 58, 63)
	}
	warns(t, r, "no quiet one-foot stance")
}
