package trainer

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/internal/gait/cg"
	"github.com/footfall-gait/footfall/internal/gait/moon"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/linear"
)

const (
	ridgeFolds = 5
	// Validation looks at every validationStep-th frame.
	validationStep = 5
	// leastSpread, in body weights, keeps a cell that hardly changed in training from being magnified.
	leastSpread = 0.005
)

// The choices that validation makes for each axis. A penalty is for each row and column.
var (
	penalties     = []float64{1e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 10}
	kineticShares = []float64{0, 0.25, 0.5, 0.75, 1}
)

func fitRidge(ctx context.Context, job learn.Job, details map[string]string) (cg.Predictor, error) {
	all, r := examples(job, job.Steps), &cg.Ridge{Features: cg.Features(0, moon.Portable, 1)}
	if signals := len(all[0].Feet[0]); signals > moon.Portable {
		r.Features = cg.Features(moon.FirstCell, signals, 1)
	}
	folds, err := learn.Split{Folds: ridgeFolds}.Make(job.Steps, job.Seed)
	if err != nil {
		return nil, err
	}
	for axis, name := range cg.Axes {
		own := knowing(axis, all)
		if len(own) == 0 {
			continue
		}
		errs := make([]float64, len(penalties)*len(kineticShares))
		for _, fold := range folds {
			fitOn, testOn := knowing(axis, examples(job, fold.Train)), knowing(axis, examples(job, fold.Test))
			if err := addErrors(errs, r, axis, fitOn, testOn); err != nil {
				return nil, err
			}
			if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
		best := floats.MinIdx(errs)
		penalty, share := penalties[best/len(kineticShares)], kineticShares[best%len(kineticShares)]
		x, y, kinetic := tables(r, axis, own, 1)
		floats.AddScaled(y.RawMatrix().Data, -share, kinetic.RawMatrix().Data)
		fits, err := solve(x, y, penalty)
		if err != nil {
			return nil, err
		}
		r.Axes[axis], r.KineticShare[axis] = fits[0], share
		details[name] = fmt.Sprintf("penalty %g, kinetic share %g", penalty, share)
		job.Progress(float64(axis+1) / float64(len(cg.Axes)))
	}
	return r, nil
}

// addErrors adds the test cycles' errors for each penalty and share. The fit of truth − share·kinetic is that of
// truth less share times that of kinetic, so one fit of both serves every share.
func addErrors(errs []float64, r *cg.Ridge, axis int, fitOn, testOn []example) error {
	if len(fitOn) == 0 || len(testOn) == 0 {
		return nil
	}
	var both, wanted mat.Dense
	x, y, kinetic := tables(r, axis, fitOn, validationStep)
	both.Augment(y, kinetic)
	fits, err := solve(x, &both, penalties...)
	x, y, kinetic = tables(r, axis, testOn, validationStep)
	wanted.Augment(y, kinetic)
	const frames = cg.Frames / validationStep
	for p, fit := range fits {
		misses := fit.Predict(x)
		misses.Sub(misses, &wanted)
		for i := range testOn {
			row := misses.RawRowView(i)
			for s, share := range kineticShares {
				miss := floats.AddScaledTo(make([]float64, frames), row[:frames], -share, row[frames:])
				errs[p*len(kineticShares)+s] += floats.Norm(miss, 2)
			}
		}
	}
	return err
}

// tables returns a row for each example: of inputs, and of the true and the kinetic curve at every step-th frame.
func tables(r *cg.Ridge, axis int, all []example, step int) (x, y, kinetic *mat.Dense) {
	x = mat.NewDense(len(all), len(r.Row(all[0].Cycle)), nil)
	y, kinetic = mat.NewDense(len(all), cg.Frames/step, nil), mat.NewDense(len(all), cg.Frames/step, nil)
	for i, e := range all {
		x.SetRow(i, r.Row(e.Cycle))
		estimate := e.Kinetic()[axis]
		for j := range cg.Frames / step {
			y.Set(i, j, e.truth[axis][j*step])
			if estimate != nil {
				kinetic.Set(i, j, estimate[j*step])
			}
		}
	}
	return x, y, kinetic
}

// solve gives all frames of a feature one scale. Scaled alone, the noise of a cell in swing would count as much as
// its load in stance.
func solve(x, y *mat.Dense, penalties ...float64) ([]*linear.Model, error) {
	rows, columns := x.Dims()
	scaler := models.FitScaler(x)
	scale := make([]float64, columns)
	for i := range rows {
		for j, v := range x.RawRowView(i) {
			scale[j] += (v - scaler.Mean[j]) * (v - scaler.Mean[j])
		}
	}
	for feature := range slices.Chunk(scale, cg.RidgeFrames) {
		spread := max(leastSpread, math.Sqrt(floats.Sum(feature)/float64(rows*len(feature))))
		for j := range feature {
			feature[j] = spread
		}
	}
	return linear.RidgeScaled(x, y, scale, floats.ScaleTo(make([]float64, len(penalties)), float64(rows*columns), penalties)...)
}
