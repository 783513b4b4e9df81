package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rivo/uniseg"
	"gonum.org/v1/gonum/floats"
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

// A mark is strokes of one class. A stroke of one point shows as a dot.
type mark struct {
	Class, Tip string
	strokes    [][]point
}

// A point is in pixels from the chart's top left.
type point struct{ x, y float64 }

// Path returns the strokes in SVG's notation.
func (m mark) Path() string {
	var path strings.Builder
	for _, stroke := range m.strokes {
		var last string
		for _, p := range stroke {
			at := fmt.Sprintf("%.1f %.1f", p.x, p.y)
			if last == "" {
				path.WriteString("M" + at + "h0")
			} else if at != last {
				path.WriteString("L" + at)
			}
			last = at
		}
	}
	return path.String()
}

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
		c.add("axis", "", []point{{c.px(t.at), c.bottom}, {c.px(t.at), c.bottom + 3}})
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

func (c *chart) addText(class, content string, x, y float64) {
	if content != "" {
		c.Texts = append(c.Texts, text{class, content, math.Round(x), math.Round(y)})
	}
}

func (c *chart) label(class, content string, x, y float64) {
	c.addText(class, content, c.px(x), c.py(y))
}

func (c *chart) explain(class, name string) { c.Legend = append(c.Legend, key{class, name}) }

func (c *chart) add(class, tip string, strokes ...[]point) {
	if len(strokes) > 0 {
		c.Marks = append(c.Marks, mark{class, tip, strokes})
	}
}

// strokes joins the points, and lifts the pen where one is missing.
func (c *chart) strokes(xs, ys []float64) (strokes [][]point) {
	down := false
	for i, y := range ys {
		if !finite(xs[i]) || !finite(y) {
			down = false
			continue
		}
		if !down {
			strokes, down = append(strokes, nil), true
		}
		strokes[len(strokes)-1] = append(strokes[len(strokes)-1], point{c.px(xs[i]), c.py(y)})
	}
	return strokes
}

func (c *chart) line(class string, xs, ys []float64) { c.add(class, "", c.strokes(xs, ys)...) }

func (c *chart) dot(class string, x, y float64, tip string) {
	c.add("dot "+class, tip, c.strokes([]float64{x}, []float64{y})...)
}

// A box is a rectangle from x0 to x1 and from y0 to y1.
type box struct{ x0, x1, y0, y1 float64 }

func (c *chart) boxes(class string, boxes ...box) {
	var strokes [][]point
	for _, b := range boxes {
		strokes = append(strokes, c.strokes([]float64{b.x0, b.x1, b.x1, b.x0}, []float64{b.y0, b.y0, b.y1, b.y1})...)
	}
	c.add("filled "+class, "", strokes...)
}

// band fills the area between two curves.
func (c *chart) band(class string, xs, low, high []float64) {
	back := slices.Concat(c.strokes(xs, low)...)
	slices.Reverse(back)
	if len(back) > 0 {
		c.add("band "+class, "", append(slices.Concat(c.strokes(xs, high)...), back...))
	}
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
		xs := floats.Span(make([]float64, max(2, len(t.mean))), 0, 100)
		c.band(t.class, xs, t.low, t.high)
		c.line("line "+t.class, xs, t.mean)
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
