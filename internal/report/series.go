package report

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

var feet = []string{schema.Left, schema.Right}

// noFoot is the key of a result that has no tag foot.
const noFoot = ""

// A result is a function's rows by their tag foot.
type result map[string]series

// A series is rows of numbers, with NaN for what is missing. The zero value has no rows.
type series struct {
	times   []int64
	columns map[string][]float64
}

// join copies the numbers of batches that are in order of time.
func join(batches []schema.Batch) result {
	joined := result{}
	for _, b := range batches {
		s, known := joined[b.Tags[schema.TagFoot]]
		if !known {
			s.columns = map[string][]float64{}
		}
		for _, c := range b.Columns() {
			if values := b.Floats(c.Name); values != nil {
				s.columns[c.Name] = append(s.column(c.Name), values...)
			}
		}
		s.times = append(s.times, b.Times()...)
		for name := range s.columns {
			s.columns[name] = s.column(name)
		}
		joined[b.Tags[schema.TagFoot]] = s
	}
	return joined
}

// column has a value for every row.
func (s series) column(name string) []float64 {
	values := s.columns[name]
	return append(values, dsp.Missing(len(s.times)-len(values))...)
}

// steady returns the rows that are marked steady.
func (s series) steady() series {
	out := series{columns: map[string][]float64{}}
	for i, flag := range s.column("steady") {
		if flag == 1 {
			out.times = append(out.times, s.times[i])
			for name, values := range s.columns {
				out.columns[name] = append(out.columns[name], values[i])
			}
		}
	}
	return out
}

// inRange leaves no value in the rows that a model made outside its range.
func (s series) inRange() series {
	out, flags := series{s.times, map[string][]float64{}}, s.column("in_range")
	for name, values := range s.columns {
		out.columns[name] = slices.Clone(values)
		for i := range values {
			if flags[i] == 0 {
				out.columns[name][i] = math.NaN()
			}
		}
	}
	return out
}

func (s series) during(span dsp.Span) series {
	from, to := span.Rows(s.times)
	out := series{s.times[from:to], map[string][]float64{}}
	for name, values := range s.columns {
		out.columns[name] = values[from:to]
	}
	return out
}

// spans returns the time from each row for as many seconds as a column says.
func (s series) spans(seconds string) []dsp.Span {
	var spans []dsp.Span
	for i, length := range s.column(seconds) {
		if length > 0 {
			spans = append(spans, dsp.Span{Start: s.times[i], End: s.times[i] + int64(length*float64(time.Second))})
		}
	}
	return spans
}

// trimmed narrows each span to its first and last row, and leaves out those without rows.
func (s series) trimmed(spans []dsp.Span) []dsp.Span {
	var trimmed []dsp.Span
	for _, span := range spans {
		if from, to := span.Rows(s.times); to-from > 1 {
			trimmed = append(trimmed, dsp.Span{Start: s.times[from], End: s.times[to-1]})
		}
	}
	return trimmed
}

// curvePoints gives a curve one point for each percent.
const curvePoints = 101

// curves returns a column over each span in which it has no gap, times a factor.
func (s series) curves(name string, spans []dsp.Span, factor float64) [][]float64 {
	var curves [][]float64
	values := s.column(name)
	for _, span := range spans {
		if from, to := span.Rows(s.times); from == to {
			continue
		}
		if curve, complete := dsp.Normalize(s.times, values, span.Start, span.End, curvePoints); complete {
			floats.Scale(factor, curve)
			curves = append(curves, curve)
		}
	}
	return curves
}

// An envelope is the mean of some curves, and one standard deviation to either side. Of no curves, it is empty.
type envelope struct{ mean, low, high []float64 }

func envelopeOf(curves [][]float64) (e envelope) {
	if len(curves) == 0 {
		return e
	}
	across := make([]float64, len(curves))
	for point := range curvePoints {
		for i, curve := range curves {
			across[i] = curve[point]
		}
		mean, sd := stat.MeanStdDev(across, nil)
		e.mean, e.low, e.high = append(e.mean, mean), append(e.low, mean-sd), append(e.high, mean+sd)
	}
	return e
}

func present(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !finite(v) })
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func scaled(factor float64, values []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(values)), factor, values)
}

// evenly picks at most n items, spread over all.
func evenly[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	picked := make([]T, n)
	for i := range picked {
		picked[i] = items[(2*i+1)*len(items)/(2*n)]
	}
	return picked
}
