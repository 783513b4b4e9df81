package report

import (
	"bytes"
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// pens stand in for page.css outside a page.
var pens = map[string]draw.LineStyle{
	"grid": {Color: color.Gray{Y: 232}, Width: 1}, "axis": {Color: color.Gray{Y: 155}, Width: 1},
	"dot small": {Color: color.Gray{Y: 130}, Width: 3}, "line": {Color: color.RGBA{R: 200, G: 87, B: 15, A: 255}, Width: 1.7},
}

// picture paints charts of one size as an image file. Gonum supplies only the file formats and the font.
func picture(charts []*chart, format string) ([]byte, error) {
	const titleHeight = 24
	across := int(math.Ceil(math.Sqrt(float64(len(charts)))))
	down := (len(charts) + across - 1) / across
	width, height := vg.Length(charts[0].Width), vg.Length(charts[0].Height+titleHeight)
	file, err := draw.NewFormattedCanvas(width*vg.Length(across), height*vg.Length(down), format)
	if err != nil {
		return nil, fmt.Errorf("the plot's name must end in .svg, .png or .pdf: %w", err)
	}
	canvas := draw.New(file)
	for i, c := range charts {
		at := func(p point) vg.Point {
			return vg.Point{X: width*vg.Length(i%across) + vg.Length(p.x), Y: height*vg.Length(down-i/across) - titleHeight - vg.Length(p.y)}
		}
		for _, m := range c.Marks {
			for _, stroke := range m.strokes {
				if pen := pens[m.Class]; len(stroke) == 1 {
					canvas.DrawGlyph(draw.GlyphStyle{Color: pen.Color, Radius: pen.Width / 2, Shape: draw.CircleGlyph{}}, at(stroke[0]))
				}
				for k := 1; k < len(stroke); k++ {
					canvas.StrokeLines(pens[m.Class], []vg.Point{at(stroke[k-1]), at(stroke[k])})
				}
			}
		}
		for _, t := range append(c.Texts, text{Text: c.Title, X: c.left, Y: -4}) {
			canvas.FillText(draw.TextStyle{Color: color.Black, Font: font.From(plot.DefaultFont, 11), Handler: plot.DefaultTextHandler,
				XAlign: map[string]draw.XAlignment{"middle": draw.XCenter, "end": draw.XRight}[t.Class]}, at(point{t.X, t.Y + 2}), t.Text)
		}
	}
	var out bytes.Buffer
	_, err = file.WriteTo(&out)
	return out.Bytes(), err
}
