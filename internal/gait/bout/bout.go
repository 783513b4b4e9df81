// Package bout groups the rows of strides into bouts, as the Mobilise-D consensus defines them.
package bout

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

const (
	// LongestBreak is the longest time from one heel strike to the next within a bout.
	LongestBreak = 3 * time.Second
	// fewestStrikes of each foot make its two strides.
	fewestStrikes = 3

	// Margin is how far other strides can affect whether a step is in a bout, and whether it starts or ends one.
	Margin = 30 * time.Second
)

// A Step is a heel strike, with the measures of the stride that starts there. What is unknown is NaN.
type Step struct {
	Time  int64
	Side  gait.Side
	Doubt gait.Doubt
	// StrideTime and SwingTime are in seconds, Length in metres, and Speed in m/s.
	StrideTime, SwingTime, Length, Speed float64
	Steady                               bool
	// Source is that of Length and Speed, and InRange the column of that name.
	Source  string
	InRange float64
}

// A Bout is its steps, in order.
type Bout []Step

// Span returns the time from the first heel strike to the last.
func (b Bout) Span() dsp.Span { return dsp.Span{Start: b[0].Time, End: b[len(b)-1].Time} }

// Walks returns the walking bouts among the rows of strides, in order. Stairs are part of walking.
func Walks(strides []schema.Batch) []Bout { return group(steps(strides, gait.Walk, gait.Stairs)) }

// Runs is Walks for running.
func Runs(strides []schema.Batch) []Bout { return group(steps(strides, gait.Run)) }

func group(steps []Step) (bouts []Bout) {
	for from, to := 0, 0; from < len(steps); from = to {
		var strikes [2]int
		for ; to < len(steps) && (to == from || steps[to].Time-steps[to-1].Time <= int64(LongestBreak)); to++ {
			strikes[steps[to].Side]++
		}
		if min(strikes[gait.Left], strikes[gait.Right]) >= fewestStrikes {
			bouts = append(bouts, steps[from:to])
		}
	}
	return bouts
}

// steps returns both feet's steps of some kinds. A foot that cannot be seen lands halfway through the other's stride.
func steps(strides []schema.Batch, kinds ...gait.Kind) (steps []Step) {
	nan := math.NaN()
	for _, side := range gait.Sides {
		foot, otherStrikes := side.Of(strides), side.Other().Of(strides).Times()
		kind, doubt := texts(foot, "kind"), texts(foot, "doubt")
		strideTime, swingTime, steady := numbers(foot, "stride_time"), numbers(foot, "swing_time"), numbers(foot, "steady")
		length, speed := numbers(foot, "stride_length"), numbers(foot, "speed")
		source, inRange := texts(foot, "source"), numbers(foot, "in_range")
		for i, t := range foot.Times() {
			if !slices.Contains(kinds, gait.Kind(kind[i])) {
				continue
			}
			s := Step{t, side, gait.Doubt(doubt[i]), strideTime[i], swingTime[i], length[i], speed[i], steady[i] == 1, source[i], inRange[i]}
			steps = append(steps, s)
			if s.Doubt != gait.OneFoot || math.IsNaN(s.StrideTime) {
				continue
			}
			cycle := int64(s.StrideTime * float64(time.Second))
			if from, to := (dsp.Span{Start: t, End: t + cycle}).Rows(otherStrikes); from == to {
				steps = append(steps, Step{t + cycle/2, side.Other(), gait.OneFoot, nan, nan, nan, nan, false, "", nan})
			}
		}
	}
	slices.SortStableFunc(steps, func(a, b Step) int { return cmp.Compare(a.Time, b.Time) })
	return steps
}

func numbers(b schema.Batch, name string) []float64 {
	if values := b.Floats(name); values != nil {
		return values
	}
	return dsp.Missing(b.Len())
}

func texts(b schema.Batch, name string) []string {
	values := make([]string, b.Len())
	if column, ok := b.Column(name).(*array.String); ok {
		for i := range values {
			values[i] = column.Value(i)
		}
	}
	return values
}
