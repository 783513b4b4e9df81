package gpr

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/kernel"
	"github.com/footfall-gait/footfall/models/internal/rbf"
)

const (
	// candidateRows is how many rows the inducing points are chosen from.
	candidateRows = 4000
	// explainedWithin is the share of its variance that must be left of a row for it to become an inducing point.
	explainedWithin = 1e-4
)

// Sparse fits all rows through at most the given number of inducing points m, at a cost of n·m² (the deterministic
// training conditional of Seeger et al. 2003).
//
// It is a Bayesian regression on the features φ = L⁻¹k, where LLᵀ is the kernel among the points: the weights have
// the prior deviation Signal, and each group has further weights of its own, with the deviation Group.
func Sparse(ctx context.Context, d Data, h Hyper, points int, seed uint64) (*Model, error) {
	rows, factor := h.inducing(d.X, points, seed)
	m, basis := len(rows), h.basis(d.X, rows)
	var inverse mat.TriDense
	if err := inverse.InverseTri(factor); err != nil {
		return nil, errSingular
	}
	offset := stat.Mean(d.Y, nil)
	total, toFeatures := mat.NewDense(m+2, m+2, nil), kernel.PackTransposed(single(&inverse))
	for _, group := range d.byGroup() {
		products := crossProducts(d.subset(group), offset, basis, toFeatures)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if d.Groups != nil && h.Group > 0 {
			if err := integrateOut(products, m, math.Pow(h.Noise/h.Group, 2)); err != nil {
				return nil, err
			}
		}
		total.Add(total, products)
	}

	// The constant is one more weight, with a flat prior.
	penalty := math.Pow(h.Noise/h.Signal, 2)
	var system mat.Cholesky
	var solution, weights mat.VecDense
	if !system.Factorize(penalised(total, m+1, m, penalty)) ||
		system.SolveVecTo(&solution, total.Slice(0, m+1, m+1, m+2).(*mat.Dense).ColView(0)) != nil {
		return nil, errSingular
	}
	weights.MulVec(inverse.T(), solution.SliceVec(0, m))
	whitener, err := h.sparseWhitener(penalised(total, m, m, penalty), &inverse)
	if err != nil {
		return nil, err
	}
	return h.model(d, basis, offset+solution.AtVec(m), &weights, whitener), nil
}

// inducing picks, again and again, the row that those before it explain least. That is a pivoted Cholesky
// factorisation, so it also gives L.
func (h Hyper) inducing(x *mat.Dense, limit int, seed uint64) (rows []int, factor *mat.TriDense) {
	n, _ := x.Dims()
	candidates := rand.New(rand.NewPCG(seed, 0)).Perm(n)[:min(n, max(candidateRows, limit))]
	z := h.scaled(x, candidates)
	left, partial := slices.Repeat([]float64{1}, len(z)), mat.NewDense(len(z), min(limit, n), nil)
	var picked []int
	for len(picked) < min(limit, n) && floats.Max(left) > explainedWithin {
		pivot, done := floats.MaxIdx(left), len(picked)
		scale, known := math.Sqrt(left[pivot]), partial.RawRowView(pivot)[:done]
		for i := range z {
			row := partial.RawRowView(i)
			row[done] = (correlation(z[i], z[pivot]) - floats.Dot(row[:done], known)) / scale
			left[i] -= row[done] * row[done]
		}
		picked = append(picked, pivot)
	}
	factor = mat.NewTriDense(len(picked), mat.Lower, nil)
	for i, pivot := range picked {
		rows = append(rows, candidates[pivot])
		for j := range i + 1 {
			factor.SetTri(i, j, partial.At(pivot, j))
		}
	}
	return rows, factor
}

func (d Data) byGroup() [][]int {
	if d.Groups == nil {
		return [][]int{upTo(len(d.Y))}
	}
	rows := map[int][]int{}
	for row, group := range d.Groups {
		rows[group] = append(rows[group], row)
	}
	var groups [][]int
	for _, group := range slices.Sorted(maps.Keys(rows)) {
		groups = append(groups, rows[group])
	}
	return groups
}

// crossProducts returns AᵀA, where a row of A is the features, 1, and y − offset.
func crossProducts(d Data, offset float64, basis *rbf.Basis, toFeatures *kernel.Packed) *mat.Dense {
	m := basis.Len()
	sum, block := mat.NewDense(m+2, m+2, nil), kernel.NewMatrix(rbf.BlockRows, m+2)
	products := kernel.NewMatrix(m+2, m+2)
	for first, k := range basis.Blocks(d.X) {
		a := block.RowRange(0, k.Rows)
		kernel.Mul(a.ColRange(0, m), k, toFeatures, nil)
		for i := range a.Rows {
			a.Row(i)[m], a.Row(i)[m+1] = 1, float32(d.Y[first+i]-offset)
		}
		clear(products.Data)
		kernel.MulAddTransposed(products, a, a)
		total := sum.RawMatrix().Data
		for i, v := range products.Data {
			total[i] += float64(v)
		}
	}
	return sum
}

// integrateOut replaces one group's cross products by what is left of them after a ridge regression on its m features.
func integrateOut(products *mat.Dense, m int, penalty float64) error {
	// The floor keeps the rounding of float32 products from making the system indefinite.
	penalty = max(penalty, 1e-6*products.At(m, m))
	top := products.Slice(0, m, 0, m+2)
	var system mat.Cholesky
	var whitened mat.Dense
	if !system.Factorize(penalised(products, m, m, penalty)) || whitened.Solve(system.RawU().T(), top) != nil {
		return errSingular
	}
	var explained mat.SymDense
	explained.SymOuterK(1, whitened.T())
	products.Sub(products, &explained)
	return nil
}

// penalised returns the first n rows and columns of a, with penalty added to the first m of its diagonal.
func penalised(a *mat.Dense, n, m int, penalty float64) *mat.SymDense {
	s := mat.NewSymDense(n, mat.DenseCopyOf(a.Slice(0, n, 0, n)).RawMatrix().Data)
	for i := range m {
		s.SetSym(i, i, s.At(i, i)+penalty)
	}
	return s
}

// sparseWhitener returns a lower-triangular W with WᵀW = L⁻ᵀ(Signal²·I − Noise²·system⁻¹)L⁻¹: the prior covariance
// of the weights less their posterior one.
func (h Hyper) sparseWhitener(system *mat.SymDense, inverse *mat.TriDense) (mat.Matrix, error) {
	m := system.SymmetricDim()
	var eigen mat.EigenSym
	if !eigen.Factorize(system, true) {
		return nil, errSingular
	}
	var vectors, root mat.Dense
	eigen.VectorsTo(&vectors)
	root.Mul(vectors.T(), inverse)
	for i, value := range eigen.Values(nil) {
		floats.Scale(math.Sqrt(max(h.Signal*h.Signal-h.Noise*h.Noise/value, 0)), root.RawRowView(i))
	}
	// Reversing the rows and columns before and after turns the upper triangle of QR into a lower one.
	var qr mat.QR
	whitener := mat.NewDense(m, m, nil)
	slices.Reverse(root.RawMatrix().Data)
	qr.Factorize(&root)
	qr.RTo(whitener)
	slices.Reverse(whitener.RawMatrix().Data)
	return whitener, nil
}
