package strides

import (
	"context"
	"maps"
	"math"
	"time"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/speed"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/udf"
)

var cache = learn.Cache[*speed.Model]{Function: speed.Function, Load: speed.Load}

// A travel is how far a stride goes, and who says so.
type travel struct {
	length float64
	source string
	// distance is the stride's from the range of a model, or NaN if none made it.
	distance float64
}

// sources are those that a call may take a stride's length from.
type sources struct {
	// measured is the recording's speed, or NaN.
	measured float64
	imu      bool
	model    *speed.Model
	name     string
	// warnings are due once the model is used.
	warnings []string
}

func newSources(r *gait.Recording, in *udf.Input, choice string) (s sources, err error) {
	s = sources{measured: math.NaN(), imu: choice != speed.Insole, model: speed.Builtin(), name: speed.BuiltinName}
	if choice != speed.Estimate && choice != speed.Insole {
		var problem string
		if s.measured, problem = speed.MeasuredOf(in.Subject); problem != "" {
			r.Warn("%s", problem)
		}
	}
	if in.Model != nil && !r.ByIMU {
		s.name = in.Model.ID
		s.model, s.warnings, err = cache.Get(in)
	}
	return s, err
}

func (from sources) travel(r *gait.Recording, side gait.Side, s gait.Stride) travel {
	unknown, seconds := travel{math.NaN(), "", math.NaN()}, s.Cycle().Duration().Seconds()
	switch {
	case !s.HasNext:
		return unknown
	case from.measured > 0 && (s.Kind == gait.Walk || s.Kind == gait.Run):
		return travel{from.measured * seconds, speed.Measured, math.NaN()}
	case from.imu && !math.IsNaN(s.Length):
		return travel{s.Length, speed.IMU, math.NaN()}
	case from.imu && s.Stayed || r.ByIMU || s.Kind != gait.Walk:
		return unknown
	}
	stride, complete := speed.Describe(r.Feet[side], s.Stance(), s.Stance().Duration().Seconds()/seconds, r.Height())
	if !complete {
		return unknown
	}
	for _, warning := range from.warnings {
		r.Warn("%s", warning)
	}
	length, distance := from.model.Length(stride)
	return travel{length, from.name, distance}
}

// Margin is how far the samples can affect a row.
func Margin(settings gait.Settings) time.Duration {
	return gait.StrideMargin + max(settings.Margin(), gait.IMUMargin)
}

// Rows returns the strides that a function with a model of its own reads, for the chunk and the given time around it.
// A Go program that calls that function with samples alone gets those of the built-in model.
func Rows(ctx context.Context, in *udf.Input, o udf.Options, margin time.Duration) (speed.Rows, error) {
	plain, options := *in, maps.Clone(o)
	plain.Model = nil
	delete(options, "model")
	out, err := gait.Linked(ctx, &plain, Function, options, margin)
	if err != nil {
		return nil, err
	}
	return out.Batches, nil
}

// OfTrial returns the strides of a recording that is trained on. Its Model is that of strides.
func OfTrial(rec *learn.Recording) (speed.Rows, error) {
	out, err := gait.Linked(context.Background(), &rec.Input, Function, nil, 0)
	if err != nil {
		return nil, err
	}
	return out.Batches, nil
}
