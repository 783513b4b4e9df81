package report

import (
	"math"

	"github.com/rivo/uniseg"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

// stripCharts gives each group a row of dots.
func stripCharts(groups []group, figures []figure) (charts []*chart) {
	y := axis{high: float64(len(groups))}
	for i, g := range groups {
		y.ticks = append(y.ticks, tick{y.high - float64(i) - 0.5, shorten(g.name)})
	}
	for _, m := range figures {
		var all []float64
		for _, g := range groups {
			values := m.across(g.profiles())
			all = append(append(all, values...), confidence(values)...)
		}
		c := newChart(m.name+" ("+m.unit+")", half, 30+34*y.high, m.axis("", all), y)
		for i, g := range groups {
			row := y.ticks[i].at
			for k, one := range g.members {
				// Multiples of the golden ratio spread the dots evenly, and the same way each time.
				_, jitter := math.Modf(0.5 + float64(k)*math.Phi)
				value := m.of(one.profile)
				c.dot("person "+g.class, value, row+0.6*(jitter-0.5), one.name()+": "+m.format(value))
			}
			if ends := confidence(m.across(g.profiles())); ends != nil {
				mean := stat.Mean(ends, nil)
				c.line("mean", ends, []float64{row, row})
				c.line("mean", []float64{mean, mean}, []float64{row - 0.3, row + 0.3})
			}
		}
		charts = append(charts, c)
	}
	return charts
}

// confidence returns the ends of the mean's 95% confidence interval. That of two values is too wide to draw.
func confidence(values []float64) []float64 {
	if values = present(values); len(values) < 3 {
		return nil
	}
	mean, reach := stat.Mean(values, nil), stats.CI95(values)
	return []float64{mean - reach, mean + reach}
}

func shorten(name string) string {
	var short string
	for letters := uniseg.NewGraphemes(name); letters.Next(); short += letters.Str() {
		if uniseg.StringWidth(short) >= longestLabel {
			return short + "…"
		}
	}
	return name
}

func groupLoadChart(groups []group) []*chart {
	if len(groups) > colours {
		return nil
	}
	var traces []trace
	for _, g := range groups {
		var curves [][]float64
		for _, m := range g.members {
			if m.load != nil {
				curves = append(curves, m.load)
			}
		}
		traces = append(traces, trace{g.class, shorten(g.name), envelopeOf(curves)})
	}
	return drawn(loadChart(traces))
}

// ageChart is nil unless somebody has both an age and the measure.
func ageChart(groups []group, m figure) *chart {
	var ages, values []float64
	for _, g := range groups {
		for _, p := range g.profiles() {
			if finite(age.of(p) + m.of(p)) {
				ages, values = append(ages, age.of(p)), append(values, m.of(p))
			}
		}
	}
	if len(ages) == 0 {
		return nil
	}
	c := newChart(m.name+" by age", half, 180, fit("Age (years)", ages), m.axis(m.unit, values))
	for _, g := range groups {
		for _, one := range g.members {
			c.dot("person "+g.class, age.of(one.profile), m.of(one.profile), one.name())
		}
		if len(groups) <= colours {
			c.explain("filled person "+g.class, shorten(g.name))
		}
	}
	return c
}
