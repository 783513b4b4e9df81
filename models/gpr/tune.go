package gpr

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/models"
)

const (
	// tuneRows bounds the rows whose likelihood is maximised, and tuneEvaluations how often it is computed.
	tuneRows        = 500
	tuneEvaluations = 50
	// The search is over logarithms: of the noise over the signal, and of the rest over the data's deviations. Each stays
	// within ±logRange of its start, which keeps the covariance matrix regular and float32 precise enough to predict.
	logRange = 4.0
)

// The places of the parameters in the search. The length scales follow.
const (
	signalAt = iota
	noiseAt
	lengthsAt
)

// Tune returns the hyperparameters that maximise the marginal likelihood of up to 500 distinct rows, drawn by seed.
// Inputs with the same number in ties, counted from 0, share one length scale once they are standardised.
// Nil ties them all.
func Tune(ctx context.Context, d Data, ties []int, seed uint64) (Hyper, error) {
	s := newSearch(d, ties, seed)
	var at, gradient []float64
	var loss float64
	best, bestLoss := make([]float64, len(s.start)), math.Inf(1)
	evaluate := func(x []float64) {
		if slices.Equal(x, at) {
			return
		}
		at = slices.Clone(x)
		if loss, gradient = s.loss(x); loss < bestLoss {
			best, bestLoss = at, loss
		}
	}
	// A line search that stalls on rounding is an error to the optimiser, but the best point so far stands.
	_, err := optimize.Minimize(optimize.Problem{
		Func:   func(x []float64) float64 { evaluate(x); return loss },
		Grad:   func(dst, x []float64) { evaluate(x); copy(dst, gradient) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}, best, &optimize.Settings{
		FuncEvaluations: tuneEvaluations, Converger: &optimize.FunctionConverge{Absolute: 0.05, Iterations: 3},
	}, &optimize.LBFGS{})
	if math.IsInf(bestLoss, 1) && ctx.Err() == nil {
		return Hyper{}, fmt.Errorf("no hyperparameters fit the data: %w", err)
	}
	return s.hyper(best), ctx.Err()
}

type search struct {
	Data
	ties        []int
	start       []float64
	inputScale  []float64
	outputScale float64
}

func newSearch(d Data, ties []int, seed uint64) *search {
	s := &search{Data: d.subset(d.distinct(tuneRows, seed)), ties: ties, inputScale: models.FitScaler(d.X).Scale}
	if ties == nil {
		s.ties = make([]int, len(s.inputScale))
	}
	s.outputScale = max(stat.PopStdDev(d.Y, nil), 1e-9)
	s.start = []float64{signalAt: 0, noiseAt: math.Log(0.3)}
	for range slices.Max(s.ties) + 1 {
		s.start = append(s.start, math.Log(float64(len(s.ties)))/2)
	}
	return s
}

// distinct draws up to n rows that differ. A repeated row would suggest that there is no noise.
func (d Data) distinct(n int, seed uint64) []int {
	var rows []int
	seen := map[string]bool{}
	for _, row := range rand.New(rand.NewPCG(seed, 0)).Perm(len(d.Y)) {
		if key := fmt.Sprintf("%.5g %.5g", d.X.RawRowView(row), d.Y[row]); !seen[key] {
			seen[key] = true
			if rows = append(rows, row); len(rows) == n {
				break
			}
		}
	}
	return rows
}

func (s *search) hyper(x []float64) Hyper {
	value := func(i int) float64 { return math.Exp(s.start[i] + logRange*math.Tanh(x[i]/logRange)) }
	h := Hyper{Signal: s.outputScale * value(signalAt)}
	h.Noise = h.Signal * value(noiseAt)
	for j, tie := range s.ties {
		h.Lengths = append(h.Lengths, s.inputScale[j]*value(lengthsAt+tie))
	}
	return h
}

// loss returns the negated log likelihood and its gradient, which for a parameter θ is tr((K⁻¹ − ααᵀ)·∂K/∂θ)/2.
func (s *search) loss(x []float64) (float64, []float64) {
	h, gradient := s.hyper(x), make([]float64, len(x))
	var inverse mat.SymDense
	p, err := solve(s.Data, h)
	if err != nil || p.factor.InverseTo(&inverse) != nil {
		return math.Inf(1), gradient
	}
	z, alpha := h.scaled(s.X, upTo(len(s.Y))), p.alpha.RawVector().Data
	byInput := make([]float64, len(s.ties))
	for i := range z {
		for j := i; j < len(z); j++ {
			// A pair off the diagonal stands for both its halves.
			w := (inverse.At(i, j) - alpha[i]*alpha[j]) * p.correlation.At(i, j)
			if i == j {
				gradient[noiseAt] += w * h.Noise * h.Noise
				w /= 2
			}
			w *= h.Signal * h.Signal
			gradient[signalAt] += 2 * w
			for k, v := range z[i] {
				byInput[k] += w * (v - z[j][k]) * (v - z[j][k])
			}
		}
	}
	gradient[signalAt] += gradient[noiseAt]
	for k, tie := range s.ties {
		gradient[lengthsAt+tie] += byInput[k]
	}
	slopes := make([]float64, len(x))
	for i, v := range x {
		slopes[i] = 1 - math.Pow(math.Tanh(v/logRange), 2)
	}
	floats.Mul(gradient, slopes)
	return -p.logLikelihood, gradient
}
