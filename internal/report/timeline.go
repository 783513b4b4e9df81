package report

import (
	"fmt"
	"math"
	"time"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

// However long a recording is, it is drawn in at most this many slices of time.
const (
	activitySlices = 672
	cadenceSlices  = 150
)

var (
	walking  = gait.Walking.String()
	standing = gait.Standing.String()
	states   = []string{walking, standing, gait.Unloaded.String()}
)

// slice returns the i-th of n equal parts of the walk.
func (w *walk) slice(i, n int) dsp.Span {
	at := func(i int) int64 { return w.Start + int64(float64(w.Duration()+1)*float64(i)/float64(n)) }
	return dsp.Span{Start: at(i), End: at(i + 1)}
}

func (w *walk) timeIn(states ...string) (total time.Duration) {
	for _, span := range w.spansIn(states...) {
		total += span.Duration()
	}
	return total
}

func timelineSection(w *walk) section {
	s := section{Title: "Timeline", Charts: drawn(activityChart(w), cadenceChart(w))}
	if known := w.timeIn(states...); known < w.Duration()*99/100 {
		s.Text = fmt.Sprintf("For %s, left blank, samples are missing.", duration(w.Duration()-known))
	}
	return s
}

// activityChart stacks each state's share of each slice.
func activityChart(w *walk) *chart {
	if len(w.activity) == 0 {
		return nil
	}
	c := newChart("Activity", full, 70, elapsedAxis(w.Duration()), axis{high: 1})
	level := make([]float64, activitySlices)
	for _, state := range states {
		var boxes []box
		spans := w.spansIn(state)
		for i := range level {
			slice := w.slice(i, activitySlices)
			share := math.Round(50*float64(spans.Overlap(slice))/float64(max(1, slice.Duration()))) / 50
			b := box{seconds(slice.Start - w.Start), seconds(slice.End - w.Start), level[i], min(1, level[i]+share)}
			if n := len(boxes) - 1; n >= 0 && boxes[n].x1 == b.x0 && boxes[n].y0 == b.y0 && boxes[n].y1 == b.y1 {
				boxes[n].x1 = b.x1
			} else if share > 0 {
				boxes = append(boxes, b)
			}
			level[i] = b.y1
		}
		c.boxes(state, boxes...)
		c.explain("filled "+state, state+" "+duration(w.timeIn(state)))
	}
	return c
}

func cadenceChart(w *walk) *chart {
	values := map[string][]float64{}
	var all []float64
	for _, foot := range feet {
		for i := range cadenceSlices {
			values[foot] = append(values[foot], stats.Median(w.steady[strides][foot].during(w.slice(i, cadenceSlices)).column("cadence")))
		}
		all = append(all, present(values[foot])...)
	}
	if len(all) == 0 {
		return nil
	}
	c := newChart("Cadence of the steady strides", full, 120, elapsedAxis(w.Duration()), cadence.axis(cadence.unit, all))
	for _, foot := range feet {
		var dots [][]point
		for i, value := range values[foot] {
			dots = append(dots, c.strokes([]float64{(float64(i) + 0.5) * w.Duration().Seconds() / cadenceSlices}, []float64{value})...)
		}
		c.add("dot small "+foot, "", dots...)
		c.explain("line solid "+foot, footNames[foot])
	}
	return c
}
