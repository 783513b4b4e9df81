// Package learn is the contract between a function and its models. The function's Trainer says how to cut steps from a
// recording, fit them and predict them; package train does the rest. A Cache decodes the models that a query runs.
package learn

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/udf"
)

// A Trainer makes the models of one function.
type Trainer struct {
	Function string
	// Input is the measurement whose recordings are trained on. References are the measurements that are read with
	// it, from recordings of the same subject and name, where there are any.
	Input      string
	References []string
	// Attribute, if set, names a number of the subject that can stand in for the references.
	Attribute string
	// Reads names a function that Steps runs. The recording then has that function's default Model, and its IMUs.
	Reads string
	// Labels is the kind of table that can stand in for the references.
	Labels LabelKind
	// Needs ends the sentence "training needs …", for when no recording gives a step.
	Needs string
	// Targets are the curves of a regression. Classes are the labels of a classifier. A Trainer has one of the two.
	Targets []Target
	Classes []string
	// Outcomes are the numbers that people publish of the curves.
	Outcomes []Outcome
	// Methods are the ways to fit. A regression also gets the baseline "mean".
	Methods  []Method
	Settings []Setting
	// Compare, if set, gives the values of settings that an evaluation compares where the user gave none.
	Compare func([]*Recording) map[string][]string

	// Steps cuts a recording into steps. It returns a Skip error for a recording that it cannot use. So that all
	// variants are scored on the same data, the steps' Start and Truth should not depend on the variant.
	Steps func(*Recording, Variant) ([]Step, error)
	// Fit must learn everything, scaling and selection included, from job.Steps alone. It fills the model's Tensors
	// and the card's Features and Details; the rest of the card is already in job.Model(). If the context ends, Fit
	// may return its best model so far together with the context's error.
	Fit func(ctx context.Context, job Job) (*models.Model, error)
	// Predict returns a prediction for each step, and must not look at Truth but to fill Prediction.Scores.
	// It also serves as the check that imported weights fit their card, when it is called without steps.
	Predict func(*models.Model, []Step) ([]Prediction, error)
	// CurveScores are further scores of each predicted curve, by name. The mean curve gets them too.
	CurveScores map[string]func(truth, predicted []float64) float64
}

// A Target is one predicted curve.
type Target struct{ Name, Unit string }

// An Outcome is one number of a Target's curve, such as its peak.
type Outcome struct {
	Name, Unit string
	Target     int
	// Partial outcomes are also taken of a curve with missing points, which Of then does not get.
	Partial bool
	Of      func(curve []float64, s Step) float64
}

// Extent is the outcome that spans a curve from valley to peak.
func Extent(curve []float64, _ Step) float64 { return slices.Max(curve) - slices.Min(curve) }

// A Method is one way to fit.
type Method struct {
	Name, Help string
	// Baseline methods are evaluated beside the others, but never become a model.
	Baseline bool
	// Safe methods do not run away on inputs unlike their training's, so they win a tie.
	Safe bool
}

// A Setting is a choice that the user makes with --set. The setting "features" with the value "portable" makes a
// model that may run on other devices.
type Setting struct {
	udf.Option
	// Methods are those that the setting applies to; nil means all but the baselines.
	Methods []string
}

// A Recording is the whole of one recording, as a function would see it, with the references among its Batches.
type Recording struct {
	udf.Input
	// Intervals or Events are its labels, in order, if the user gave a table. It then has no references.
	Intervals []Interval
	Events    []Event
}

// A Step is the smallest part of a recording that a fold holds whole: a stance, a cycle, or a stretch of time.
type Step struct {
	// Start tells the steps of one recording apart.
	Start int64
	// Truth has a curve for each Target, or else one row of indexes into Classes. NaN is not scored.
	Truth [][]float64
	// Scale, if set, has a divisor for each Target that makes people and feet alike, such as leg length, or −1 to
	// mirror a left foot. The mean curve and the plots use it.
	Scale []float64
	// Data is the Trainer's own.
	Data any
	// Person and Trial are set by the frame.
	Person, Trial string
}

// A Prediction is for one Step, and has the shape of its Truth. A nil curve was not predicted.
type Prediction struct {
	Values [][]float64
	// SD is the predictive standard deviation, where the method has one.
	SD [][]float64
	// Scores are the Trainer's own for this step, such as "stance_overlap". They are reported under the target "all".
	Scores map[string]float64
}

// A Job is one fit.
type Job struct {
	Variant
	Steps []Step
	Seed  uint64
	// Progress takes the share of the fit that is done, from 0 to 1.
	Progress func(float64)
	Function string
}

// Model returns a model without weights, whose card has the job's function, method, settings and seed.
func (j Job) Model() *models.Model {
	return &models.Model{Tensors: models.Tensors{}, Card: models.Card{
		Function: j.Function, Method: j.Method, Settings: maps.Clone(j.Settings), Seed: j.Seed,
		Portable: j.Portable(), Details: map[string]string{},
	}}
}

// A Skip is the reason why a recording gives no steps. It becomes a warning.
type Skip string

// NoMass is the Skip of a method that works in body weights.
const NoMass = Skip("its subject has no mass; `footfall subjects import` sets it")

func (s Skip) Error() string { return string(s) }

var trainers = map[string]*Trainer{}

// Register adds a trainer. Call it from init, and import the package in internal/gait/all.
func Register(t *Trainer) {
	if len(t.Targets) > 0 {
		t.Methods = append(t.Methods, Method{Name: MeanMethod, Help: "the training steps' mean curve", Baseline: true})
	}
	trainers[t.Function] = t
}

// Trainers returns the trainers, sorted by function.
func Trainers() []*Trainer {
	return slices.SortedFunc(maps.Values(trainers), func(a, b *Trainer) int { return strings.Compare(a.Function, b.Function) })
}

// Lookup returns a function's trainer, or an error that lists the functions that have one.
func Lookup(function string) (*Trainer, error) {
	if t, ok := trainers[function]; ok {
		return t, nil
	}
	return nil, fmt.Errorf("%q has no model to train; the functions that do are %s",
		function, strings.Join(slices.Sorted(maps.Keys(trainers)), ", "))
}

// MeanMethod is the baseline that ignores its input. A method that does not beat it has learnt nothing.
const MeanMethod = "mean"

// UnlearntDetail is the entry of a card's Details that lists the targets on which the model did not clearly beat that.
const UnlearntDetail = "no better than the mean curve"

// Unlearnt returns the warning that a card's UnlearntDetail calls for, if any.
func Unlearnt(id string, card models.Card) []string {
	if targets := card.Details[UnlearntDetail]; targets != "" {
		return []string{fmt.Sprintf("on %s, model %s did not clearly beat the mean curve in validation, so it may say nothing of the person there", targets, id)}
	}
	return nil
}
