package train

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// A Request is what Train and Evaluate share. Only Function is required.
type Request struct {
	Function string
	// Methods are all of the trainer's if there are none.
	Methods []string
	// Settings hold one value for each setting, or several to compare.
	Settings map[string][]string
	// Where is an InfluxQL condition on tags, subject attributes and time.
	Where string
	// Labels is the path of a table of labels.
	Labels       string
	LabelOptions textio.Options
	Split        learn.Split
	Seed         uint64
	// Progress takes what is being done, and the share of the whole that is done.
	Progress func(task string, done float64)
	Warn     func(string)
	// LoadModel reads the default model of a function that the trainer runs.
	LoadModel func(ref string) (*udf.Model, error)
}

// A run is a request with its data.
type run struct {
	Request
	trainer    *learn.Trainer
	methods    []learn.Method
	recordings []*learn.Recording
	warned     map[string]bool
	// done and total count the work in variants.
	done, total float64
}

// newRun checks what it can before any data moves.
func newRun(req Request) (*run, error) {
	t, err := learn.Lookup(req.Function)
	if err != nil {
		return nil, err
	}
	methods, err := t.Named(req.Methods)
	if err != nil {
		return nil, err
	}
	r := &run{Request: req, trainer: t, methods: methods, warned: map[string]bool{}}
	return r, errors.Join(t.CheckSettings(req.Settings, methods), req.Split.Check())
}

func (r *run) warn(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if r.Warn != nil && !r.warned[text] {
		r.warned[text] = true
		r.Warn(text)
	}
}

func trialOf(r *learn.Recording) string {
	return r.Tags[schema.TagSubject] + "/" + r.Tags[schema.TagRecording]
}

// steps returns the steps of all recordings for a variant, and the devices that they come from.
func (r *run) steps(ctx context.Context, v learn.Variant) (steps []learn.Step, devices []string, err error) {
	if v.Method == learn.MeanMethod {
		// The mean curve needs the truth alone, which every variant has.
		variants, err := r.trainer.Variants(r.trainer.Methods[:1], r.Settings)
		if err != nil {
			return nil, nil, err
		}
		v = variants[0]
		v.Baseline = true
	}
	seen := map[string]bool{}
	for _, recording := range r.recordings {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		name := archive.Recording{Tags: recording.Tags}.Name()
		cut, err := r.trainer.Steps(recording, v)
		if err == nil && len(cut) == 0 {
			err = learn.Skip("it has no usable step")
		}
		if skip := learn.Skip(""); errors.As(err, &skip) {
			r.warn("%s is left out: %v", name, skip)
			continue
		} else if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", name, err)
		}
		for _, s := range cut {
			s.Person, s.Trial = recording.Tags[schema.TagSubject], trialOf(recording)
			steps = append(steps, s)
		}
		if r.trainer.Input == schema.Insole {
			seen[recording.Tags[schema.TagDevice]] = true
		}
	}
	devices = slices.Sorted(maps.Keys(seen))
	switch {
	case len(steps) == 0:
		return nil, nil, fmt.Errorf("no recording can be used: training %s needs %s", r.Function, r.trainer.Needs)
	case len(devices) > 1 && !v.Portable() && !v.Baseline:
		return nil, nil, fmt.Errorf("the recordings come from the devices %s: pick one with --where \"device = '%s'\", "+
			"or use --features portable", strings.Join(devices, ", "), devices[0])
	}
	return steps, devices, nil
}

// job returns a fit that counts as the given share of one variant's work.
func (r *run) job(v learn.Variant, steps []learn.Step, seed uint64, task string, share float64) learn.Job {
	before := r.done
	r.done += share
	progress := func(done float64) {
		if r.Progress != nil {
			r.Progress(v.Label+": "+task, (before+done*share)/r.total)
		}
	}
	progress(0)
	return learn.Job{Variant: v, Steps: steps, Seed: seed, Progress: progress, Function: r.Function}
}

// validate fits and predicts every fold once for each seed, as the given share of one variant's work.
func (r *run) validate(ctx context.Context, v learn.Variant, steps []learn.Step, seeds int, share float64) (*Result, error) {
	var outcomes []outcome
	for seed := range uint64(seeds) {
		folds, err := r.Split.Make(steps, r.Seed+seed)
		if err != nil {
			return nil, err
		}
		for i, fold := range folds {
			task := fmt.Sprintf("fold %d of %d", int(seed)*len(folds)+i+1, seeds*len(folds))
			job := r.job(v, fold.Train, r.Seed+seed, task, share/float64(seeds*len(folds)))
			predictions, inputs, err := r.predictFold(ctx, job, fold)
			if err != nil {
				return nil, fmt.Errorf("%s, %s: %w", v.Label, task, err)
			}
			for j, s := range fold.Test {
				outcomes = append(outcomes, outcome{s, predictions[j], inputs})
			}
		}
	}
	return summarise(r.trainer, v, outcomes, learn.Strictest(steps)), nil
}

// predictFold also returns the number of the model's inputs.
func (r *run) predictFold(ctx context.Context, job learn.Job, fold learn.Fold) ([]learn.Prediction, int, error) {
	if job.Method == learn.MeanMethod {
		return predictMean(fold, len(r.trainer.Targets)), 0, ctx.Err()
	}
	model, err := r.trainer.Fit(ctx, job)
	if err != nil {
		return nil, 0, err
	}
	predictions, err := r.trainer.Predict(model, fold.Test)
	return predictions, len(model.Card.Features), errors.Join(err, ctx.Err())
}

// settleSplit picks the unit if the user did not, and says what a lenient one cannot show.
func (r *run) settleSplit(steps []learn.Step) {
	if r.Split.By == "" {
		if r.Split.By = learn.Strictest(steps); r.Split.By != learn.ByPerson {
			r.warn("the data are of one person, so they are split by %s: the scores say nothing of other people", r.Split.By)
		}
	}
	if len(r.trainer.Targets) == 0 {
		return
	}
	groupOf := map[string]string{}
	for _, s := range steps {
		if len(s.Truth[0]) == 1 {
			return // single numbers are equal by chance
		}
		truth, group := fmt.Sprintf("%.4g", s.Truth), r.Split.By.Key(s)
		if other, ok := groupOf[truth]; ok && other != group {
			r.warn("%s repeats a step that another fold may train on, so scores by %s are too good", s.Trial, r.Split.By)
			return
		}
		groupOf[truth] = group
	}
}
