package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/rivo/uniseg"
)

// The widths of a chart, in pixels of the page.
const (
	full  = 720
	half  = 352
	third = 229
)

// letterWidth is about that of a digit in a chart's text.
const letterWidth = 6

// A chart is an SVG picture. Its methods take the coordinates of its axes, and page.css styles their classes.
type chart struct {
	Title         string
	Width, Height float64
	Legend        []key
	Marks         []mark
	Texts         []text

	x, y                     axis
	left, right, top, bottom float64
}

// A key explains a class. Its shape is that of a line, unless the class is filled.
type key struct{ Class, Name string }

type mark struct{ Class, Path, Tip string }

type text struct {
	Class, Text string
	X, Y        float64
}

// newChart draws the axes. The unit of y follows the title.
func newChart(title string, width, height float64, x, y axis) *chart {
	c := &chart{Title: title, Width: width, Height: height, x: x, y: y, left: 36, right: width - 12, top: 6, bottom: height - 20}
	if y.label != "" {
		c.Title += " (" + y.label + ")"
	}
	if x.label != "" {
		c.bottom -= 14
	}
	for _, t := range y.ticks {
		c.left = max(c.left, float64(8+letterWidth*uniseg.StringWidth(t.text)))
	}
	for _, t := range y.ticks {
		c.line("grid", []float64{x.low, x.high}, []float64{t.at, t.at})
		c.addText("end", t.text, c.left-5, c.py(t.at)+3.5)
	}
	c.line("axis", []float64{x.low, x.high}, []float64{y.low, y.low})
	for _, t := range x.ticks {
		c.add("axis", fmt.Sprintf("M%.1f %.1fv3", c.px(t.at), c.bottom), "")
		c.addText("middle", t.text, c.px(t.at), c.bottom+14)
	}
	c.addText("middle", x.label, (c.left+c.right)/2, height-5)
	return c
}

// newMap is newChart with one scale on both axes, around a middle, wide enough for the given sizes.
func newMap(title string, width, height float64, xLabel, yLabel string, middle, size [2]float64) *chart {
	room := newChart("", width, height, axis{label: xLabel, high: 1}, axis{high: 1})
	across, up := room.right-room.left, room.bottom-room.top
	scale := 1.12 * max(size[0]/across, size[1]/up, 1e-3)
	step := roundStep(scale*up, int(up/30))
	x := stepped(xLabel, middle[0]-scale*across/2, middle[0]+scale*across/2, step)
	if xLabel == "" {
		x.ticks = nil
	}
	return newChart(title, width, height, x, stepped(yLabel, middle[1]-scale*up/2, middle[1]+scale*up/2, step))
}

func (c *chart) px(x float64) float64 {
	return c.left + (x-c.x.low)/(c.x.high-c.x.low)*(c.right-c.left)
}
func (c *chart) py(y float64) float64 {
	return c.bottom - (y-c.y.low)/(c.y.high-c.y.low)*(c.bottom-c.top)
}

func (c *chart) add(class, path, tip string) {
	if path != "" {
		c.Marks = append(c.Marks, mark{class, path, tip})
	}
}

func (c *chart) addText(class, content string, x, y float64) {
	if content != "" {
		c.Texts = append(c.Texts, text{class, content, math.Round(x), math.Round(y)})
	}
}

func (c *chart) label(class, content string, x, y float64) {
	c.addText(class, content, c.px(x), c.py(y))
}

func (c *chart) explain(class, name string) { c.Legend = append(c.Legend, key{class, name}) }

// path joins the points, and lifts the pen where one is missing. A point alone shows as a dot.
func (c *chart) path(xs, ys []float64) string {
	var path strings.Builder
	var last string
	for i, y := range ys {
		if !finite(xs[i]) || !finite(y) {
			last = ""
			continue
		}
		point := fmt.Sprintf("%.1f %.1f", c.px(xs[i]), c.py(y))
		if last == "" {
			path.WriteString("M" + point + "h0")
		} else if point != last {
			path.WriteString("L" + point)
		}
		last = point
	}
	return path.String()
}

func (c *chart) line(class string, xs, ys []float64) { c.add(class, c.path(xs, ys), "") }

func (c *chart) dot(class string, x, y float64, tip string) {
	c.add("dot "+class, c.path([]float64{x}, []float64{y}), tip)
}

// A box is a rectangle from x0 to x1 and from y0 to y1.
type box struct{ x0, x1, y0, y1 float64 }

func (c *chart) boxes(class string, boxes ...box) {
	var path strings.Builder
	for _, b := range boxes {
		fmt.Fprintf(&path, "M%.1f %.1fH%.1fV%.1fH%.1fZ", c.px(b.x0), c.py(b.y0), c.px(b.x1), c.py(b.y1), c.px(b.x0))
	}
	c.add("filled "+class, path.String(), "")
}

// A trace is an envelope with its colour and its name in the legend.
type trace struct {
	class, name string
	envelope
}

// curveChart draws envelopes over a stride or a stance, on an axis that holds zero. It is nil if all are empty.
func curveChart(title string, width float64, xLabel, unit string, traces ...trace) *chart {
	var values []float64
	for _, t := range traces {
		values = append(append(append(values, t.mean...), t.low...), t.high...)
	}
	if len(values) == 0 {
		return nil
	}
	c := newChart(title, width, 180, percentAxis(xLabel), fit(unit, values, []float64{0}))
	c.line("axis", []float64{0, 100}, []float64{0, 0})
	for _, t := range traces {
		if t.mean == nil {
			continue
		}
		var xs, ys []float64
		for i := range curvePoints {
			xs, ys = append(xs, percents[i]), append(ys, t.high[i])
		}
		for i := curvePoints - 1; i >= 0; i-- {
			xs, ys = append(xs, percents[i]), append(ys, t.low[i])
		}
		c.line("band "+t.class, xs, ys)
		c.line("line "+t.class, percents, t.mean)
		if t.name != "" {
			c.explain("line "+t.class, t.name)
		}
	}
	return c
}

// drawn leaves out the charts that had nothing to show.
func drawn(charts ...*chart) (kept []*chart) {
	for _, c := range charts {
		if c != nil {
			kept = append(kept, c)
		}
	}
	return kept
}
