// Package bouts is the function that gives a row for each walking bout.
package bouts

import (
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/bout"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/strides"
)

// Function is bouts.
var Function = udf.Function{
	Spec: udf.Spec{
		Name:       "bouts",
		Summary:    "Length, pace and variability of each walking bout: a row at its first heel strike",
		Version:    1,
		Inputs:     []string{strides.Function.Name},
		Attributes: strides.Function.Attributes,
		Options:    strides.Function.Options,
		Models:     strides.Function.Models,
		Columns:    columns(),
		OpenEnded:  true,
	},
	Bind: bind,
}

const (
	// fewestForCV is how many steady strides a foot needs for its variability to count.
	fewestForCV = 5
	// everything is longer than any input.
	everything = 365 * 24 * time.Hour
)

// measures are the float columns.
var measures = []struct {
	name, unit, help string
	of               func(bout.Bout) float64
}{
	{"bout_time", "s", "from the first heel strike to the last", func(b bout.Bout) float64 { return b.Span().Duration().Seconds() }},
	{"cadence", "steps/min", "120 / stride_time", func(b bout.Bout) float64 { return 120 / stats.Median(known(b, strideTime)) }},
	{"stride_time", "s", "median of the strides", func(b bout.Bout) float64 { return stats.Median(known(b, strideTime)) }},
	{"stride_length", "m", "median of the strides that have one", func(b bout.Bout) float64 { return stats.Median(known(b, length)) }},
	{"speed", "m/s", "median of the strides that have one", func(b bout.Bout) float64 { return stats.Median(known(b, speed)) }},
	{"distance", "m", "mean stride length times the strides from the first heel strike to the last", distance},
	{"stride_time_cv", "%", "variability of the steady strides within each foot, less outliers", func(b bout.Bout) float64 { return cv(b, strideTime) }},
	{"swing_time_cv", "%", "the same of their swing times", func(b bout.Bout) float64 { return cv(b, swingTime) }},
}

func strideTime(s bout.Step) float64 { return s.StrideTime }
func swingTime(s bout.Step) float64  { return s.SwingTime }
func length(s bout.Step) float64     { return s.Length }
func speed(s bout.Step) float64      { return s.Speed }

func columns() []udf.Column {
	columns := []udf.Column{{Name: "steps", Type: udf.Integer, Help: "heel strikes of both feet"}}
	for _, m := range measures {
		columns = append(columns, udf.Column{Name: m.name, Type: udf.Float, Unit: m.unit, Help: m.help})
	}
	return append(columns,
		udf.Column{Name: "bout_class", Type: udf.String, Help: "under_10s, 10_to_30s, 30_to_60s or over_60s"},
		udf.Column{Name: "doubt", Type: udf.String, Help: "the commonest doubt of its strides, or none"},
		udf.Column{Name: "source", Type: udf.String, Help: "of its strides' lengths, as in strides; several are joined by +"},
		udf.Column{Name: learn.InRange.Name, Type: udf.Integer, Help: "0 if most of its lengths are a model's outside its range, else 1; null if none is a model's"})
}

func bind(o udf.Options) (udf.Call, error) {
	link, err := strides.Function.Bind(o)
	// A Go program that gives samples gets no true strides within the link's margin of their end.
	settled := bout.Margin + link.Margin
	run := func(ctx context.Context, in *udf.Input) (*udf.Output, error) {
		linked, err := gait.Linked(ctx, in, strides.Function, o, everything)
		if err != nil {
			return nil, err
		}
		bouts := slices.DeleteFunc(bout.Walks(linked.Batches), func(b bout.Bout) bool { return b[0].Time < in.Start || b[0].Time >= in.End })
		out := &udf.Output{Warnings: linked.Warnings}
		if n := len(bouts); n > 0 {
			out.More = in.Until != 0 && bouts[n-1].Span().End > in.Until-int64(settled)
			out.Batches = []schema.Batch{batch(bouts)}
		}
		return out, nil
	}
	// The next chunk's strides are read in any case, and with all of them few bouts need a second run.
	return udf.Call{Margin: udf.ChunkWidth, Run: run}, err
}

func batch(bouts []bout.Bout) schema.Batch {
	var times, steps []int64
	var classes, doubts, origins []string
	var distances []float64
	for _, b := range bouts {
		times, steps = append(times, b[0].Time), append(steps, int64(len(b)))
		classes, doubts = append(classes, class(b.Span().Duration())), append(doubts, string(commonestDoubt(b)))
		origins, distances = append(origins, sources(b)), append(distances, distanceFromRange(b))
	}
	columns := []schema.Column{schema.Ints("steps", steps, nil)}
	for _, m := range measures {
		values := make([]float64, len(bouts))
		for i, b := range bouts {
			values[i] = m.of(b)
		}
		columns = append(columns, schema.Floats(m.name, values))
	}
	return schema.NewBatch("", nil, times, append(columns, schema.Strings("bout_class", classes), schema.Strings("doubt", doubts),
		schema.Strings("source", origins), learn.InRangeColumn(distances))...)
}

// class has the limits at which Mobilise-D divides bouts.
func class(length time.Duration) string {
	switch {
	case length <= 10*time.Second:
		return "under_10s"
	case length <= 30*time.Second:
		return "10_to_30s"
	case length <= time.Minute:
		return "30_to_60s"
	}
	return "over_60s"
}

func commonestDoubt(b bout.Bout) gait.Doubt {
	counts, commonest := map[gait.Doubt]int{}, gait.NoDoubt
	for _, s := range b {
		if counts[s.Doubt]++; counts[s.Doubt] > counts[commonest] {
			commonest = s.Doubt
		}
	}
	return commonest
}

func sources(b bout.Bout) string {
	var names []string
	for _, s := range b {
		if s.Source != "" && !slices.Contains(names, s.Source) {
			names = append(names, s.Source)
		}
	}
	slices.Sort(names)
	return strings.Join(names, "+")
}

func distanceFromRange(b bout.Bout) float64 {
	judged := known(b, func(s bout.Step) float64 { return s.InRange })
	if len(judged) == 0 {
		return math.NaN()
	}
	return learn.Verdict(2*(float64(len(judged))-floats.Sum(judged)) <= float64(len(known(b, length))))
}

// known returns a measure of the strides that have it, and end within the bout.
func known(b bout.Bout, measure func(bout.Step) float64) (values []float64) {
	end := b.Span().End + int64(time.Millisecond)
	for _, s := range b {
		if v := measure(s); !math.IsNaN(v) && s.StrideTime <= time.Duration(end-s.Time).Seconds() {
			values = append(values, v)
		}
	}
	return values
}

// distance is unknown unless a third of the strides have a length, as most do when one foot wears a sensor.
func distance(b bout.Bout) float64 {
	lengths := known(b, length)
	if 3*len(lengths) < len(known(b, strideTime)) {
		return math.NaN()
	}
	return stat.Mean(lengths, nil) * float64(len(b)-1) / 2
}

// cv is the mean of the feet that have enough steady strides.
func cv(b bout.Bout, measure func(bout.Step) float64) float64 {
	var feet []float64
	for _, side := range gait.Sides {
		var values []float64
		for _, s := range b {
			if s.Side == side && s.Steady {
				values = append(values, measure(s))
			}
		}
		if len(values) >= fewestForCV {
			percent, _ := stats.TrimmedCV(values)
			feet = append(feet, percent)
		}
	}
	return stat.Mean(feet, nil)
}
