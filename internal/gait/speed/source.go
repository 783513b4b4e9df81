package speed

import (
	"math"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// The sources that are no model.
const (
	Measured = "measured"
	IMU      = "imu"
)

// The values of Option.
const (
	Best     = "best"
	Estimate = "estimate"
	Insole   = "insole"
)

// Option picks the source of speed.
var Option = udf.Option{Name: "speed", Default: Best, Choices: []string{Best, Estimate, Insole},
	Help: "best takes measured_speed, else a foot IMU, else the insole; estimate passes over measured_speed, and insole also over the IMU"}

// fastestRun is in m/s.
const fastestRun = 12

// MeasuredOf returns the speed that was measured for a recording, or NaN. The problem is why one was refused.
func MeasuredOf(s schema.Subject) (speed float64, problem string) {
	speed, given := s.Numbers[schema.MeasuredSpeed]
	switch {
	case !given:
		return math.NaN(), ""
	case !(speed > 0 && speed <= fastestRun):
		return math.NaN(), "measured_speed is passed over: it must be in m/s, above 0 and at most 12"
	}
	return speed, ""
}

// NearReach is how far from a stance the heel strikes lie that give its Pace.
const NearReach = 2500 * time.Millisecond

// A Pace is how fast the wearer went at some time.
type Pace struct {
	// Speed is in m/s, or NaN.
	Speed float64
	// Known says that it was measured, or taken by an IMU.
	Known bool
	// Doubted says that it comes from a model outside its range.
	Doubted bool
}

// Rows are those of the function strides, for both feet.
type Rows []schema.Batch

// Near returns the median pace of the strides around a stance or a cycle, which is steadier than that of one.
func (rows Rows) Near(span dsp.Span) Pace {
	return rows.during(dsp.Span{Start: span.Start - int64(NearReach), End: span.Start + int64(NearReach)})
}

func (rows Rows) during(strikes dsp.Span) Pace {
	var speeds []float64
	var known, doubted int
	for _, b := range rows {
		speed, given := b.Column("speed").(*array.Float64)
		source, _ := b.Column("source").(*array.String)
		inRange, judged := b.Column(learn.InRange.Name).(*array.Int64)
		for i, to := strikes.Rows(b.Times()); given && i < to; i++ {
			if speed.IsNull(i) || !(speed.Value(i) > 0) {
				continue
			}
			speeds = append(speeds, speed.Value(i))
			if source.Value(i) == Measured || source.Value(i) == IMU {
				known++
			} else if judged && inRange.IsValid(i) && inRange.Value(i) == 0 {
				doubted++
			}
		}
	}
	return Pace{stats.Median(speeds), 2*known > len(speeds), 2*doubted > len(speeds)}
}

// sameStrike allows for a heel strike that is timed on scaled forces.
const sameStrike = 50 * time.Millisecond

// Walks reports whether the stride that starts at a heel strike is not known to be a run or on stairs.
func (rows Rows) Walks(strike int64) bool {
	for _, b := range rows {
		if i, to := (dsp.Span{Start: strike - int64(sameStrike), End: strike + int64(sameStrike)}).Rows(b.Times()); i < to {
			kinds, told := b.Column("kind").(*array.String)
			return !told || !slices.Contains([]gait.Kind{gait.Run, gait.Stairs}, gait.Kind(kinds.Value(i)))
		}
	}
	return true
}

// Length returns that of the stride that starts at a heel strike, or NaN.
func (rows Rows) Length(side gait.Side, strike int64) (metres float64, pace Pace) {
	b := side.Of(rows).Between(strike, strike+1)
	if b.Len() == 0 || b.Floats("stride_length") == nil {
		return math.NaN(), Pace{Speed: math.NaN()}
	}
	return b.Floats("stride_length")[0], Rows{b}.during(dsp.Span{Start: strike, End: strike + 1})
}

// slowest stands in, in m/s, for a speed that nothing can tell.
const slowest = 0.1

// OfStance is the built-in model's pace for a stance that is part of no stride, such as a single step onto a force plate.
func OfStance(f *gait.Foot, stance dsp.Span, height float64) Pace {
	if stride, complete := Describe(f, stance, usualShare, height); complete {
		if length, _ := Builtin().Length(stride); length > 0 {
			return Pace{Speed: length / stride.Seconds, Doubted: true}
		}
	}
	return Pace{Speed: slowest, Doubted: true}
}
