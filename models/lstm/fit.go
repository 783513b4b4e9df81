package lstm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
)

// An Optimizer is a rule for updating weights, with PyTorch's default constants.
type Optimizer string

// The optimizers.
const (
	Adam    Optimizer = "adam"
	RMSprop Optimizer = "rmsprop"
)

// Training holds the settings of Fit.
type Training struct {
	Optimizer Optimizer
	Rate      float64
	BatchSize int
	Epochs    int
	// Dropout is the share of the head's inputs that each step leaves out.
	Dropout float64
	// Decay shrinks the weights by Rate × Decay at each step, as AdamW does.
	Decay float64
	// After Plateau epochs without a better loss the rate halves; after Patience, training stops. Zero means never.
	Plateau, Patience int
	Seed              uint64
	// Progress, unless nil, is called after each epoch.
	Progress func(Epoch)
}

// An Epoch reports one pass over the training set. Losses are mean squared errors.
type Epoch struct {
	Number int
	Rate   float64
	// Loss is over the epoch's batches, as each was met. Validation repeats it if there is no validation set.
	Loss, Validation float64
}

const (
	// A batch is cut into shards by its size alone, so that the order of sums does not depend on the machine.
	maxShards    = 8
	minShardSize = 5
)

// Fit minimises the mean squared error on train, by backpropagation through time on every core. It leaves the network
// with the weights of the best epoch on validation, and returns that epoch. So it does when ctx ends, along with the
// context's error; if no epoch was complete by then, Number is 0 and the weights are unchanged.
func (n *Network) Fit(ctx context.Context, train, validation []Sequence, t Training) (Epoch, error) {
	if err := errors.Join(t.validate(), n.check(train, true), n.check(validation, true)); err != nil {
		return Epoch{}, err
	}
	if known(train) == 0 || len(validation) > 0 && known(validation) == 0 {
		return Epoch{}, errors.New("there is no target value to learn from or to validate on")
	}
	best, bestWeights := Epoch{Validation: math.Inf(1)}, slices.Clone(n.weights)
	defer func() {
		copy(n.weights, bestWeights)
		n.pack()
	}()
	f := newFitter(n, t)
	order := slices.Clone(train)
	for number := 1; number <= t.Epochs; number++ {
		e, err := f.epoch(ctx, order, validation)
		if err != nil {
			return best, err
		}
		e.Number = number
		if !(e.Validation < math.Inf(1)) {
			return best, fmt.Errorf("the loss is %g in epoch %d: an input is not finite, or the rate is too high", e.Validation, number)
		}
		if e.Validation < best.Validation {
			best = e
			copy(bestWeights, n.weights)
		}
		if t.Progress != nil {
			t.Progress(e)
		}
		switch stale := number - best.Number; {
		case t.Patience > 0 && stale >= t.Patience:
			return best, nil
		case t.Plateau > 0 && stale > 0 && stale%t.Plateau == 0:
			f.Rate /= 2
		}
	}
	return best, nil
}

func (t Training) validate() error {
	switch {
	case t.Optimizer != Adam && t.Optimizer != RMSprop:
		return fmt.Errorf("the optimizer must be %s or %s, not %q", Adam, RMSprop, t.Optimizer)
	case !(t.Rate > 0) || t.BatchSize < 1 || t.Epochs < 1:
		return errors.New("the rate, the batch size and the number of epochs must be above 0")
	case !(t.Dropout >= 0 && t.Dropout < 1) || !(t.Decay >= 0 && t.Decay*t.Rate < 1):
		return errors.New("dropout, and decay times rate, must be from 0 to under 1")
	}
	return nil
}

// known counts the target values that are not NaN.
func known(sequences []Sequence) (n int) {
	for _, s := range sequences {
		for _, v := range s.Target {
			if !math.IsNaN(float64(v)) {
				n++
			}
		}
	}
	return n
}

// A fitter holds the optimizer's state.
type fitter struct {
	*Network
	Training
	random       *rand.Rand
	steps        int
	mean, square []float32
	// grads has a gradient for each shard. They are zero between steps.
	grads [][]float32
}

func newFitter(n *Network, t Training) *fitter {
	size := len(n.weights)
	f := &fitter{Network: n, Training: t, random: rand.New(rand.NewPCG(t.Seed, 1)),
		mean: kernel.Aligned(size), square: kernel.Aligned(size)}
	for range shards(t.BatchSize) {
		f.grads = append(f.grads, kernel.Aligned(size))
	}
	for _, a := range n.affines {
		a.packBack(n.weights)
	}
	return f
}

func shards(batchSize int) int {
	n := 1
	for n < maxShards && batchSize >= 2*n*minShardSize {
		n *= 2
	}
	return n
}

// epoch shuffles train, and takes a step for each of its batches.
func (f *fitter) epoch(ctx context.Context, train, validation []Sequence) (Epoch, error) {
	e := Epoch{Rate: f.Rate}
	f.random.Shuffle(len(train), func(i, j int) { train[i], train[j] = train[j], train[i] })
	for batch := range slices.Chunk(train, f.BatchSize) {
		if err := ctx.Err(); err != nil {
			return e, err
		}
		e.Loss += f.step(batch)
	}
	e.Loss /= float64(known(train))
	if len(validation) == 0 {
		e.Validation = e.Loss
		return e, nil
	}
	outputs, err := f.Predict(ctx, validation)
	for i, y := range outputs {
		e.Validation += subtract(y, validation[i].Target)
	}
	e.Validation /= float64(known(validation))
	return e, err
}

// step updates the weights from one batch, and returns the sum of its squared errors.
func (f *fitter) step(batch []Sequence) (loss float64) {
	grads, seed := f.grads[:shards(len(batch))], f.random.Uint64()
	weight, losses := 1/float32(max(1, known(batch))), make([]float64, len(grads))
	parallel(len(grads), func(s int) {
		shard := batch[s*len(batch)/len(grads) : (s+1)*len(batch)/len(grads)]
		losses[s] = f.gradient(grads[s], shard, weight, float32(f.Dropout), rand.New(rand.NewPCG(seed, uint64(s))))
	})
	f.steps++
	factors := f.factors()
	parallel(len(f.affines), func(i int) {
		a := f.affines[i]
		sum := a.in(grads[0]).Data
		for _, grad := range grads[1:] {
			more := a.in(grad).Data
			for j := range sum {
				sum[j] += more[j]
			}
			clear(more)
		}
		kernel.Adam(a.in(f.weights).Data, a.in(f.mean).Data, a.in(f.square).Data, sum, factors)
		clear(sum)
		a.pack(f.weights)
		a.packBack(f.weights)
	})
	for _, l := range losses {
		loss += l
	}
	return loss
}

func (f *fitter) factors() kernel.Step {
	const beta1, beta2, alpha, epsilon = 0.9, 0.999, 0.99, 1e-8
	keep := float32(1 - f.Rate*f.Decay)
	if f.Optimizer == RMSprop {
		return kernel.Step{Rate: float32(f.Rate), Keep: keep, MeanGain: 1, SquareGain: 1 - alpha, Epsilon: epsilon}
	}
	// Both averages start at zero; the rate and epsilon take the corrections for that.
	first, second := 1-math.Pow(beta1, float64(f.steps)), math.Sqrt(1-math.Pow(beta2, float64(f.steps)))
	return kernel.Step{Rate: float32(f.Rate * second / first), Keep: keep,
		MeanGain: 1 - beta1, SquareGain: 1 - beta2, Epsilon: float32(epsilon * second)}
}
