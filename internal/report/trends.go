package report

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/study"
	"github.com/footfall-gait/footfall/schema"
)

// changes judges a person's figures as `footfall change` does. Where that finds one visit, each recording counts as one.
func (s *source) changes(ctx context.Context, subject string, figures []figure) (changes []study.Change, err error) {
	q := inquiry{only: schema.Tags{schema.TagSubject: subject}, figures: figures, quiet: true}
	for _, per := range []string{"", schema.TagRecording} {
		err = s.ask(ctx, q, func(st *study.Study, measures []measure.Measure) (err error) {
			changes, err = st.Changes(ctx, measures, per, nil)
			return err
		})
		if err != nil || slices.ContainsFunc(changes, func(c study.Change) bool { return len(c.Visits) > 1 }) {
			break
		}
	}
	return changes, err
}

func (s *source) trendSections(ctx context.Context, walks []*walk, first, latest *walk, dated bool) ([]section, error) {
	var profiles []profile
	var others []string
	for _, w := range walks {
		if profiles = append(profiles, w.feet[noFoot]); !w.isUsual() && latest.isUsual() {
			others = append(others, w.name()+" ("+w.task+")")
		}
	}
	figures := known(slices.Concat(measured, estimated), profiles)
	if len(figures) == 0 {
		return nil, nil
	}
	changes, err := s.changes(ctx, latest.wearer.ID, figures)
	if _, mixed := errors.AsType[*study.TasksError](err); mixed {
		s.note("There are no trends, because " + err.Error() + ".")
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	trends := section{Title: "Trends", Text: "One point for each " + changes[0].Per + ". The band is the first value ± the detectable change: " +
		"noise between visits leaves it one time in twenty. Most axes do not start at zero."}
	if len(others) > 0 {
		trends.Text += " Other tasks are no part of a trend: " + strings.Join(others, ", ") + "."
	}
	verdicts := table{Caption: "Change from the first to the latest", Head: []cell{words("Measure"), words("Unit"), {Text: "First"}, {Text: "Latest"}, {Text: "Change"}, {Text: "Detectable"}, words("Verdict")}}
	for i, c := range changes {
		f := figures[i]
		if len(c.Visits) > 0 {
			trends.Charts = append(trends.Charts, s.trendChart(f, c, dated))
		}
		verdict := words(map[string]string{study.Higher: "higher", study.Lower: "lower", study.None: "within noise", study.Unknown: "unknown"}[c.Verdict])
		if c.Verdict == study.Unknown {
			verdict.Note = c.Basis
		}
		verdicts.Rows = append(verdicts.Rows, []cell{words(f.name), words(f.unit), {Text: f.format(f.factor * c.Baseline)}, {Text: f.format(f.factor * c.Latest)},
			{Text: signed(f.factor*(c.Latest-c.Baseline), f.digits)}, {Text: f.format(f.factor * c.Detectable)}, verdict})
	}
	if estimates := known(estimated, profiles); len(estimates) > 0 {
		trends.Text += " " + s.describeEstimates(estimates)
	}
	var traces []trace
	for i, w := range []*walk{first, latest} {
		curve, err := s.loadCurve(ctx, w)
		if err != nil {
			return nil, err
		}
		if curve != nil {
			traces = append(traces, trace{[]string{"past", "body"}[i], []string{"First", "Latest"}[i], envelopeOf([][]float64{curve})})
		}
	}
	trends.Charts, trends.Tables = append(trends.Charts, drawn(loadChart(traces))...), []table{verdicts}
	return []section{trends}, nil
}

func (s *source) trendChart(f figure, c study.Change, dated bool) *chart {
	// Visits of one or two days are told apart by their numbers.
	n := len(c.Visits)
	byDate := dated && c.Visits[n-1].Start-c.Visits[0].Start > int64(48*time.Hour)
	xs := make([]float64, n)
	for i, visit := range c.Visits {
		if xs[i] = float64(i + 1); byDate {
			xs[i] = seconds(visit.Start)
		}
	}
	x := stepped(c.Per, 0.6, float64(n)+0.4, max(1, roundStep(float64(n), 6)))
	if byDate {
		x = dateAxis(xs, 4, s.zone)
	}
	values := scaled(f.factor, c.Values)
	low, high := values[0]-f.factor*c.Detectable, values[0]+f.factor*c.Detectable
	if low < 0 {
		low = 0
	}
	drawing := newChart(f.name, third, 130, x, f.axis(f.unit, append([]float64{low, high}, values...)))
	drawing.band("body", []float64{x.low, x.high}, []float64{low, low}, []float64{high, high})
	drawing.line("line body", xs, values)
	for i, value := range values {
		drawing.dot("body", xs[i], value, c.Visits[i].Tags[c.Per]+": "+f.format(value))
	}
	return drawing
}

func loadChart(traces []trace) *chart {
	return curveChart("Force under a foot", full, "% of stride from heel strike", "% of the mean load on both feet", traces...)
}
