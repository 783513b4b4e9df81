package svm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/models/internal/rbf"
)

const (
	// tolerance is the violation of the optimality conditions at which the solver stops.
	tolerance = 1e-3
	// updatesPerRow bounds the solver's work where the classes cannot be told apart and c is large.
	updatesPerRow = 200
	minCurvature  = 1e-12
)

// Fit trains on rows whose labels run from 0 to classes−1, with the cost c for a row inside the margin.
// It holds the kernel matrix of two classes at a time, so its memory grows with the square of the rows.
func Fit(ctx context.Context, x *mat.Dense, labels []int, classes int, c, gamma float64) (*Model, error) {
	if err := checkLabels(labels, classes); err != nil {
		return nil, err
	}
	scaler := models.FitScaler(x)
	floats.Scale(1/math.Sqrt(2*gamma), scaler.Scale)
	machines := pairs(classes)
	m := &Model{classes: classes}
	coefficients := mat.NewDense(len(labels), len(machines), nil)
	for p, pair := range machines {
		s := newSolver(scaler, x, labels, pair, c)
		bias, err := s.solve(ctx)
		if err != nil {
			return nil, err
		}
		m.bias = append(m.bias, float32(bias))
		for i, row := range s.rows {
			coefficients.Set(row, p, s.weight[i])
		}
	}

	var support []int
	for row := range labels {
		if floats.Norm(coefficients.RawRowView(row), 1) > 0 {
			support = append(support, row)
		}
	}
	m.basis, m.weights = rbf.New(scaler, x, support), kernel.NewMatrix(len(machines), len(support))
	for i, row := range support {
		for p, v := range coefficients.RawRowView(row) {
			m.weights.Row(p)[i] = float32(v)
		}
	}
	m.packed = kernel.PackTransposed(m.weights)
	return m, nil
}

// A solver maximises y·w − wᵀKw/2 with Σw = 0 and each w between 0 and c·y, where y is ±1. It moves two weights at
// a time, chosen by the second-order rule of Fan, Chen and Lin (2005).
type solver struct {
	rows []int
	gram kernel.Matrix
	// weight stays from low to high. slope is the objective's gradient, y − Kw.
	weight, low, high, slope []float64
}

func newSolver(scaler models.Scaler, x *mat.Dense, labels []int, pair [2]int, c float64) *solver {
	s := &solver{}
	var values []float64
	for row, label := range labels {
		if side := slices.Index(pair[:], label); side >= 0 {
			y := float64(1 - 2*side)
			s.rows, values = append(s.rows, row), append(values, x.RawRowView(row)...)
			s.low, s.high, s.slope = append(s.low, min(0, c*y)), append(s.high, max(0, c*y)), append(s.slope, y)
		}
	}
	n := len(s.rows)
	s.weight, s.gram = make([]float64, n), kernel.NewMatrix(n, n)
	for first, k := range rbf.New(scaler, x, s.rows).Blocks(mat.NewDense(n, len(scaler.Mean), values)) {
		copy(s.gram.Data[first*n:], k.Data[:k.Rows*n])
	}
	return s
}

// solve returns the machine's bias.
func (s *solver) solve(ctx context.Context) (float64, error) {
	for update := 0; ; update++ {
		if update%1000 == 0 && ctx.Err() != nil {
			return 0, ctx.Err()
		}
		up, down, lowest := s.choose()
		if s.slope[up]-lowest < tolerance || update == updatesPerRow*len(s.rows) {
			return (s.slope[up] + lowest) / 2, nil
		}
		rowUp, rowDown := s.gram.Row(up), s.gram.Row(down)
		step := min((s.slope[up]-s.slope[down])/curvature(rowUp[down]), s.high[up]-s.weight[up], s.weight[down]-s.low[down])
		s.weight[up] = min(s.weight[up]+step, s.high[up])
		s.weight[down] = max(s.weight[down]-step, s.low[down])
		for i := range s.slope {
			s.slope[i] -= step * float64(rowUp[i]-rowDown[i])
		}
	}
}

// choose returns the steepest weight that can rise, the one whose fall gains most with it, and the lowest slope of
// those that can fall.
func (s *solver) choose() (up, down int, lowest float64) {
	highest := math.Inf(-1)
	for i, slope := range s.slope {
		if slope > highest && s.weight[i] < s.high[i] {
			up, highest = i, slope
		}
	}
	lowest = math.Inf(1)
	bestGain, row := 0.0, s.gram.Row(up)
	for i, slope := range s.slope {
		if s.weight[i] <= s.low[i] {
			continue
		}
		if slope < lowest {
			lowest = slope
		}
		if gap := highest - slope; gap > 0 && gap*gap > bestGain*curvature(row[i]) {
			down, bestGain = i, gap*gap/curvature(row[i])
		}
	}
	return up, down, lowest
}

// curvature is the objective's second derivative along a move of two rows with the kernel value k between them.
func curvature(k float32) float64 { return max(2-2*float64(k), minCurvature) }
