package calibration

import (
	"bytes"
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// maxDots bounds the loads that one panel shows.
const maxDots = 600

// Draw returns a picture, in a format such as svg, png or pdf, with a panel of loads and curve for each result.
func Draw(results []Result, unit, format string) ([]byte, error) {
	const width, height, padding = 8 * vg.Centimeter, 6 * vg.Centimeter, 3 * vg.Millimeter
	columns := int(math.Ceil(math.Sqrt(float64(len(results)))))
	tiles := draw.Tiles{Cols: columns, Rows: (len(results) + columns - 1) / columns, PadX: padding, PadY: padding}
	canvas, err := draw.NewFormattedCanvas(width*vg.Length(tiles.Cols), height*vg.Length(tiles.Rows), format)
	if err != nil {
		return nil, fmt.Errorf("the plot's name must end in .svg, .png or .pdf: %w", err)
	}
	for i, r := range results {
		p, err := r.panel(unit)
		if err != nil {
			return nil, err
		}
		p.Draw(tiles.At(draw.New(canvas), i%columns, i/columns))
	}
	var picture bytes.Buffer
	_, err = canvas.WriteTo(&picture)
	return picture.Bytes(), err
}

func (r *Result) panel(unit string) (*plot.Plot, error) {
	dots, err := plotter.NewScatter(points(r.Readings, r.Forces))
	if err != nil {
		return nil, err
	}
	dots.GlyphStyle = draw.GlyphStyle{Color: color.Gray{Y: 130}, Radius: 1.2, Shape: draw.CircleGlyph{}}
	along := floats.Span(make([]float64, 100), r.Curve.Low, r.Curve.High)
	line, err := plotter.NewLine(points(along, r.at(along)))
	if err != nil {
		return nil, err
	}
	line.Color = color.RGBA{R: 200, G: 60, A: 255}
	p := plot.New()
	p.Title.Text = fmt.Sprintf("%s: r %.4f, RMSE %.3g N", r.Name(), r.Curve.R, r.Curve.RMSE)
	p.X.Label.Text, p.Y.Label.Text = "reading ("+unit+")", "force (N)"
	p.Add(dots, line)
	return p, nil
}

func points(x, y []float64) plotter.XYs {
	var xys plotter.XYs
	for i := 0; i < len(x); i += 1 + len(x)/maxDots {
		xys = append(xys, plotter.XY{X: x[i], Y: y[i]})
	}
	return xys
}
