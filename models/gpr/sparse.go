package gpr

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/numeric/kernel"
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
// It is a ridge regression on the features L⁻¹k, where LLᵀ is the kernel among the points.
func Sparse(ctx context.Context, d Data, h Hyper, points int, seed uint64) (*Model, error) {
	f, err := newFeatures(d, h, points, seed)
	if err != nil {
		return nil, err
	}
	products, err := f.crossProducts(ctx, d)
	if err != nil {
		return nil, err
	}
	m, penalty := f.basis.Len(), h.Noise*h.Noise/(h.Signal*h.Signal)
	solution, _, err := ridge(products, penalty)
	if err != nil {
		return nil, err
	}
	var weights mat.VecDense
	weights.MulVec(f.inverse.T(), solution.SliceVec(0, m))
	whitener, err := h.sparseWhitener(penalised(products, m, penalty), &f.inverse)
	if err != nil {
		return nil, err
	}
	return h.model(f.basis, f.offset+solution.AtVec(m), &weights, whitener), nil
}

type features struct {
	basis *rbf.Basis
	// inverse is L⁻¹, and offset the mean of y.
	inverse mat.TriDense
	offset  float64
}

func newFeatures(d Data, h Hyper, points int, seed uint64) (*features, error) {
	rows, factor := h.inducing(d.X, points, seed)
	f := &features{basis: h.basis(d.X, rows), offset: stat.Mean(d.Y, nil)}
	if err := f.inverse.InverseTri(factor); err != nil {
		return nil, errSingular
	}
	return f, nil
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

// crossProducts returns AᵀA, where a row of A is the features, 1, and y − offset. The sums need float64: the features
// nearly span the constant, and rounding would make the system indefinite.
func (f *features) crossProducts(ctx context.Context, d Data) (*mat.SymDense, error) {
	m, toFeatures := f.basis.Len(), kernel.PackTransposed(single(&f.inverse))
	sum, block := mat.NewSymDense(m+2, nil), kernel.NewMatrix(rbf.BlockRows, m)
	transposed := mat.NewDense(m+2, rbf.BlockRows, nil)
	for first, k := range f.basis.Blocks(d.X) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		kernel.Mul(block.RowRange(0, k.Rows), k, toFeatures, nil)
		for i := range k.Rows {
			for j, v := range block.Row(i) {
				transposed.Set(j, i, float64(v))
			}
			transposed.Set(m, i, 1)
			transposed.Set(m+1, i, d.Y[first+i]-f.offset)
		}
		sum.SymRankK(sum, 1, transposed.Slice(0, m+2, 0, k.Rows))
	}
	return sum, nil
}

// ridge returns the weights of the features, followed by the constant, which has no penalty.
func ridge(products *mat.SymDense, penalty float64) (*mat.VecDense, *mat.Cholesky, error) {
	n := products.SymmetricDim() - 1
	var system mat.Cholesky
	var solution mat.VecDense
	if !system.Factorize(penalised(products, n, penalty)) ||
		system.SolveVecTo(&solution, mat.NewVecDense(n, mat.Col(nil, n, products)[:n])) != nil {
		return nil, nil, errSingular
	}
	return &solution, &system, nil
}

// penalised returns the first n rows and columns of cross products, with penalty added to the features' diagonal.
func penalised(products *mat.SymDense, n int, penalty float64) *mat.SymDense {
	s := mat.NewSymDense(n, nil)
	s.CopySym(products)
	for i := range products.SymmetricDim() - 2 {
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
