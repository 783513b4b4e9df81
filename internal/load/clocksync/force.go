package clocksync

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

const (
	gridStep = int64(10 * time.Millisecond)
	// Nothing is interpolated over a longer gap.
	maxGap = int64(100 * time.Millisecond)
	// A lag counts if at least this share of the shorter signal overlaps the other.
	minOverlap     = 0.5
	minCorrelation = 0.7
	// Any other peak must leave this many times as much unexplained as the best.
	minMargin = 1.25
	// Another peak is at least this many grid steps from the best.
	peakSteps = 20
)

func byForce(reference, file []*Signal, within time.Duration) (Match, error) {
	pairs := pairUp(reference, file)
	if len(pairs) == 0 {
		return Match{}, errors.New("the two files have no foot in common")
	}
	// At lag 0 the first samples meet.
	zero := time.Duration(First(reference) - First(file))
	r, firstLag := correlate(pairs)
	shiftAt := func(i float64) time.Duration {
		return zero + time.Duration((i+float64(firstLag))*float64(gridStep)).Round(100*time.Microsecond)
	}
	var peaks []int
	for i := 1; i < len(r)-1; i++ {
		if r[i] > r[i-1] && r[i] >= r[i+1] && (within == 0 || shiftAt(float64(i)).Abs() <= within) {
			peaks = append(peaks, i)
		}
	}
	if len(peaks) == 0 {
		return Match{}, errors.New("the forces match at no offset that is allowed")
	}
	slices.SortStableFunc(peaks, func(a, b int) int { return cmp.Compare(r[b], r[a]) })
	best := peaks[0]
	if r[best] < minCorrelation {
		return Match{}, fmt.Errorf("the forces correlate at only r = %.2f: are the walk and the feet the same?", r[best])
	}
	vertex := 0.5 * (r[best-1] - r[best+1]) / (r[best-1] - 2*r[best] + r[best+1])
	m := Match{Shift: shiftAt(float64(best) + vertex), Within: time.Duration(max(gridStep, reference[0].step(), file[0].step())) / 2}
	m.Evidence = fmt.Sprintf("r = %.4f, with no other peak", r[best])
	if i := slices.IndexFunc(peaks, func(p int) bool { return p < best-peakSteps || p > best+peakSteps }); i >= 0 {
		const rounding = 1e-6
		next := peaks[i]
		if 1-r[next] < minMargin*(1-r[best])+rounding {
			return Match{}, fmt.Errorf("shifts of %v (r = %.4f) and %v (r = %.4f) fit alike, as strides repeat: "+
				"bring the clocks close with --start or --offset, and bound the search with --sync-within",
				m.Shift, r[best], shiftAt(float64(next)), r[next])
		}
		m.Evidence = fmt.Sprintf("r = %.4f, against %.4f at the next best offset, %v away",
			r[best], r[next], time.Duration(int64(next-best)*gridStep).Abs())
	}
	return m, nil
}

// pairUp resamples the force of each foot that both sides have. A plate under both feet meets the sum of the two.
func pairUp(reference, file []*Signal) [][2][]float64 {
	theirs, ours := onGrid(reference), onGrid(file)
	var pairs [][2][]float64
	for _, foot := range []string{schema.Left, schema.Right, schema.Both} {
		if theirs[foot] != nil && ours[foot] != nil && (foot != schema.Both || len(pairs) == 0) {
			pairs = append(pairs, [2][]float64{theirs[foot], ours[foot]})
		}
	}
	return pairs
}

// onGrid returns each foot's force at steps from the first sample of any, with NaN where it is unknown.
func onGrid(signals []*Signal) map[string][]float64 {
	first, feet := First(signals), map[string][]float64{}
	n := int64(0)
	for _, s := range signals {
		n = max(n, min(s.times[len(s.times)-1]-first, int64(Span))/gridStep+1)
	}
	for _, s := range signals {
		grid, k := dsp.Missing(int(n)), 1
		for i := range grid {
			t := first + int64(i)*gridStep
			for k < len(s.times)-1 && s.times[k] < t {
				k++
			}
			if before, after := s.times[k-1], s.times[k]; before <= t && t <= after && after-before <= maxGap {
				grid[i] = s.values[k-1] + (s.values[k]-s.values[k-1])*float64(t-before)/float64(after-before)
			}
		}
		feet[s.foot] = grid
	}
	if left, right := feet[schema.Left], feet[schema.Right]; left != nil && right != nil {
		feet[schema.Both] = make([]float64, n)
		for i := range left {
			feet[schema.Both][i] = left[i] + right[i]
		}
	}
	return feet
}

// correlate returns, for each lag from firstLag on, Pearson's r of x[i+lag] and y[i] over the samples that both have,
// pooled over the pairs (x, y). It is NaN where too little overlaps.
func correlate(pairs [][2][]float64) (r []float64, firstLag int) {
	nx, ny := len(pairs[0][0]), len(pairs[0][1])
	size := 2
	for size < nx+ny {
		size *= 2
	}
	fft := fourier.NewFFT(size)
	// spectra returns those of 1, v and v² where v is known, and the number of such samples.
	spectra := func(values []float64) (powers [3][]complex128, known float64) {
		for power := range powers {
			padded := make([]float64, size)
			for i, v := range values {
				if !math.IsNaN(v) {
					padded[i] = math.Pow(v, float64(power))
				}
			}
			powers[power] = fft.Coefficients(nil, padded)
		}
		return powers, real(powers[0][0])
	}
	// sums returns Σ a[i+lag]·b[i], indexed by lag+ny-1.
	sums := func(a, b []complex128) []float64 {
		product := make([]complex128, len(a))
		for i := range product {
			product[i] = a[i] * cmplx.Conj(b[i]) / complex(float64(size), 0)
		}
		circular := fft.Sequence(nil, product)
		return slices.Concat(circular[size-ny+1:], circular[:nx])
	}
	lags := nx + ny - 1
	overlap, xy, xx, yy := make([]float64, lags), make([]float64, lags), make([]float64, lags), make([]float64, lags)
	var knownX, knownY, scaleX, scaleY float64
	for _, pair := range pairs {
		x, countX := spectra(pair[0])
		y, countY := spectra(pair[1])
		knownX, knownY, scaleX, scaleY = knownX+countX, knownY+countY, scaleX+real(x[2][0]), scaleY+real(y[2][0])
		n, sx, sy := sums(x[0], y[0]), sums(x[1], y[0]), sums(x[0], y[1])
		sxy, sxx, syy := sums(x[1], y[1]), sums(x[2], y[0]), sums(x[0], y[2])
		for i := range lags {
			if n[i] > 0.5 {
				overlap[i] += n[i]
				xy[i] += sxy[i] - sx[i]*sy[i]/n[i]
				xx[i] += sxx[i] - sx[i]*sx[i]/n[i]
				yy[i] += syy[i] - sy[i]*sy[i]/n[i]
			}
		}
	}
	const noise = 1e-9 // of the transforms, by which a constant signal would seem to vary
	r = dsp.Missing(lags)
	for i := range r {
		if overlap[i] >= minOverlap*min(knownX, knownY) && xx[i] > noise*scaleX && yy[i] > noise*scaleY {
			r[i] = xy[i] / math.Sqrt(xx[i]*yy[i])
		}
	}
	return r, 1 - ny
}
