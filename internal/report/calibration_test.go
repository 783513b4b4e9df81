package report_test

import (
	"bytes"
	"testing"

	"github.com/footfall-gait/footfall/internal/load/calibration"
	"github.com/footfall-gait/footfall/internal/report"
	"github.com/footfall-gait/footfall/schema"
)

func TestCalibrationPlotNamesEachCell(t *testing.T) {
	fitted := calibration.Result{Sweep: new(calibration.Sweep), Curve: schema.Curve{Form: schema.Polynomial, Coefficients: []float64{0, 100}, High: 1, R: 1}}
	fitted.Foot, fitted.Field, fitted.Readings, fitted.Forces = schema.Left, "p1", []float64{0, 1}, []float64{0, 100}
	for format, want := range map[string]string{"svg": "left p1: r 1.0000", "png": "PNG", "pdf": "%PDF"} {
		if picture, err := report.Calibration([]calibration.Result{fitted}, "V", format); err != nil || !bytes.Contains(picture, []byte(want)) {
			t.Errorf("%s: got %.100s, %v", format, picture, err)
		}
	}
	if _, err := report.Calibration([]calibration.Result{fitted}, "V", "doc"); err == nil {
		t.Error("an unknown format was drawn")
	}
}
