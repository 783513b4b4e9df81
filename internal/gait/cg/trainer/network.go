package trainer

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait/cg"
	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/learn/network"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/lstm"
)

// sampleSize bounds the cycles from which features are chosen and scaled.
const sampleSize = 200

// The paper gives the optimizer, its rate and the batch size, but not its patience.
var training = lstm.Training{Optimizer: lstm.Adam, Rate: 0.001, BatchSize: 10, Plateau: 3, Patience: 7}

// fitNetwork returns the best network so far, if there is one, together with the error of an ended context.
func fitNetwork(ctx context.Context, job learn.Job, details map[string]string) (cg.Predictor, error) {
	fold, err := network.HoldOut(job)
	if err != nil {
		return nil, err
	}
	fitOn, validateOn := examples(job, fold.Train), examples(job, fold.Test)
	random := rand.New(rand.NewPCG(job.Seed, 2))
	n, few := &cg.Network{}, sample(fitOn, random)
	if job.Method == cg.MethodResidual {
		n.Base = fitBase(fitOn)
		n.Parts = []cg.Part{{Features: cg.Features(0, len(few[0].Feet[0]), 1)}}
	} else {
		n.Parts = selectFeatures(job.Settings["selection"], few, sample(validateOn, random))
	}
	shape := lstm.Shape{Branch: []int{64, 32}, Trunk: []int{32, 32}, Bidirectional: true}
	for part := range n.Parts {
		n.Parts[part].Scaler = models.FitScaler(inputs(n, few, part))
		shape.Inputs = append(shape.Inputs, n.Width(part))
	}
	n.Outputs = scaleOutputs(n, fitOn)
	shape.Outputs = len(n.Outputs.Mean)

	fitSet := sequences(n, fitOn)
	if job.Settings["augment"] == "yes" {
		fitSet = augment(fitSet, shape, random)
	}
	if n.LSTM, err = network.Fit(ctx, job, shape, fitSet, sequences(n, validateOn), training, details); n.LSTM == nil {
		return nil, err
	}
	details["inputs"] = fmt.Sprint(shape.Inputs)
	return n, err
}

func sample(all []example, random *rand.Rand) []example {
	few := slices.Clone(all)
	random.Shuffle(len(few), func(i, j int) { few[i], few[j] = few[j], few[i] })
	return few[:min(len(few), sampleSize)]
}

// inputs returns a row for each frame of a part.
func inputs(n *cg.Network, all []example, part int) *mat.Dense {
	var values []float64
	for _, e := range all {
		values = n.AppendInputs(values, e.Cycle, part)
	}
	return mat.NewDense(len(values)/n.Width(part), n.Width(part), values)
}

// fitBase fits truth = mean + share·kinetic by least squares, with a mean for each frame and one share an axis.
func fitBase(all []example) *cg.Base {
	base := &cg.Base{Mean: make([]float64, len(cg.Axes)*cg.Frames)}
	for axis := range cg.Axes {
		var truths, estimates [][]float64
		for _, e := range knowing(axis, all) {
			truths = append(truths, e.truth[axis])
			if estimate := e.Kinetic()[axis]; estimate != nil {
				estimates = append(estimates, estimate)
			}
		}
		mean, meanEstimate := meanCurve(truths), meanCurve(estimates)
		var covariance, variance float64
		for i, estimate := range estimates {
			floats.Sub(estimate, meanEstimate)
			covariance, variance = covariance+floats.Dot(estimate, truths[i]), variance+floats.Dot(estimate, estimate)
		}
		if variance > 0 {
			base.KineticShare[axis] = min(max(covariance/variance, 0), 1)
		}
		floats.AddScaledTo(base.Mean[axis*cg.Frames:][:cg.Frames], mean, -base.KineticShare[axis], meanEstimate)
	}
	return base
}

func meanCurve(curves [][]float64) []float64 {
	mean := make([]float64, cg.Frames)
	for _, curve := range curves {
		floats.AddScaled(mean, 1/float64(len(curves)), curve)
	}
	return mean
}

// toLearn returns what the network should give for an example, before scaling.
func toLearn(n *cg.Network, e example) cg.Path {
	if n.Base == nil {
		return e.truth
	}
	var rest cg.Path
	for axis, guess := range n.Base.Path(e.Cycle) {
		if e.truth[axis] != nil {
			rest[axis] = floats.SubTo(guess, e.truth[axis], guess)
		}
	}
	return rest
}

// scaleOutputs leaves out an axis that no example knows. A residual keeps the scale of the path itself, so that the
// axes weigh in the loss as they do in the scores.
func scaleOutputs(n *cg.Network, all []example) (s models.Scaler) {
	for axis := range cg.Axes {
		var values []float64
		for _, e := range all {
			values = append(values, e.truth[axis]...)
		}
		if len(values) == 0 {
			continue
		}
		mean, spread := stat.PopMeanStdDev(values, nil)
		if n.Base != nil {
			mean = 0
		}
		s.Mean, s.Scale = append(s.Mean, mean), append(s.Scale, max(spread, 1e-6))
	}
	return s
}

func sequences(n *cg.Network, all []example) []lstm.Sequence {
	set, width := make([]lstm.Sequence, len(all)), len(n.Outputs.Mean)
	for i, e := range all {
		set[i] = n.Sequence(e.Cycle)
		set[i].Target = slices.Repeat([]float32{float32(math.NaN())}, cg.Frames*width)
		path := toLearn(n, e)
		for j, curve := range path[len(path)-width:] {
			for k, v := range curve {
				set[i].Target[k*width+j] = float32((v - n.Outputs.Mean[j]) / n.Outputs.Scale[j])
			}
		}
	}
	return set
}
