package report

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/load/calibration"
)

// maxDots bounds the loads that one panel shows.
const maxDots = 600

// Calibration returns a picture, in a format such as svg, png or pdf, with a panel of loads and curve for each result.
func Calibration(results []calibration.Result, unit, format string) ([]byte, error) {
	var charts []*chart
	for _, r := range results {
		along := floats.Span(make([]float64, 100), r.Curve.Low, r.Curve.High)
		forces := r.At(along)
		c := newChart(fmt.Sprintf("%s: r %.4f, RMSE %.3g N; force", r.Name(), r.Curve.R, r.Curve.RMSE), half, 220,
			fit("reading ("+unit+")", r.Readings), fit("N", r.Forces, forces))
		for i := 0; i < len(r.Readings); i += 1 + len(r.Readings)/maxDots {
			c.dot("small", r.Readings[i], r.Forces[i], "")
		}
		c.line("line", along, forces)
		charts = append(charts, c)
	}
	return picture(charts, format)
}
