package trainer

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait/grf"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/gpr"
	"github.com/footfall-gait/footfall/models/linear"
)

const (
	// exactRows is the most rows that GPR fits exactly.
	exactRows   = 1010
	maxInducing = 2000
	ridgeFolds  = 5
	// leastSpread keeps a feature that did not change in training from being magnified.
	leastSpread = 1e-3
)

// An axisFit fits one axis of some steps. Its details are for the card.
type axisFit func(ctx context.Context, job learn.Job, axis int) (weights models.Tensors, details string, err error)

var fits = map[string]axisFit{grf.GPR: fitGPR, grf.MLR: fitMLR, grf.Ridge: fitRidge}

func fit(ctx context.Context, job learn.Job) (*models.Model, error) {
	m := job.Model()
	if job.Method == physics {
		return m, nil
	}
	job.Steps = lessPhysics(job, m)
	m.Card.Features = job.Steps[0].Data.(stance).features
	byMovement, shortest, longest := map[string][]learn.Step{}, math.Inf(1), 0.0
	for _, step := range job.Steps {
		s := step.Data.(stance)
		if job.Settings["movement"] != "each" {
			s.movement = ""
		}
		byMovement[s.movement] = append(byMovement[s.movement], step)
		shortest, longest = min(shortest, s.Duration().Seconds()), max(longest, s.Duration().Seconds())
	}
	m.Tensors[grf.StanceTimeTensor] = models.Tensor{Shape: []int{2}, F64: []float64{shortest, longest}}
	movements := slices.Sorted(maps.Keys(byMovement))
	if movements[0] != "" {
		text, _ := json.Marshal(movements) // strings always encode
		m.Card.Details[grf.MovementsDetail] = string(text)
	}
	var mu sync.Mutex
	done := make([]float64, len(movements)*len(grf.Axes))
	for i, movement := range movements {
		g, ctx := errgroup.WithContext(ctx)
		for axis, name := range grf.Axes {
			part := job
			part.Steps = byMovement[movement]
			part.Progress = func(share float64) {
				mu.Lock()
				defer mu.Unlock()
				done[i*len(grf.Axes)+axis] = share
				job.Progress(stat.Mean(done, nil))
			}
			g.Go(func() error {
				weights, details, err := fits[job.Method](ctx, part, axis)
				part.Progress(1)
				mu.Lock()
				defer mu.Unlock()
				m.Tensors.Add(grf.Prefix(i, axis), weights)
				m.Card.Details[strings.TrimSpace(movement+" "+name)] = details
				return err
			})
		}
		if err := g.Wait(); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// lessPhysics gives a model its range, and returns the steps that it should fit: with the physics among their inputs
// and taken off their truth. The paper's set is fitted as the paper does.
func lessPhysics(job learn.Job, m *models.Model) []learn.Step {
	var toeOuts []float64
	for _, step := range job.Steps {
		if angle := step.Data.(stance).ToeOut; !math.IsNaN(angle) {
			toeOuts = append(toeOuts, angle)
		}
	}
	var residual grf.Residual
	if job.Settings["features"] != grf.Cells {
		if residual.Features = len(grf.PhysicsFeatures) - 1; 2*len(toeOuts) > len(job.Steps) {
			residual = grf.Residual{Features: len(grf.PhysicsFeatures), ToeOut: stat.Mean(toeOuts, nil)}
		}
	}
	steps, correction := slices.Clone(job.Steps), make([]float64, len(grf.Axes)*grf.Points)
	for i, step := range steps {
		s, left := step.Data.(stance), make([][]float64, len(grf.Axes))
		x, base := residual.Split(s.Stance)
		for axis := range left {
			left[axis] = floats.AddScaledTo(make([]float64, grf.Points), step.Truth[axis], -step.Scale[axis], base[axis])
			floats.AddScaled(correction[axis*grf.Points:][:grf.Points], step.Scale[axis]/float64(len(steps)), left[axis])
		}
		if residual.Features > 0 {
			s.X, s.features = x, slices.Concat(s.features, grf.PhysicsFeatures[:residual.Features])
			steps[i].Data, steps[i].Truth = s, left
		}
	}
	m.Tensors[grf.CorrectionTensor] = models.Tensor{Shape: []int{len(grf.Axes), grf.Points}, F64: correction}
	m.Tensors[grf.ToeOutTensor] = models.Tensor{Shape: []int{1}, F64: []float64{residual.ToeOut}}
	learn.FitRange(job.Steps, job.Seed, func(step learn.Step) []learn.Shape {
		s := step.Data.(stance)
		return []learn.Shape{s.Shape(s.features)}
	}).Save(m.Tensors)
	return steps
}

// mirrored returns one axis of the steps' truth as right feet would show it, one step after another.
func mirrored(steps []learn.Step, axis int) []float64 {
	y := make([]float64, len(steps)*grf.Points)
	for i, s := range steps {
		floats.ScaleTo(y[i*grf.Points:][:grf.Points], s.Scale[axis], s.Truth[axis])
	}
	return y
}

// pointRows returns a row of features for every point of the steps.
func pointRows(steps []learn.Step) *mat.Dense {
	var x []float64
	for _, s := range steps {
		x = append(x, s.Data.(stance).X.RawMatrix().Data...)
	}
	rows := len(steps) * grf.Points
	return mat.NewDense(rows, len(x)/rows, x)
}

func fitMLR(_ context.Context, job learn.Job, axis int) (models.Tensors, string, error) {
	y := mirrored(job.Steps, axis)
	model := linear.Stepwise(pointRows(job.Steps), mat.NewVecDense(len(y), y))
	var kept []string
	for j, name := range job.Steps[0].Data.(stance).features {
		if model.Weight.At(0, j) != 0 {
			kept = append(kept, name)
		}
	}
	return model.Tensors(), "selected " + strings.Join(kept, " "), nil
}

func fitGPR(ctx context.Context, job learn.Job, axis int) (models.Tensors, string, error) {
	inducing, err := job.Settings.Float("inducing", 1, maxInducing)
	if err != nil {
		return nil, "", err
	}
	data := gpr.Data{X: pointRows(job.Steps), Y: mirrored(job.Steps, axis)}
	// Past the paper, the process models the departure from the mean curve, and so falls back on it far from the data.
	curve := make([]float64, grf.Points)
	if job.Settings["features"] != grf.Cells {
		for y := range slices.Chunk(data.Y, grf.Points) {
			floats.AddScaled(curve, 1/float64(len(job.Steps)), y)
		}
		for y := range slices.Chunk(data.Y, grf.Points) {
			floats.Sub(y, curve)
		}
	}
	features := job.Steps[0].Data.(stance).features
	hyper, err := gpr.Tune(ctx, data, ties(job.Settings["features"], features), job.Seed)
	if err != nil {
		return nil, "", err
	}
	job.Progress(0.5)
	if job.Settings["noise"] == "validated" {
		var groups []int
		for _, group := range learn.Strictest(job.Steps).Indexes(job.Steps) {
			groups = append(groups, slices.Repeat([]int{group}, grf.Points)...)
		}
		if hyper, err = gpr.Temper(ctx, data, groups, smoother(hyper, data.X, features), job.Seed); err != nil {
			return nil, "", err
		}
	}
	job.Progress(0.7)
	var model *gpr.Model
	if len(data.Y) <= exactRows {
		model, _, err = gpr.Exact(data, hyper)
	} else {
		model, err = gpr.Sparse(ctx, data, hyper, int(inducing), job.Seed)
	}
	if err != nil {
		return nil, "", err
	}
	weights := model.Tensors()
	weights[grf.CurveTensor] = models.Tensor{Shape: []int{grf.Points}, F64: curve}
	return weights, fmt.Sprintf("signal %.3g, noise %.3g, scatter %.3g N/kg; length scales %.3g",
		hyper.Signal, hyper.Noise, hyper.Scatter, hyper.Lengths), nil
}

// smoother returns h, and versions of it in which no length scale but that of time is under some deviations of its
// feature. On few stances, the likelihood shortens the scales that tell one stance from another.
func smoother(h gpr.Hyper, x *mat.Dense, features []string) []gpr.Hyper {
	candidates, deviations := []gpr.Hyper{h}, models.FitScaler(x).Scale
	for _, least := range []float64{3, 10} {
		c := h
		c.Lengths = slices.Clone(h.Lengths)
		for j, name := range features {
			if name != "percent" {
				c.Lengths[j] = max(c.Lengths[j], least*deviations[j])
			}
		}
		candidates = append(candidates, c)
	}
	return candidates
}

// ties gives each named feature its own length scale, and one each to the cells' p, x and y. The paper's set has
// the paper's single one.
func ties(set string, features []string) []int {
	if set == grf.Cells {
		return nil
	}
	return groupsOf(features)
}

// groupsOf numbers the features from 0. Those that differ only in their cell share a number.
func groupsOf(features []string) []int {
	var groups []string
	out := make([]int, len(features))
	for j, name := range features {
		group := strings.TrimRight(name, "0123456789")
		if !slices.Contains(groups, group) {
			groups = append(groups, group)
		}
		out[j] = slices.Index(groups, group)
	}
	return out
}

// stanceRows returns ridge's inputs and outputs, with a row for each step.
func stanceRows(steps []learn.Step, axis int) (x, y *mat.Dense) {
	var values []float64
	for _, s := range steps {
		values = append(values, grf.WholeStance(s.Data.(stance).X)...)
	}
	return mat.NewDense(len(steps), len(values)/len(steps), values), mat.NewDense(len(steps), grf.Points, mirrored(steps, axis))
}

// featureScales gives all points of a feature one scale, and all cells one. Scaled alone, the noise of a cell without load
// would count as much as the force.
func featureScales(x *mat.Dense, features []string) []float64 {
	_, columns := x.Dims()
	groups, variances, counts := groupsOf(features), make([]float64, len(features)), make([]float64, len(features))
	for j := range columns {
		group := groups[j%len(features)]
		variances[group] += stat.PopVariance(mat.Col(nil, j, x), nil)
		counts[group]++
	}
	scales := make([]float64, columns)
	for j := range scales {
		group := groups[j%len(features)]
		scales[j] = max(math.Sqrt(variances[group]/counts[group]), leastSpread)
	}
	return scales
}

// fitRidge takes the penalty with the least error in folds of the job's own steps, and that error as its deviation.
func fitRidge(ctx context.Context, job learn.Job, axis int) (models.Tensors, string, error) {
	folds, err := learn.Split{Folds: ridgeFolds}.Make(job.Steps, job.Seed)
	if err != nil {
		return nil, "", fmt.Errorf("choosing the penalty: %w", err)
	}
	// The penalties are per row. The largest leaves the mean curve.
	perRow := floats.LogSpan(make([]float64, 15), 1e-3, 1e4)
	features := job.Steps[0].Data.(stance).features
	squares := mat.NewDense(len(perRow), grf.Points, nil)
	for _, fold := range folds {
		x, y := stanceRows(fold.Train, axis)
		path, err := linear.RidgeScaled(x, y, featureScales(x, features), floats.ScaleTo(make([]float64, len(perRow)), float64(len(fold.Train)), perRow)...)
		if err := errors.Join(err, ctx.Err()); err != nil {
			return nil, "", err
		}
		x, y = stanceRows(fold.Test, axis)
		for i, model := range path {
			residuals := model.Predict(x)
			residuals.Sub(residuals, y)
			for j, r := range residuals.RawMatrix().Data {
				squares.RawRowView(i)[j%grf.Points] += r * r
			}
		}
	}
	best := 0
	for i := range perRow {
		if floats.Sum(squares.RawRowView(i)) < floats.Sum(squares.RawRowView(best)) {
			best = i
		}
	}
	x, y := stanceRows(job.Steps, axis)
	path, err := linear.RidgeScaled(x, y, featureScales(x, features), perRow[best]*float64(len(job.Steps)))
	if err != nil {
		return nil, "", err
	}
	weights, sd := path[0].Tensors(), squares.RawRowView(best)
	for i, sum := range sd {
		sd[i] = math.Sqrt(sum / float64(len(job.Steps)))
	}
	weights[grf.RidgeSDTensor] = models.Tensor{Shape: []int{grf.Points}, F64: sd}
	return weights, fmt.Sprintf("penalty %.3g a step", perRow[best]), nil
}
