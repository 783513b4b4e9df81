package calibrate_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/calibrate"
)

func TestADeadCellIsMissingUntilIgnored(t *testing.T) {
	in := udftest.Edit(gaittest.Table(gaittest.HeelAndToe("N"), []float64{100, gaittest.NaN, 300, 50}), func(*udftest.Row) bool { return true })
	r := udftest.Run(t, calibrate.Function, nil, in)
	testenv.Near(t, "force", r.Series["left"].Numbers["force"], 0, gaittest.NaN)
	gaittest.Warns(t, r, "'ignore=left_p2'")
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
	in := gaittest.Table(gaittest.HeelAndToe("V"), []float64{1, 2, 1, -1}, []float64{1, 2, 1, gaittest.NaN}, []float64{1, 2, 1, 6})
	gaittest.Refuses(t, calibrate.Function, nil, in, "footfall calibration fit --device two")
	in.Calibrations = []schema.Calibration{line("left", 0, 10), line("right", 1, 50), line("left", 20*gaittest.Ms, 100)}
	gaittest.Refuses(t, calibrate.Function, nil, in, "the right insole has no calibration")
	in.Calibrations[1].ValidFrom = time.Time{}
	r := udftest.Run(t, calibrate.Function, nil, in)
	testenv.Near(t, "left", r.Series["left"].Numbers["force"], 1e-9, 30, 30, 300)
	testenv.Near(t, "right", r.Series["right"].Numbers["p2"], 1e-9, 0, gaittest.NaN, 300)
	gaittest.Warns(t, r, "right p2 reads outside")

	saturating := in.Calibrations[1].Curves["p2"]
	saturating.Saturation = 250
	in.Calibrations[1].Curves["p2"] = saturating
	gaittest.Warns(t, udftest.Run(t, calibrate.Function, nil, in), "right p2 reaches its saturation")
	delete(in.Calibrations[0].Curves, "p2")
	gaittest.Refuses(t, calibrate.Function, nil, in, "no curve for p2")
	in.Calibrations[2].Version = 2
	gaittest.Refuses(t, calibrate.Function, nil, in, "format 2")
}

func forceError(t *testing.T, o udf.Options, in *udf.Input, truth []float64) float64 {
	got := udftest.Run(t, calibrate.Function, o, in).Series["left"].Numbers["force"]
	return floats.Distance(got, truth, 2) / math.Sqrt(float64(len(truth)))
}

func TestDriftIsRemoved(t *testing.T) {
	in := gaittest.Simulated(t, simulate.Old, simulate.Config{Duration: time.Minute, Protocol: simulate.Trials, Drift: 80, Exact: true, References: true}).Input()
	truth := in.Batches[2].Floats("vertical")
	gaittest.Within(t, "RMS error as recorded", forceError(t, nil, in, truth), 40, 50)
	gaittest.Within(t, "RMS error", forceError(t, udf.Options{"drift": "swing"}, in, truth), 0, 3)
}

func TestScalingByLoad(t *testing.T) {
	in := gaittest.Simulated(t, simulate.Young, simulate.Config{Duration: 30 * time.Second, Protocol: simulate.Trials, Exact: true, References: true}).Input()
	gaittest.Within(t, "RMS error", forceError(t, udf.Options{"scale": "load"}, gaittest.Scaled(in, 0.7, 0.7), in.Batches[2].Floats("vertical")), 0, 2)
}

func TestScalingByOneFootStance(t *testing.T) {
	const weight = 70 * schema.Gravity
	standing, onLeft, onRight := []float64{150, 100, 200, 200}, []float64{300, 200, 0, 0}, []float64{0, 0, 400, 400}
	rows := slices.Concat(slices.Repeat([][]float64{standing}, 200), slices.Repeat([][]float64{onLeft}, 300),
		slices.Repeat([][]float64{onRight}, 300), slices.Repeat([][]float64{standing}, 6200))
	in, options := gaittest.Table(gaittest.HeelAndToe("N"), rows...), udf.Options{"scale": "stance"}
	udftest.OneAnswer(t, calibrate.Function, options, in, 4*gaittest.Second, 58500*gaittest.Ms, 61500*gaittest.Ms)
	r := udftest.Run(t, calibrate.Function, options, in)
	for _, foot := range gaittest.Feet {
		force := r.Series[foot].Numbers["force"]
		testenv.Near(t, foot, []float64{force[0], stat.Mean(force[900:], nil)}, 1e-6, weight/2, weight/2)
		gaittest.Within(t, "seconds with a force", float64(len(force))/100, 58, 63)
	}
	gaittest.Warns(t, r, "no quiet one-foot stance")
}
