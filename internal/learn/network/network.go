// Package network is what the trainers of LSTM models share.
package network

import (
	"context"
	"fmt"
	"math"

	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/models/lstm"
)

const (
	heldOut   = 0.15
	maxEpochs = 100000
)

// HoldOut sets some of a job's steps aside to tell when to stop: whole people or trials, unless that takes over a
// third of them.
func HoldOut(job learn.Job) (fold learn.Fold, err error) {
	for _, by := range []learn.Unit{learn.ByPerson, learn.ByTrial, learn.ByStep} {
		var folds []learn.Fold
		if folds, err = (learn.Split{By: by, Holdout: heldOut}).Make(job.Steps, job.Seed); err == nil {
			if fold = folds[0]; 3*len(fold.Test) <= len(job.Steps) {
				break
			}
		}
	}
	return fold, err
}

// Fit trains a new network with the job's seed and its setting "epochs", and notes the outcome in a card's details.
// If the context ends after the first epoch, it returns the best network so far together with the error.
func Fit(ctx context.Context, job learn.Job, shape lstm.Shape, fitOn, validateOn []lstm.Sequence, t lstm.Training,
	details map[string]string,
) (*lstm.Network, error) {
	epochs, err := job.Settings.Float("epochs", 1, maxEpochs)
	if err != nil {
		return nil, err
	}
	n, err := lstm.New(shape, job.Seed)
	if err != nil {
		return nil, err
	}
	last := 0
	t.Epochs, t.Seed = int(epochs), job.Seed
	t.Progress = func(e lstm.Epoch) {
		last = e.Number
		// Nobody knows when validation will stop improving, so each epoch closes a share of what is left.
		job.Progress(max(float64(last)/epochs, 1-math.Exp(-float64(last)/float64(3*t.Patience))))
	}
	best, err := n.Fit(ctx, fitOn, validateOn, t)
	if err != nil && (ctx.Err() == nil || best.Number == 0) {
		return nil, err
	}
	details["epoch"] = fmt.Sprintf("%d of %d, with loss %.3g in training and %.3g in validation", best.Number, last, best.Loss, best.Validation)
	return n, err
}
