package cop_test

import (
	"testing"

	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/cop"
)

func TestCOPWorkedOutOnPaper(t *testing.T) {
	in := gaittest.Table(gaittest.HeelAndToe("kPa"), []float64{100, 150, 300, 50}, []float64{10, 5, 0, 200}, []float64{gaittest.NaN, 100, 100, 0})
	r := udftest.Run(t, cop.Function, nil, in)
	left, right, both := r.Series["left"].Numbers, r.Series["right"].Numbers, r.Series["both"].Numbers
	testenv.Near(t, "left force", left["force"], 1e-9, 400, 20)
	testenv.Near(t, "left ap", left["ap"], 1e-9, 0.1625, gaittest.NaN)
	testenv.Near(t, "left ml", left["ml"], 1e-9, -0.015, gaittest.NaN)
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
	gaittest.Warns(t, udftest.Run(t, cop.Function, nil, in), "height is unknown")
}

func TestFeetOnDifferentClocks(t *testing.T) {
	in := udftest.Edit(gaittest.Table(gaittest.HeelAndToe("N"), []float64{100, 0, 300, 0}, []float64{200, 0, 300, 0}, []float64{400, 0, 300, 0}),
		func(r *udftest.Row) bool {
			if r.Foot == schema.Right {
				r.Time += 5 * gaittest.Ms
			}
			return true
		})
	both := udftest.Run(t, cop.Function, nil, in).Series["both"]
	testenv.Near(t, "times", gaittest.Seconds(both.Times), 0, 0.005, 0.015)
	testenv.Near(t, "force", both.Numbers["force"], 1e-9, 450, 600)
}

func TestRefusals(t *testing.T) {
	in := gaittest.Table(gaittest.HeelAndToe("N"), []float64{1, 2, 3, 4})
	for text, options := range map[string]udf.Options{
		"from 1 to 1000": {"lowpass": "0.01"},
		"such as left_":  {"ignore": "p1"},
		"has 2 cells":    {"ignore": "left_p3"},
		"min_force":      {"min_force": "-1"},
	} {
		gaittest.Refuses(t, cop.Function, options, in, text)
	}
	gaittest.Warns(t, udftest.Run(t, cop.Function, udf.Options{"lowpass": "50"}, gaittest.SteadyWalk(t).Input()), "nothing was filtered")
	in.Subject.Numbers = nil
	gaittest.Refuses(t, cop.Function, udf.Options{"scale": "load"}, in, "needs the subject's mass")
	in.Device.Cells = in.Device.Cells[:1]
	gaittest.Refuses(t, cop.Function, nil, in, "has only 1")
	in.Device = nil
	gaittest.Refuses(t, cop.Function, nil, in, "--tag device=")
}
