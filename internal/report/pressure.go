package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

const (
	centimetres = 100
	// shownPaths is how many single strides are drawn behind their mean.
	shownPaths = 20
	// A gait line is followed while the force is at least loadedShare of its peak. Below that it is mostly noise.
	loadedShare = 0.15
	// mostCells is the most cells that are drawn as dots.
	mostCells = 100
)

// sole is the outline of an insole, from the heel up the outer edge and back, as fractions of its length and, away from
// the other foot, of its width.
var sole = [][2]float64{
	{0, 0}, {0.03, 0.22}, {0.13, 0.35}, {0.3, 0.39}, {0.5, 0.47}, {0.66, 0.52}, {0.82, 0.43}, {0.94, 0.2}, {1, -0.1},
	{0.96, -0.34}, {0.84, -0.46}, {0.7, -0.48}, {0.56, -0.37}, {0.42, -0.28}, {0.27, -0.31}, {0.13, -0.34}, {0.03, -0.22},
}

func (d detail) pressureSection(device *schema.Device) section {
	s := section{Title: "Centre of pressure", Text: "It could not be worked out: see the warnings."}
	height := cmp.Or(d.wearer.Numbers[schema.Height], schema.DefaultHeight)
	var layouts [2]schema.Layout
	for i, foot := range feet {
		var err error
		if layouts[i], err = device.Layout(foot, d.Tags[schema.TagSize], height); err != nil {
			return s // cop has failed for the same reason
		}
	}
	if slices.Min(layouts[0].AP) == slices.Max(layouts[0].AP) {
		s.Text = "This insole cannot follow it, as its sensors do not lie apart along the foot."
		return s
	}
	s.Charts = drawn(d.gaitLines(layouts), d.butterfly(layouts, centimetres*gait.HipWidthByHeight*height))
	s.Text = "Bold lines are means, thin ones single strides. The outlines are schematic, and the rings are the sensors."
	if slices.Min(layouts[0].ML) == slices.Max(layouts[0].ML) {
		s.Text += " The sensors lie in a line, so a foot's sideways path is not measured."
	}
	if len(s.Charts) == 1 {
		s.Text += " The butterfly needs both feet."
	}
	return s
}

// soleChart draws both soles, whose midlines are the given centimetres apart, and returns where those are.
func soleChart(title string, width float64, layouts [2]schema.Layout, apart float64) (c *chart, middles [2]float64) {
	length, breadth := centimetres*layouts[0].Length, centimetres*layouts[0].Width
	c = newMap(title, width, 250, "", "cm from the heel", [2]float64{0, length / 2}, [2]float64{apart + breadth, length})
	ap, lateral := soleOutline()
	for i, outward := range []float64{-1, 1} {
		middles[i] = outward * apart / 2
		c.line("sole", shifted(middles[i], scaled(breadth*outward, lateral)), scaled(length, ap))
		c.addText("middle strong", footNames[feet[i]], c.px(middles[i]), c.bottom+14)
	}
	return c, middles
}

func shifted(by float64, values []float64) []float64 {
	values = slices.Clone(values)
	floats.AddConst(by, values)
	return values
}

// gaitLines draws each foot's path from heel to toe.
func (d detail) gaitLines(layouts [2]schema.Layout) *chart {
	c, middles := soleChart("Gait line", 270, layouts, 1.3*centimetres*layouts[0].Width)
	for i, foot := range feet {
		for cell := 0; cell < len(layouts[i].AP) && len(layouts[i].AP) <= mostCells; cell++ {
			c.ring(middles[i]+centimetres*layouts[i].ML[cell], centimetres*layouts[i].AP[cell])
		}
		samples := d.samples[cop][foot]
		stances := samples.loaded(d.steady[strides][foot].spans("stance_time"))
		mls, aps := samples.curves("ml", stances, centimetres), samples.curves("ap", stances, centimetres)
		for len(mls) < len(aps) { // sensors in a line measure no ml, so the path is drawn along them
			mls = append(mls, slices.Repeat([]float64{centimetres * layouts[i].ML[0]}, curvePoints))
		}
		for k := range mls {
			mls[k] = shifted(middles[i], mls[k])
		}
		c.paths(foot, mls, aps)
	}
	return c
}

// soleOutline returns a smooth, closed curve through sole.
func soleOutline() (ap, lateral []float64) {
	const pointsBetween = 6
	var outline [2][]float64
	// Going round three times makes the middle round join up smoothly.
	rounds := slices.Repeat(sole, 3)
	steps := floats.Span(make([]float64, len(rounds)), 0, float64(len(rounds)-1))
	for axis := range outline {
		var values []float64
		for _, point := range rounds {
			values = append(values, point[axis])
		}
		var spline interp.NaturalCubic
		_ = spline.Fit(steps, values) // fails only for steps out of order
		for i := range pointsBetween*len(sole) + 1 {
			outline[axis] = append(outline[axis], spline.Predict(float64(len(sole))+float64(i)/pointsBetween))
		}
	}
	return outline[0], outline[1]
}

// loaded narrows each stance of cop's rows to where the foot bears weight.
func (s series) loaded(stances []dsp.Span) []dsp.Span {
	var loaded []dsp.Span
	force, ap := s.column("force"), s.column("ap")
	for _, stance := range stances {
		from, to := stance.Rows(s.times)
		if from == to {
			continue
		}
		least := loadedShare * slices.Max(force[from:to])
		bears := func(i int) bool { return force[i] >= least && finite(ap[i]) }
		for from < to && !bears(from) {
			from++
		}
		for from < to && !bears(to-1) {
			to--
		}
		if to-from > 1 {
			loaded = append(loaded, dsp.Span{Start: s.times[from], End: s.times[to-1]})
		}
	}
	return loaded
}

// butterfly draws the path under both feet together, for which cop sets them a hip's width apart.
func (d detail) butterfly(layouts [2]schema.Layout, hipWidth float64) *chart {
	both, cycles := d.samples[cop][schema.Both], d.steady[strides][schema.Right].spans("stride_time")
	mls, aps := both.curves("ml", cycles, centimetres), both.curves("ap", cycles, centimetres)
	if len(mls) == 0 || len(d.steady[strides][schema.Left].times) == 0 {
		return nil
	}
	c, _ := soleChart("Butterfly of both feet", 434, layouts, hipWidth)
	c.line("guide", []float64{0, 0}, []float64{c.y.low, c.y.high})
	c.paths("body", mls, aps)
	return c
}

// paths draws some single paths, and over them the mean of all.
func (c *chart) paths(class string, xs, ys [][]float64) {
	shownY := evenly(ys, shownPaths)
	for i, x := range evenly(xs, shownPaths) {
		c.line("faint "+class, x, shownY[i])
	}
	c.line("line solid bold "+class, envelopeOf(xs).mean, envelopeOf(ys).mean)
}

func (c *chart) ring(x, y float64) {
	var ring []point
	for i := range 17 {
		sin, cos := math.Sincos(float64(i) * math.Pi / 8)
		ring = append(ring, point{c.px(x) + 4*cos, c.py(y) + 4*sin})
	}
	c.add("ring", "", ring)
}
