package train

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/schema"
)

const maxSeeds = 1000

// Evaluate cross-validates every requested method and setting on the same folds, once for each of the given number
// of seeds from req.Seed on.
func Evaluate(ctx context.Context, a *archive.Reader, req Request, seeds int) (*Report, error) {
	if seeds < 1 || seeds > maxSeeds {
		return nil, fmt.Errorf("--seeds must be from 1 to %d, not %d", maxSeeds, seeds)
	}
	r, err := newRun(req)
	if err != nil {
		return nil, err
	}
	if err := r.load(ctx, a); err != nil {
		return nil, err
	}
	r.Settings = map[string][]string{}
	if r.trainer.Compare != nil {
		maps.Copy(r.Settings, r.trainer.Compare(r.recordings))
	}
	maps.Copy(r.Settings, req.Settings)
	variants, err := r.trainer.Variants(r.methods, r.Settings)
	if err != nil {
		return nil, err
	}
	r.total = float64(len(variants))
	var report *Report
	for _, v := range variants {
		steps, _, err := r.steps(ctx, v)
		if err != nil {
			return nil, err
		}
		if report == nil {
			r.settleSplit(steps)
			report = r.newReport(steps, seeds)
		}
		result, err := r.validate(ctx, v, steps, seeds, 1)
		if err != nil {
			return nil, err
		}
		if result.Steps != report.Steps && r.Split.Holdout == 0 {
			r.warn("%s is scored on %d steps and %s on %d", v.Label, result.Steps, variants[0].Label, report.Steps)
		}
		report.Results = append(report.Results, result)
	}
	report.compare()
	return report, nil
}

// Test scores a saved model on the selected recordings, leaving out those that it saw. Of the request it uses
// Where, the labels, Warn and LoadModel.
func Test(ctx context.Context, a *archive.Reader, req Request, m *models.Model, id string) (*Report, error) {
	r, err := newRun(Request{Function: m.Card.Function, Where: req.Where, Labels: req.Labels, LabelOptions: req.LabelOptions, Warn: req.Warn, LoadModel: req.LoadModel})
	if err != nil {
		return nil, err
	}
	if err := r.load(ctx, a); err != nil {
		return nil, err
	}
	if err := r.dropSeen(m.Card, id); err != nil {
		return nil, err
	}
	v := learn.Variant{Method: m.Card.Method, Settings: m.Card.Settings, Label: id}
	steps, _, err := r.steps(ctx, v)
	if err != nil {
		return nil, err
	}
	predictions, err := r.trainer.Predict(m, steps)
	if err != nil {
		return nil, fmt.Errorf("model %s: %w", id, err)
	}
	outcomes := make([]outcome, len(steps))
	for i, s := range steps {
		outcomes[i] = outcome{s, predictions[i], len(m.Card.Features)}
	}
	report := r.newReport(steps, 1)
	report.Protocol = "recordings that the model did not see"
	report.Results = []*Result{summarise(r.trainer, v, outcomes, learn.Strictest(steps))}
	// The training's mean curve is not kept, so the model is held against that of the other people in this test.
	if r.Split.By = learn.Strictest(steps); len(r.trainer.Targets) > 0 && len(steps) > 1 {
		mean, err := r.validate(ctx, learn.Variant{Method: learn.MeanMethod, Label: "mean of the other tested " + plural[r.Split.By]}, steps, 1, 0)
		if err != nil {
			return nil, err
		}
		report.Results = append(report.Results, mean)
	}
	return report, nil
}

var plural = map[learn.Unit]string{learn.ByPerson: "people", learn.ByTrial: "trials", learn.ByStep: "steps"}

// dropSeen leaves the recordings that can test a model, and says where they flatter it.
func (r *run) dropSeen(card models.Card, id string) error {
	before := len(r.recordings)
	r.recordings = slices.DeleteFunc(r.recordings, func(rec *learn.Recording) bool { return slices.Contains(card.Recordings, trialOf(rec)) })
	if len(r.recordings) == 0 {
		return fmt.Errorf("model %s was trained on all the selected recordings: `footfall models show` has its validation", id)
	}
	if seen := before - len(r.recordings); seen > 0 {
		r.warn("%d recordings are left out because model %s was trained on them", seen, id)
	}
	for _, rec := range r.recordings {
		if _, err := learn.CheckDevice(id, card, rec.Tags[schema.TagDevice]); err != nil {
			return err
		}
		person := rec.Tags[schema.TagSubject]
		if slices.ContainsFunc(card.Recordings, func(trial string) bool { return strings.HasPrefix(trial, person+"/") }) {
			r.warn("model %s was trained on other recordings of %s", id, person)
		}
	}
	return nil
}
