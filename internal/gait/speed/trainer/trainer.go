// Package trainer registers the trainer of strides.
package trainer

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/gait/speed"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/linear"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

const (
	// penalty is that of standardised features. It is not for each walk, so few walks are trusted less.
	penalty = 3
	// A reference that advances less than slowestAdvance, in m/s, was on a treadmill.
	slowestAdvance = 0.1
)

func init() {
	learn.Register(&learn.Trainer{
		Function:   speed.Function,
		Input:      schema.Insole,
		References: []string{schema.CG, schema.IMU},
		Attribute:  schema.MeasuredSpeed,
		Needs:      "insole walks with a measured_speed, or with cg or a foot IMU under the same subject and recording",
		Targets:    []learn.Target{{Name: "speed", Unit: "m/s"}},
		Outcomes:   []learn.Outcome{{Name: "speed", Unit: "m/s", Of: func(curve []float64, _ learn.Step) float64 { return curve[0] }}},
		Methods:    []learn.Method{{Name: speed.Ridge, Help: "ridge regression of a walk's stride length on the shape of its force"}},
		Settings: []learn.Setting{{Option: udf.Option{Name: "features", Default: "portable", Choices: []string{"portable"},
			Help: "the inputs need no particular cell"}}},
		Steps:   steps,
		Fit:     fit,
		Predict: predict,
	})
}

// steps returns one step for the whole walk, since a stopwatch tells no more. Its Data are the steady strides.
func steps(rec *learn.Recording, _ learn.Variant) ([]learn.Step, error) {
	r, err := gait.LoadWithIMUs(&rec.Input, gait.Settings{})
	if err != nil {
		return nil, err
	}
	var walk []speed.Stride
	var cycles dsp.Spans
	var byIMU []float64
	for side, strides := range r.Strides() {
		for _, s := range strides {
			if !s.Steady {
				continue
			}
			seconds := s.Cycle().Duration().Seconds()
			if stride, ok := speed.Describe(r.Feet[side], s.Stance(), s.Stance().Duration().Seconds()/seconds, r.Height()); ok {
				walk, cycles = append(walk, stride), append(cycles, s.Cycle())
			}
			byIMU = append(byIMU, s.Length/seconds)
		}
	}
	if len(walk) == 0 {
		return nil, learn.Skip("it has no steady stride")
	}
	measured, _ := speed.MeasuredOf(rec.Subject)
	for _, truth := range []float64{measured, byCG(rec.Batches, cycles), stats.Median(byIMU)} {
		if truth >= slowestAdvance {
			return []learn.Step{{Start: cycles[0].Start, Truth: [][]float64{{truth}}, Data: walk}}, nil
		}
	}
	return nil, learn.Skip("it has no measured_speed, and neither a cg nor a foot IMU shows it advancing")
}

// byCG returns the median speed of the centre of gravity over some cycles, or NaN.
func byCG(batches []schema.Batch, cycles []dsp.Span) float64 {
	i := slices.IndexFunc(batches, func(b schema.Batch) bool {
		return b.Measurement == schema.CG && b.Floats("ap") != nil && b.Floats("ml") != nil
	})
	if i < 0 {
		return math.NaN()
	}
	times, ap, ml := batches[i].Times(), batches[i].Floats("ap"), batches[i].Floats("ml")
	var speeds []float64
	for _, c := range cycles {
		x, y := dsp.Resample(times, ap, []int64{c.Start, c.End}), dsp.Resample(times, ml, []int64{c.Start, c.End})
		speeds = append(speeds, math.Hypot(x[1]-x[0], y[1]-y[0])/c.Duration().Seconds())
	}
	return stats.Median(speeds)
}

func median(walk []speed.Stride, of func(speed.Stride) float64) float64 {
	values := make([]float64, len(walk))
	for i, s := range walk {
		values[i] = of(s)
	}
	return stats.Median(values)
}

func fit(_ context.Context, job learn.Job) (*models.Model, error) {
	if len(job.Steps) < 2 {
		return nil, errors.New("a fit needs at least two walks, and should have twenty or more at different speeds")
	}
	x, y := mat.NewDense(len(job.Steps), len(speed.FeatureNames), nil), mat.NewDense(len(job.Steps), 1, nil)
	for i, step := range job.Steps {
		walk := step.Data.([]speed.Stride)
		for j := range speed.FeatureNames {
			x.Set(i, j, median(walk, func(s speed.Stride) float64 { return s.Features[j] }))
		}
		y.Set(i, 0, step.Truth[0][0]*median(walk, func(s speed.Stride) float64 { return s.Seconds / math.Sqrt(s.Height) }))
	}
	fits, err := linear.Ridge(x, y, penalty)
	if err != nil {
		return nil, err
	}
	known := learn.FitRange(job.Steps, job.Seed, func(step learn.Step) (shapes []learn.Shape) {
		for _, s := range step.Data.([]speed.Stride) {
			shapes = append(shapes, s.Shape())
		}
		return shapes
	})
	file := job.Model()
	(&speed.Model{Fit: fits[0], Range: known}).Save(file)
	return file, nil
}

// predict gives a walk's median stride, in range or not.
func predict(file *models.Model, steps []learn.Step) ([]learn.Prediction, error) {
	m, err := speed.Load(file)
	if err != nil {
		return nil, err
	}
	predictions := make([]learn.Prediction, len(steps))
	for i, step := range steps {
		walk := step.Data.([]speed.Stride)
		distances := make([]float64, 0, len(walk))
		estimate := median(walk, func(s speed.Stride) float64 {
			length, distance := m.Length(s)
			distances = append(distances, distance)
			return length / s.Seconds
		})
		predictions[i] = learn.Prediction{Values: [][]float64{{estimate}}, Scores: learn.RangeScore(distances...)}
	}
	return predictions, nil
}
