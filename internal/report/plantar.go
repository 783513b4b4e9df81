package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/plantar"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

const (
	// heats is the number of colours that page.css has for a map.
	heats = 8
	// mappedStances is the most stances of a foot behind a map, and mappedVisits the most maps side by side.
	mappedStances = 24
	mappedVisits  = 6
	// mapRows is the number of tiles along a sole.
	mapRows = 60
	// Cells that cover less than sparse of length × width are drawn as dots.
	sparse = 0.3
	// overhang is how many centimetres a cell may reach from its centre outside the outline.
	overhang = 1.2
)

// A peakMap holds each cell's peak in a stance, averaged over some steady strides of a walk.
type peakMap struct {
	title   string
	layouts [2]schema.Layout
	// peaks are in unit: kPa, or N for a device without areas. A foot without strides has none.
	peaks [2][]float64
	unit  string
}

// peakMapOf is nil for a walk without steady strides, or a device of one cell.
func (s *source) peakMapOf(ctx context.Context, w *walk) (*peakMap, error) {
	if device := s.catalog.Device(w.Recording); device == nil || len(device.Cells) < 2 {
		return nil, nil
	}
	m := &peakMap{unit: "N"}
	for side, foot := range feet {
		var stances float64
		for _, span := range evenly(w.steady[strides][foot].spans("stance_time"), mappedStances) {
			r, err := s.forces(ctx, w, span)
			if err != nil {
				return nil, err
			}
			m.layouts = [2]schema.Layout{r.Feet[gait.Left].Layout, r.Feet[gait.Right].Layout}
			if stance, whole := plantar.StanceOf(r.Feet[side], span); whole {
				if stances++; stances == 1 {
					m.peaks[side] = make([]float64, len(r.Device.Cells))
				}
				for cell, mean := range m.peaks[side] {
					m.peaks[side][cell] += (stance.Peak(cell) - mean) / stances
				}
			}
		}
	}
	if m.peaks[0] == nil && m.peaks[1] == nil {
		return nil, nil
	}
	if areas := m.layouts[0].Areas; slices.Min(areas) > 0 {
		m.unit = "kPa"
		for _, peaks := range m.peaks {
			floats.Div(peaks, scaled(1000, areas)[:len(peaks)])
		}
	}
	return m, nil
}

// forces loads a span of a walk in which a function has found rows.
func (s *source) forces(ctx context.Context, w *walk, span dsp.Span) (*gait.Recording, error) {
	in, err := s.catalog.Input(ctx, w.Recording, span.Start, span.End, int64(time.Second/2), schema.Insole)
	if err != nil {
		return nil, err
	}
	return gait.Load(in, gait.Settings{})
}

// peakCharts draws maps of one unit on one scale, and then that scale.
func peakCharts(maps []*peakMap, width float64) (charts []*chart) {
	highest := 1.0
	for _, m := range maps {
		highest = max(highest, slices.Max(slices.Concat(m.peaks[:]...)))
	}
	// The step is a round number that uses most of the colours.
	power := math.Pow(10, math.Floor(math.Log10(highest/heats)))
	factors := []float64{1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10}
	step := power * factors[slices.IndexFunc(factors, func(f float64) bool { return f*power*heats >= highest*(1-1e-9) })]
	for _, m := range maps {
		charts = append(charts, m.chart(width, step))
	}
	title := map[string]string{"kPa": "Peak pressure (kPa)", "N": "Peak force on a cell (N)"}[maps[0].unit]
	bar := &chart{Title: title, Width: full, Height: 28, x: axis{high: heats}, y: axis{high: 1}, left: 36, right: half, top: 2, bottom: 14}
	for heat := range heats + 1 {
		if bar.addText("middle", fmt.Sprintf("%.4g", float64(heat)*step), bar.px(float64(heat)), 26); heat < heats {
			bar.boxes(fmt.Sprint("heat heat", heat), box{float64(heat), float64(heat + 1), 0, 1})
		}
	}
	return append(charts, bar)
}

// chart colours both soles by the cells that cover them.
func (m *peakMap) chart(width, step float64) *chart {
	length, breadth := centimetres*m.layouts[0].Length, centimetres*m.layouts[0].Width
	c, middles := soleChart(m.title, width, m.layouts, 1.15*breadth)
	c.Title = m.title // without the axis, which would make it wrap
	heatOf := func(side, cell int) int { return min(int(m.peaks[side][cell]/step), heats-1) }
	if l := m.layouts[0]; floats.Sum(l.Areas) < sparse*l.Length*l.Width {
		for side, l := range m.layouts {
			for cell, peak := range m.peaks[side] {
				c.dot(fmt.Sprint("cell heat", heatOf(side, cell)), middles[side]+centimetres*l.ML[cell], centimetres*l.AP[cell], decimal(peak, 0)+" "+m.unit)
			}
		}
		return c
	}
	ap, lateral := soleOutline()
	tile, tiles := length/mapRows, make([][]box, heats)
	across := math.Ceil(breadth / tile / 2)
	for side, outward := range []float64{-1, 1} {
		for row := 0.0; row < mapRows && m.peaks[side] != nil; row++ {
			for column := -across; column < across; column++ {
				x, y := (column+0.5)*tile, (row+0.5)*tile
				cell := coveringCell(m.layouts[side], x, y, encloses(lateral, ap, outward*x/breadth, y/length))
				if cell < 0 {
					continue
				}
				heat := heatOf(side, cell)
				b := box{middles[side] + column*tile, middles[side] + (column+1)*tile, row * tile, (row + 1) * tile}
				if last := len(tiles[heat]) - 1; last >= 0 && tiles[heat][last].x1 == b.x0 && tiles[heat][last].y0 == b.y0 {
					tiles[heat][last].x1 = b.x1
				} else {
					tiles[heat] = append(tiles[heat], b)
				}
			}
		}
	}
	for heat, boxes := range tiles {
		c.boxes(fmt.Sprint("heat heat", heat), boxes...)
	}
	for side, outward := range []float64{-1, 1} {
		c.line("axis", shifted(middles[side], scaled(breadth*outward, lateral)), scaled(length, ap))
	}
	return c
}

// coveringCell returns the nearest cell to a point in centimetres, or -1 if none reaches it. Only a cell's area is
// known, so it reaches a little further than a square would.
func coveringCell(l schema.Layout, x, y float64, inside bool) int {
	nearest, least := -1, math.Inf(1)
	for cell := range l.AP {
		dx, dy := centimetres*l.ML[cell]-x, centimetres*l.AP[cell]-y
		if squared := dx*dx + dy*dy; squared < least {
			nearest, least = cell, squared
		}
	}
	side := centimetres * math.Sqrt(l.Areas[nearest])
	reach := 0.9 * side
	if !inside {
		reach = min(reach, overhang)
	}
	if least > reach*reach {
		return -1
	}
	return nearest
}

// encloses reports whether a closed curve goes round a point.
func encloses(xs, ys []float64, x, y float64) (inside bool) {
	for i := 1; i < len(xs); i++ {
		if (ys[i] > y) != (ys[i-1] > y) && x < xs[i-1]+(xs[i]-xs[i-1])*(y-ys[i-1])/(ys[i]-ys[i-1]) {
			inside = !inside
		}
	}
	return inside
}

var aboutMaps = fmt.Sprintf("Each cell's peak in a stance, averaged over up to %d steady strides of a foot. The outlines are schematic.", mappedStances)

// plantarSections shows a walk's map beside the measures of its regions.
func (s *source) plantarSections(ctx context.Context, w *walk) ([]section, error) {
	m, err := s.peakMapOf(ctx, w)
	if m == nil {
		return nil, err
	}
	m.title = "Seen from above"
	part := section{Title: "Load by region", Charts: peakCharts([]*peakMap{m}, half),
		Text: aboutMaps + " The table has medians of all steady strides; a region's peak is that of whichever cell is highest in each."}
	columns := []figure{{"peak_force", "Peak force", "N", 0, 1, 0}, {"impulse", "Impulse", "N·s", 0, 1, 0}}
	if m.unit == "kPa" {
		columns = append(columns, figure{"peak_pressure", "Peak pressure", "kPa", 0, 1e-3, 0},
			figure{"pressure_time", "Pressure × time", "kPa·s", 0, 1e-3, 0}, figure{"contact_area", "Contact area", "cm²", 0, 1e4, 0})
	} else {
		part.Text += " Pressures need the cells' areas, which this device does not give."
	}
	var figures []figure
	for _, region := range schema.Regions() {
		for _, f := range columns {
			f.key = region + "_" + f.key
			figures = append(figures, f)
		}
	}
	measures, err := s.table(ctx, inquiry{only: w.Tags, figures: figures}, schema.TagRecording, schema.TagFoot)
	if err != nil {
		return nil, err
	}
	t := table{Caption: "Left / right", Head: []cell{words("Region")}}
	for _, f := range columns {
		t.Head = append(t.Head, f.heading())
	}
	for i, region := range schema.Regions() {
		row := []cell{words(strings.ToUpper(region[:1]) + strings.ReplaceAll(region[1:], "_", " "))}
		for _, f := range figures[i*len(columns):][:len(columns)] {
			sides := map[string]string{}
			for _, p := range measures.Rows {
				sides[p.Tags[schema.TagFoot]] = f.format(f.of(p))
				if details := p.Of(f.key).Details; len(details) > 0 && details[0] != nil && details[0] != 0.0 {
					row[0].Note = "saturated in some strides, so too low"
				}
			}
			row = append(row, cell{Text: cmp.Or(sides[schema.Left], missing) + " / " + cmp.Or(sides[schema.Right], missing)})
		}
		t.Rows = append(t.Rows, row)
	}
	part.Tables = []table{t}
	return []section{part}, nil
}

// visitMapSections shows a person's maps side by side, of the latest walk's task and device.
func (s *source) visitMapSections(ctx context.Context, walks []*walk, latest *walk) ([]section, error) {
	alike := slices.DeleteFunc(slices.Clone(walks), func(w *walk) bool {
		return w.strideCount() == 0 || w.task != latest.task && (!w.isUsual() || !latest.isUsual()) || w.Tags[schema.TagDevice] != latest.Tags[schema.TagDevice]
	})
	var maps []*peakMap
	for _, w := range withEnds(alike, mappedVisits) {
		m, err := s.peakMapOf(ctx, w)
		if err != nil {
			return nil, err
		} else if m != nil {
			m.title, maps = s.caption(w), append(maps, m)
		}
	}
	if len(maps) < 2 {
		return nil, nil
	}
	return []section{{Title: "Load from visit to visit", Charts: peakCharts(maps, third),
		Text: aboutMaps + " All are on one scale, and of one task and device."}}, nil
}

// withEnds returns at most n items, evenly spread from the first to the last.
func withEnds[T any](items []T, n int) (picked []T) {
	if len(items) <= n {
		return items
	}
	for i := range n {
		picked = append(picked, items[i*(len(items)-1)/(n-1)])
	}
	return picked
}

// caption names a walk above a small chart.
func (s *source) caption(w *walk) string {
	if !w.dated() {
		return w.name()
	}
	return w.name() + ", " + s.date(w, dateLayout)
}
