package phasetrainer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/internal/gait/classify"
	"github.com/footfall-gait/footfall/internal/gait/moon"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/score"
	"github.com/footfall-gait/footfall/models/svm"
)

// The cost of a fit grows with the square of its frames, and neighbouring ones say little new, so they are drawn.
const (
	fitFrames     = 8000
	searchFrames  = 2000
	shapesPerStep = 7
	// searchHoldout is the share of the people on whom the grid search is scored.
	searchHoldout = 0.25
)

// The grid. Each gamma is divided by the number of features. Of equal scores, the first wins: it is the smoothest.
var (
	costs  = []float64{0.1, 1, 10, 100, 1000}
	gammas = []float64{0.01, 0.03, 0.1, 0.3, 1, 3}
)

func fit(ctx context.Context, job learn.Job) (*models.Model, error) {
	m := job.Model()
	if job.Method == rule {
		return m, nil
	}
	cost, gamma, err := search(ctx, job)
	if err != nil {
		return nil, fmt.Errorf("grid search: %w", err)
	}
	x, labels, err := draw(job.Steps, fitFrames, job.Seed)
	if err != nil {
		return nil, err
	}
	machine, err := svm.Fit(ctx, x, labels, classify.Phases, cost, gamma)
	if err != nil {
		return nil, err
	}
	m.Tensors, m.Card.Features = machine.Tensors(), job.Steps[0].Data.(step).frames.Features
	learn.FitRange(job.Steps, job.Seed, shapes).Save(m.Tensors)
	m.Card.Details["svm"] = fmt.Sprintf("C %g, gamma %.3g; %d support vectors of %d frames", cost, gamma, m.Tensors.Dim("points", 0), len(labels))
	return m, nil
}

func shapes(s learn.Step) (all []learn.Shape) {
	data := s.Data.(step)
	row := make([]float64, len(data.frames.Features))
	for i := 0; i < len(data.times); i += 1 + len(data.times)/shapesPerStep {
		if data.frames.Row(row, data.times[i]) {
			all = append(all, classify.Shape(row, moon.Statistics))
		}
	}
	return all
}

// search returns the point of the grid with the best F1 on a part of the job's own steps.
func search(ctx context.Context, job learn.Job) (bestCost, bestGamma float64, err error) {
	folds, err := learn.Split{Holdout: searchHoldout}.Make(job.Steps, job.Seed)
	if err != nil {
		return 0, 0, err
	}
	x, labels, errTrain := draw(folds[0].Train, searchFrames, job.Seed)
	testX, truth, errTest := draw(folds[0].Test, searchFrames, job.Seed)
	if err := cmp.Or(errTrain, errTest); err != nil {
		return 0, 0, err
	}
	_, features := x.Dims()
	best, predicted := -1.0, make([]int, len(truth))
	for i, gamma := range gammas {
		gamma /= float64(features)
		for _, cost := range costs {
			machine, err := svm.Fit(ctx, x, labels, classify.Phases, cost, gamma)
			if err != nil {
				return 0, 0, err
			}
			machine.Predict(predicted, testX)
			confusion := score.NewConfusion(classify.Phases)
			for row, class := range truth {
				confusion[class][predicted[row]]++
			}
			if f1 := confusion.F1(); f1 > best {
				best, bestCost, bestGamma = f1, cost, gamma
			}
		}
		job.Progress(float64(i+1) / float64(len(gammas)+1))
	}
	return bestCost, bestGamma, nil
}

// draw returns the features and phases of up to n frames of the steps.
func draw(steps []learn.Step, n int, seed uint64) (*mat.Dense, []int, error) {
	var places [][2]int
	for i, s := range steps {
		for frame := range s.Truth[0] {
			places = append(places, [2]int{i, frame})
		}
	}
	rand.New(rand.NewPCG(seed, 0)).Shuffle(len(places), func(i, j int) { places[i], places[j] = places[j], places[i] })
	var x []float64
	var labels []int
	row := make([]float64, len(steps[0].Data.(step).frames.Features))
	for _, place := range places {
		s, frame := steps[place[0]], place[1]
		if data := s.Data.(step); len(labels) < n && data.frames.Row(row, data.times[frame]) {
			x, labels = append(x, row...), append(labels, int(s.Truth[0][frame]))
		}
	}
	if len(labels) == 0 {
		return nil, nil, errors.New("no labelled step has samples of both feet")
	}
	return mat.NewDense(len(labels), len(row), x), labels, nil
}
