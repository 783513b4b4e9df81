package train

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"html/template"
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

//go:embed page.html
var pageText string

// drawnResults is how many of the best variants the page draws.
const drawnResults = 6

var (
	truthColor     = color.NRGBA{0x1c, 0x24, 0x30, 0xff}
	predictedColor = color.NRGBA{0x1f, 0x6f, 0xd0, 0xff}
	bandColor      = color.NRGBA{0x1f, 0x6f, 0xd0, 0x30}
)

type figure struct {
	Title  string
	Images []image
}

type image struct {
	Title  string
	Source template.URL
}

// WriteHTML writes the report as one page that needs no other file.
func (r *Report) WriteHTML(w io.Writer) error {
	page, err := template.New("").Parse(pageText)
	if err != nil {
		return err
	}
	var figures []figure
	for _, result := range r.Results[:min(len(r.Results), drawnResults)] {
		mean := figure{Title: result.Label + ": mean of the test steps ± SD, left feet mirrored"}
		typical := figure{Title: result.Label + ": the step with the median error, with the model's 95% band if it has one"}
		for i, c := range result.curves {
			if c.typical.truth == nil {
				continue
			}
			title := r.withUnit(r.scored()[i])
			if r.Classes != nil {
				title, typical.Title = "class", result.Label+": the stretch with the median error"
			} else if err := mean.draw(title, c.mean, 1); err != nil {
				return err
			}
			if err := typical.draw(title, c.typical, 1.96); err != nil {
				return err
			}
		}
		figures = append(figures, mean, typical)
	}
	figures = slices.DeleteFunc(figures, func(f figure) bool { return len(f.Images) == 0 })
	return page.Execute(w, map[string]any{"Report": r, "Figures": figures, "Tables": r.tables()})
}

// draw adds a plot of the curves, with a band of the given number of deviations.
func (f *figure) draw(title string, c curvePair, deviations float64) error {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Legend.Top = title, "% of the step", true
	if c.sd != nil {
		lower := points(c.predicted, c.sd, -deviations)
		slices.Reverse(lower)
		band, err := plotter.NewPolygon(append(points(c.predicted, c.sd, deviations), lower...))
		if err != nil {
			return err
		}
		band.Color, band.Width = bandColor, 0
		p.Add(band)
	}
	for _, curve := range []struct {
		name   string
		values []float64
		color  color.Color
	}{{"measured", c.truth, truthColor}, {"predicted", c.predicted, predictedColor}} {
		line, err := plotter.NewLine(points(curve.values, nil, 0))
		if err != nil {
			return err
		}
		line.Color, line.Width = curve.color, vg.Points(1.5)
		p.Add(line)
		p.Legend.Add(curve.name, line)
	}
	// The room above the curves is for the legend.
	p.Y.Max += (p.Y.Max - p.Y.Min) / 5
	canvas := vgsvg.New(11*vg.Centimeter, 7.5*vg.Centimeter)
	p.Draw(draw.New(canvas))
	var svg bytes.Buffer
	if _, err := canvas.WriteTo(&svg); err != nil {
		return err
	}
	source := "data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg.Bytes())
	f.Images = append(f.Images, image{title, template.URL(source)})
	return nil
}

// points returns values + deviations·sd over 0 to 100%, without the NaNs.
func points(values, sd []float64, deviations float64) plotter.XYs {
	var xy plotter.XYs
	for i, y := range values {
		if sd != nil {
			y += deviations * sd[i]
		}
		if !math.IsNaN(y) {
			xy = append(xy, plotter.XY{X: 100 * float64(i) / float64(len(values)-1), Y: y})
		}
	}
	return xy
}
