// Package train makes and evaluates the models of functions: it reads trials, runs a learn.Trainer over folds, and
// scores the result.
package train

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/learn/modeldir"
	"github.com/footfall-gait/footfall/models"
)

// trainFolds is the number of folds behind a card's scores, unless the request gives a split.
const trainFolds = 4

// A Training is a request for a model.
type Training struct {
	Request
	Name string
	// NoValidation saves the time of the folds. The card then has no scores, and there can be one variant only.
	NoValidation bool
}

// Trained is a model that has been saved.
type Trained struct {
	ID   string
	Card models.Card
	// Report compares the variants that were validated. It is nil if none was.
	Report *Report
}

// Train fits a model on all selected recordings and saves it in dir. Of several methods or settings it takes the one
// that validates best, or a safe one that ties with it. If ctx ends, the best model so far is saved and returned together with the error.
func Train(ctx context.Context, a *archive.Reader, dir *modeldir.Dir, t Training) (*Trained, error) {
	r, variants, err := t.plan()
	if err != nil {
		return nil, err
	}
	if err := r.load(ctx, a); err != nil {
		return nil, err
	}
	var candidates []candidate
	var report *Report
	for _, v := range variants {
		var c candidate
		c, err = r.candidate(ctx, v, !t.NoValidation)
		if c.result != nil {
			if report == nil {
				report = r.newReport(c.steps, 1)
			}
			report.Results = append(report.Results, c.result)
		}
		if c.model != nil {
			candidates = append(candidates, c)
		}
		if err != nil {
			break
		}
	}
	switch {
	case err != nil && ctx.Err() == nil:
		return nil, err
	case len(candidates) == 0:
		return nil, fmt.Errorf("interrupted before there was a model to save: %w", ctx.Err())
	}
	best := r.choose(candidates)
	if report != nil {
		best.model.Card.Validation, best.model.Card.Scores = report.Protocol, best.result.means()
		if len(report.Results) > 1 {
			best.model.Card.Validation += fmt.Sprintf(", which also chose it among %d", len(report.Results))
		}
		if err == nil && len(r.trainer.Targets) > 0 {
			err = r.holdAgainstMean(ctx, report, best)
		}
		report.compare()
	}
	best.model.Name, best.model.Card.Interrupted = t.Name, err != nil
	id, saveErr := dir.Save(best.model)
	if saveErr != nil {
		return nil, saveErr
	}
	for _, warning := range learn.Unlearnt(id, best.model.Card) {
		r.warn("%s", warning)
	}
	return &Trained{id, best.model.Card, report}, err
}

// holdAgainstMean adds the mean curve to the report, and notes on the card where the model does not beat it.
func (r *run) holdAgainstMean(ctx context.Context, report *Report, c candidate) error {
	mean, err := r.validate(ctx, learn.Variant{Method: learn.MeanMethod, Label: learn.MeanMethod, Baseline: true}, c.steps, 1, 0)
	if err != nil {
		return err
	}
	report.Results = append(report.Results, mean)
	if targets := report.unlearnt(c.result); len(targets) > 0 {
		c.model.Card.Details[learn.UnlearntDetail] = strings.Join(targets, " and ")
	}
	return nil
}

func (t Training) plan() (*run, []learn.Variant, error) {
	r, err := newRun(t.Request)
	if err := errors.Join(err, modeldir.CheckName(t.Name)); err != nil {
		return nil, nil, err
	}
	for _, m := range r.methods {
		if m.Baseline && len(t.Methods) > 0 {
			return nil, nil, fmt.Errorf("method %s has nothing to train; `footfall evaluate` scores it", m.Name)
		}
	}
	variants, err := r.trainer.Variants(slices.DeleteFunc(slices.Clone(r.methods), func(m learn.Method) bool { return m.Baseline }), t.Settings)
	if err != nil {
		return nil, nil, err
	}
	if t.NoValidation && len(variants) > 1 {
		return nil, nil, errors.New("without validation nothing can be chosen: give one --method and one value for each setting")
	}
	if r.Split.Folds == 0 && r.Split.Holdout == 0 {
		r.Split.Folds = trainFolds
	}
	r.total = float64(len(variants))
	return r, variants, nil
}

// A candidate is a variant fitted on all steps, with its validation.
type candidate struct {
	steps  []learn.Step
	model  *models.Model
	result *Result
}

// candidate fits before it validates, so that an interruption finds a model to keep.
func (r *run) candidate(ctx context.Context, v learn.Variant, validate bool) (c candidate, err error) {
	var devices []string
	if c.steps, devices, err = r.steps(ctx, v); err != nil {
		return c, err
	}
	share := 1.0
	if validate {
		r.settleSplit(c.steps)
		folds, err := r.Split.Make(c.steps, r.Seed)
		if err != nil {
			return c, fmt.Errorf("%w; --no-validation trains without it", err)
		}
		share /= float64(1 + len(folds))
	}
	c.model, err = r.trainer.Fit(ctx, r.job(v, c.steps, r.Seed, "fitting", share))
	if c.model != nil {
		c.model.Card.Devices, c.model.Card.Recordings = devices, learn.ByTrial.Groups(c.steps)
	}
	if err != nil {
		return c, fmt.Errorf("%s: %w", v.Label, err)
	}
	if validate {
		c.result, err = r.validate(ctx, v, c.steps, 1, 1-share)
	}
	return c, err
}
