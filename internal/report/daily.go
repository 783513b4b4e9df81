package report

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/engine/measure"
	"github.com/footfall-gait/footfall/internal/study"
	"github.com/footfall-gait/footfall/schema"
)

// boutClasses are the values of the column bout_class, with their labels.
var boutClasses = [][2]string{{"under_10s", "up to 10 s"}, {"10_to_30s", "10–30 s"}, {"30_to_60s", "30–60 s"}, {"over_60s", "over 60 s"}}

// A boutCount sums up walking bouts.
type boutCount struct {
	byClass        map[string]float64
	bouts          int
	steps, longest float64
}

func (s *source) boutsOf(ctx context.Context, walks ...*walk) (boutCount, error) {
	total := boutCount{byClass: map[string]float64{}}
	for _, w := range walks {
		plan, err := s.plan(ctx, bouts, w.Recording)
		if err != nil {
			return total, err
		}
		parts, err := reduce(ctx, s, plan, nil, func(batches []schema.Batch) []schema.Batch { return batches })
		if err := s.tolerate(err); err != nil {
			return total, err
		}
		for _, b := range slices.Concat(parts...) {
			total.bouts, total.steps = total.bouts+b.Len(), total.steps+floats.Sum(b.Floats("steps"))
			total.longest = max(total.longest, slices.Max(b.Floats("bout_time")))
			for i := range b.Len() {
				total.byClass[b.Column("bout_class").ValueStr(i)]++
			}
		}
	}
	return total, nil
}

func (b boutCount) facts() []fact {
	if b.bouts == 0 {
		return nil
	}
	return []fact{{"Steps", decimal(b.steps, 0)}, {"Walking bouts", strconv.Itoa(b.bouts)}, {"Longest bout", duration(time.Duration(b.longest * float64(time.Second)))}}
}

func (b boutCount) chart() *chart {
	x := axis{high: float64(len(boutClasses))}
	var bars []box
	for i, class := range boutClasses {
		middle := float64(i) + 0.5
		x.ticks, bars = append(x.ticks, tick{middle, class[1]}), append(bars, box{middle - 0.3, middle + 0.3, 0, b.byClass[class[0]]})
	}
	c := newChart("Walking bouts by length", half, 140, x, fit("", slices.Collect(maps.Values(b.byClass)), []float64{0, 5}))
	c.boxes(walking, bars...)
	return c
}

// dailySection is left out for a single day, whose timeline says more.
func (s *source) dailySection(ctx context.Context, walks []*walk) ([]section, error) {
	worn, recorded := figure{key: "worn_minutes", factor: 1}, figure{key: "recorded_minutes", factor: 1}
	var days []profile
	q := inquiry{only: schema.Tags{schema.TagSubject: walks[0].wearer.ID}, figures: append([]figure{worn, recorded}, daily...)}
	err := s.ask(ctx, q, func(st *study.Study, measures []measure.Measure) error {
		st.MinWear = 0
		t, err := st.Days(ctx, measures)
		if err == nil {
			days = t.Rows
		}
		return err
	})
	if err != nil || len(days) < 2 {
		return nil, err
	}
	noons := make([]float64, len(days))
	for i, day := range days {
		noons[i] = seconds(day.Start) + 12*time.Hour.Seconds()
	}
	counts := func(day profile) bool { return worn.of(day) >= measure.MinWear.Minutes() }
	whole := slices.DeleteFunc(slices.Clone(days), func(day profile) bool { return !counts(day) })
	total := func(f figure) string {
		return duration(time.Duration(floats.Sum(present(f.across(days))) * float64(time.Minute)))
	}
	out := section{Title: "Daily activity", Text: fmt.Sprintf("Only what was recorded counts: %s of walking in %s on %d days. "+
		"A pale day has under %g hours of wear, and is left out of the means.", total(timeWalking), total(recorded), len(days), measure.MinWear.Hours())}
	for _, f := range daily {
		if len(whole) > 0 {
			out.Facts = append(out.Facts, fact{f.name, f.format(stat.Mean(f.across(whole), nil)) + " " + f.unit})
		}
		x := dateAxis(noons, 5, s.zone)
		c := newChart(f.name, half, 140, x, fit(f.unit, f.across(days), []float64{0}))
		reach := max(min((x.high-x.low)/25, 0.4*24*time.Hour.Seconds()), (x.high-x.low)/half)
		for i, day := range days {
			c.boxes(map[bool]string{true: walking, false: standing}[counts(day)], box{noons[i] - reach, noons[i] + reach, 0, f.of(day)})
		}
		out.Charts = append(out.Charts, c)
	}
	walked, err := s.boutsOf(ctx, walks...)
	out.Charts = append(out.Charts, walked.chart())
	return []section{out}, err
}
