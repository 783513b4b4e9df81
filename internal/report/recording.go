package report

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

// sampledStrides is the number of places in a recording from which curves are drawn.
const sampledStrides = 8

var footNames = map[string]string{schema.Left: "Left", schema.Right: "Right"}

func (s *source) recordingPage(ctx context.Context, r archive.Recording) (*page, error) {
	w, err := s.walk(ctx, r)
	if err != nil {
		return nil, err
	}
	if err := s.profile(ctx, []*walk{w}); err != nil {
		return nil, err
	}
	p := &page{Kind: "Gait report · recording", Title: subjectName(w.wearer), Subtitle: w.name(), Warnings: w.doubts()}
	p.Facts = slices.Concat([]fact{{"Recorded", s.date(w, dateLayout+", 15:04 MST")}, {"Length", duration(w.Duration())}},
		wearerFacts(w.wearer), tagFacts(r.Tags.With(schema.Tags{archive.TagTask: w.task})))
	for _, m := range measured {
		p.Tiles = append(p.Tiles, tile{Name: m.name, Value: m.format(m.of(w.feet[noFoot])), Unit: m.unit})
	}
	p.Sections, err = s.recordingSections(ctx, w)
	return p, err
}

// doubts says what the reader should know before trusting a recording's figures.
func (w *walk) doubts() []string {
	switch n := w.strideCount(); {
	case n == 0:
		return []string{"No steady walking was found in " + w.name() + ", so it has no stride measures."}
	case n < 2*measure.MinStrides:
		return append(w.silentFeet(), fmt.Sprintf("The figures of %s rest on only %s.", w.name(), plural(n, "steady stride", "steady strides")))
	}
	return w.silentFeet()
}

func (w *walk) silentFeet() (doubts []string) {
	for _, foot := range feet {
		if len(w.steady[strides][foot].times) == 0 {
			doubts = append(doubts, fmt.Sprintf("The %s foot has no steady stride in %s: check its insole. The figures are the other foot's alone.",
				foot, w.name()))
		}
	}
	return doubts
}

// A detail is a walk with samples of some of it.
type detail struct {
	*walk
	excerpt dsp.Span
	samples map[string]result
}

func (s *source) recordingSections(ctx context.Context, w *walk) ([]section, error) {
	cycles, err := s.read(ctx, cgCycles, w.Recording, always)
	if err := cmp.Or(s.tolerate(err), s.addActivity(ctx, w)); err != nil {
		return nil, err
	}
	w.keepSteady(cgCycles, cycles)
	walked, err := s.boutsOf(ctx, w)
	if err != nil {
		return nil, err
	}
	timeline := timelineSection(w)
	timeline.Facts = walked.facts()
	d := detail{w, w.chooseExcerpt(), map[string]result{}}
	sample := w.sample(sampledStrides)
	wanted := map[string]dsp.Spans{cop: union(sample, d.excerpt), gaitPhase: {d.excerpt}, predictCG: sample}
	if finite(w.weight()) {
		wanted[predictGRF] = sample
	}
	for function, during := range wanted {
		rows, err := s.read(ctx, function, w.Recording, during)
		if err := s.tolerate(err); err != nil {
			return nil, err
		}
		d.samples[function] = rows
	}
	standing, err := s.balanceSections(ctx, []*walk{w}, nil)
	if err != nil || w.strideCount() == 0 {
		return slices.Concat(standing, []section{timeline, d.forceSection()}), err
	}
	loads, err := s.plantarSections(ctx, w)
	return slices.Concat([]section{timeline, strideSection(w), d.forceSection(), d.pressureSection(s.catalog.Device(w.Recording))}, loads, standing, []section{
		d.cgSection(s.modelsOf(predictCG)), d.grfSection(s.modelsOf(predictGRF), s.hasForceModel(w.Recording)), d.strideList(),
	}), err
}

func strideSection(w *walk) section {
	t := table{Head: []cell{words("Measure"), words("Unit"), {Text: "Left"}, {}, {Text: "Right"}, {}, {Text: "Left − right", Note: "% of their mean"}}}
	counts := []cell{words("Steady strides"), {}}
	for _, foot := range feet {
		counts = append(counts, count(len(w.steady[strides][foot].times)), cell{Note: fmt.Sprintf("of %d", len(w.allStrides[foot].times)), Words: true})
	}
	t.Rows = append(t.Rows, append(counts, cell{}))
	for _, m := range sided {
		row := []cell{words(m.name), words(m.unit)}
		for _, foot := range feet {
			row = append(row, cell{Text: m.format(m.of(w.feet[foot]))}, cell{Note: m.quartiles(w.steady[strides][foot]), Words: true})
		}
		left, right := m.of(w.feet[schema.Left]), m.of(w.feet[schema.Right])
		t.Rows = append(t.Rows, append(row, cell{Text: signed(200*(left-right)/(left+right), 1)}))
	}
	s := section{Title: "Strides", Tables: []table{t}, Facts: w.facts(strideLength, speed),
		Text: "Medians of the steady strides, with the range of the middle half in grey. Starts, stops and turns are left out."}
	if v := w.feet[noFoot].Of(speed.key); finite(v.Number) {
		s.Text += " " + describeSpeed([]string{fmt.Sprint(v.Details[0])})
	}
	return s
}

func describeSpeed(sources []string) string {
	var texts []string
	for _, source := range sources {
		text := map[string]string{"measured": "the measured speed", "imu": "the IMU on the foot"}[source]
		texts = append(texts, cmp.Or(text, "the insole, estimated by the model "+source))
	}
	return "Speed and stride length come from " + strings.Join(texts, ", or from ") + "."
}

// quartiles is empty for a figure that is no column's median.
func (f figure) quartiles(rows series) string {
	values := slices.Sorted(slices.Values(present(scaled(f.factor, rows.column(f.key)))))
	if len(values) < 4 {
		return ""
	}
	return f.format(stat.Quantile(0.25, stat.Empirical, values, nil)) + "–" + f.format(stat.Quantile(0.75, stat.Empirical, values, nil))
}

func (d detail) cgSection(models []string) section {
	s := section{Title: "Centre of gravity", Text: "No estimate: it needs whole strides of both feet, within the model's range."}
	path := d.samples[predictCG][noFoot]
	if slices.ContainsFunc(models, isTrained) {
		path = path.inRange()
	}
	// Each cycle is centred on its own mean, so a curve must not reach into the next.
	cycles := path.trimmed(d.steady[cgCycles][noFoot].spans("stride_time"))
	ml, vertical := envelopeOf(path.curves("ml", cycles, 1000)), envelopeOf(path.curves("vertical", cycles, 1000))
	if ml.mean == nil || vertical.mean == nil {
		return s
	}
	const xLabel = "% of stride from right heel strike"
	behind := newMap("Seen from behind", third, 180, "left to right (mm)", "mm", [2]float64{}, [2]float64{2 * reach(ml.mean), 2 * reach(vertical.mean)})
	behind.line("line body", ml.mean, vertical.mean)
	s.Charts = []*chart{
		curveChart("To the right", third, xLabel, "mm", trace{class: "body", envelope: ml}),
		curveChart("Upward", third, xLabel, "mm", trace{class: "body", envelope: vertical}),
		behind,
	}
	s.Text = estimatedBy(models) + " Mean ± SD about each stride's own mean; ranges are from peak to valley."
	s.Facts = d.facts(sway, bounce)
	return s
}

func reach(values []float64) float64 { return max(-slices.Min(values), slices.Max(values)) }

func (d detail) grfSection(models []string, trained bool) section {
	s := section{Title: "Ground reaction force"}
	if !finite(d.weight()) {
		s.Text = "No estimate: it needs the wearer's mass."
		return s
	}
	for _, axis := range [][2]string{{"vertical", "Upward"}, {"ap", "Forward"}, {"ml", "To the right"}} {
		var traces []trace
		for _, foot := range feet {
			rows := d.samples[predictGRF][foot]
			if trained || axis[0] != "vertical" {
				rows = rows.inRange()
			}
			curves := rows.curves(axis[0], d.steady[strides][foot].spans("stance_time"), 100/d.weight())
			traces = append(traces, trace{foot, footNames[foot], envelopeOf(curves)})
		}
		width := float64(third)
		if !trained {
			width = half
		}
		s.Charts = append(s.Charts, drawn(curveChart(axis[1], width, "% of stance", braking.unit, traces...))...)
	}
	switch {
	case len(s.Charts) == 0:
		s.Text = "No estimate could be made for this recording within the model's range."
	case trained:
		s.Text, s.Facts = estimatedBy(models)+" Mean ± SD.", d.facts(braking, propulsion)
		// The charts are narrow, and one legend serves all.
		for _, c := range s.Charts[1:] {
			c.Legend = nil
		}
	default:
		s.Text = "The insoles' force, scaled so that both feet carry the body's weight, and the forward force estimated from it by physics; " +
			"mean ± SD. Sideways force needs a trained model, and this device has none."
		s.Facts = d.facts(braking, propulsion)
	}
	return s
}

func isTrained(model string) bool { return strings.Contains(model, "@") }

func estimatedBy(models []string) string {
	if len(models) > 1 {
		return "Estimated, not measured, by the models " + strings.Join(models, ", ") + "."
	}
	return "Estimated, not measured, by the model " + strings.Join(models, "") + "."
}

// facts gives those of the figures that are known.
func (w *walk) facts(figures ...figure) (facts []fact) {
	for _, m := range figures {
		if value := m.of(w.feet[noFoot]); finite(value) {
			facts = append(facts, fact{m.name, m.format(value) + " " + m.unit})
		}
	}
	return facts
}
