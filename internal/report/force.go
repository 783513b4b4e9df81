package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

const (
	excerptLength = 6 * time.Second
	// excerptLead shows the rise of the first stride.
	excerptLead = 200 * time.Millisecond
)

// chooseExcerpt starts at a heel strike in the middle of the longest run of steady strides, or else with the recording.
func (w *walk) chooseExcerpt() dsp.Span {
	start, longest := w.Start, time.Duration(0)
	for _, foot := range []string{schema.Right, schema.Left} {
		steady := w.steady[strides][foot]
		for _, run := range dsp.Spans(steady.spans("stride_time")).Bridge(time.Millisecond) {
			if run.Duration() > longest {
				first, _ := slices.BinarySearch(steady.times, run.Start+int64(max(0, run.Duration()-excerptLength)/2))
				start, longest = steady.times[min(first, len(steady.times)-1)]-int64(excerptLead), run.Duration()
			}
		}
	}
	start = max(w.Start, min(start, w.End-int64(excerptLength)))
	return dsp.Span{Start: start, End: start + int64(excerptLength)}
}

func union(spans dsp.Spans, one dsp.Span) dsp.Spans {
	all := append(slices.Clone(spans), one)
	slices.SortFunc(all, func(a, b dsp.Span) int { return cmp.Compare(a.Start, b.Start) })
	return all.Bridge(0)
}

func (d detail) forceSection() section {
	s := section{Title: "Force under each foot", Charts: []*chart{d.excerptChart()}}
	var traces []trace
	n := 0
	for _, foot := range feet {
		curves := d.samples[cop][foot].curves("force", d.steady[strides][foot].spans("stride_time"), 1)
		traces, n = append(traces, trace{foot, footNames[foot], envelopeOf(curves)}), n+len(curves)
	}
	if n == 0 {
		return s
	}
	s.Charts = append(s.Charts, curveChart("Mean ± SD of "+plural(n, "stride", "strides"), half, "% of stride from the foot's heel strike", "N", traces...), d.stanceChart())
	s.Text = "Phase 1 runs from right heel strike to mid-stance and phase 2 on to left heel strike; 3 and 4 do the same on the left foot."
	return s
}

func (d detail) excerptChart() *chart {
	force := map[string]series{}
	values := []float64{0, d.weight()}
	for _, foot := range feet {
		force[foot] = d.samples[cop][foot].during(d.excerpt)
		values = append(values, force[foot].column("force")...)
	}
	// The phases' numbers go above the curves.
	y := fit("N", values, scaled(1.1, values))
	c := newChart("Six seconds", full, 190, between("Seconds from "+d.excerptStart(), 0, excerptLength.Seconds(), 12), y)

	phases := d.samples[gaitPhase][noFoot].during(d.excerpt)
	numbers := phases.column("phase")
	for phase := 1; phase <= 4; phase++ {
		for _, span := range dsp.Where(phases.times, dsp.MaxInterval(phases.times), func(i int) bool { return numbers[i] == float64(phase) }) {
			from, to := d.since(span.Start), d.since(span.End)
			c.boxes("phase"+strconv.Itoa(phase), box{from, to, y.low, y.high})
			if c.px(to)-c.px(from) > 2*letterWidth {
				c.addText("middle", strconv.Itoa(phase), (c.px(from)+c.px(to))/2, c.top+11)
			}
		}
	}
	for _, foot := range feet {
		values := force[foot].column("force")
		for _, run := range dsp.Runs(force[foot].times, dsp.MaxInterval(force[foot].times)) {
			var xs []float64
			for _, t := range force[foot].times[run.From:run.To] {
				xs = append(xs, d.since(t))
			}
			c.line("line "+foot, xs, values[run.From:run.To])
		}
		c.explain("line "+foot, footNames[foot])
	}
	if finite(d.weight()) {
		c.line("guide", []float64{c.x.low, c.x.high}, []float64{d.weight(), d.weight()})
		c.explain("guide", "Body weight")
	}
	return c
}

// since returns the seconds into the excerpt.
func (d detail) since(t int64) float64 { return seconds(t - d.excerpt.Start) }

func (d detail) excerptStart() string {
	at := time.Duration(d.excerpt.Start - d.Start)
	return fmt.Sprintf("%d:%02d:%04.1f into the recording", at/time.Hour, at%time.Hour/time.Minute, (at % time.Minute).Truncate(time.Second/10).Seconds())
}

// stanceChart shows how each foot's stride divides.
func (d detail) stanceChart() *chart {
	y := axis{high: 2, ticks: []tick{{1.5, footNames[schema.Left]}, {0.5, footNames[schema.Right]}}}
	c := newChart("Stance and swing", half, 180, percentAxis("% of stride from the foot's heel strike"), y)
	for i, foot := range feet {
		share, row := stance.of(d.feet[foot]), y.ticks[i].at
		if finite(share) {
			c.boxes(foot, box{0, share, row - 0.25, row + 0.25})
			c.boxes("pale "+foot, box{share, 100, row - 0.25, row + 0.25})
			c.label("middle inverse", "stance "+decimal(share, 1)+"%", share/2, row-0.05)
			c.label("middle strong", "swing "+decimal(100-share, 1)+"%", (100+share)/2, row-0.05)
		}
	}
	return c
}

// strideList has a row for each heel strike of the excerpt.
func (d detail) strideList() section {
	columns := []struct {
		heading cell
		name    string
		digits  int
	}{
		{strideTime.heading(), "stride_time", 3}, {cell{Text: "Step time", Note: "s"}, "step_time", 3},
		{cell{Text: "Stance", Note: "s"}, "stance_time", 3}, {cell{Text: "Swing", Note: "s"}, "swing_time", 3},
		{cell{Text: "Double support", Note: "s"}, "double_support_time", 3}, {cell{Text: "Peak force", Note: "N"}, "peak_force", 0},
	}
	t := table{Head: []cell{words("Foot"), {Text: "Heel strike", Note: "s"}}}
	for _, c := range columns {
		t.Head = append(t.Head, c.heading)
	}
	t.Head = append(t.Head, cell{Text: "Steady"})

	type strike struct {
		at  int64
		row []cell
	}
	var strikes []strike
	for _, foot := range feet {
		shown := d.allStrides[foot].during(d.excerpt)
		for i, at := range shown.times {
			row := []cell{words(footNames[foot]), {Text: decimal(d.since(at), 2)}}
			for _, c := range columns {
				row = append(row, cell{Text: decimal(shown.column(c.name)[i], c.digits)})
			}
			steady := cell{Text: "no"}
			if shown.column("steady")[i] == 1 {
				steady.Text = "yes"
			}
			strikes = append(strikes, strike{at, append(row, steady)})
		}
	}
	slices.SortFunc(strikes, func(a, b strike) int { return cmp.Compare(a.at, b.at) })
	for _, s := range strikes {
		t.Rows = append(t.Rows, s.row)
	}
	return section{Title: "Stride by stride", Tables: []table{t},
		Text: "The six seconds drawn above, from " + d.excerptStart() + "."}
}
