package clock

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

// The promptest arrivals of each cell may scatter about the line by so much before it is doubted. Without a counter
// the limit is low, since scatter may be samples that were lost unseen.
const (
	scatterUncounted = float64(3500 * time.Microsecond)
	scatterCounted   = float64(12 * time.Millisecond)
)

// A line is the sensor's clock near a knot.
type line struct {
	knot int64
	// number is that of the sample from which the others count, and at its time from the knot.
	number     int64
	at, period float64
	doubtful   bool
}

// fit lays a line through the promptest arrival of each cell in sight. A block beside the knot must have come in bursts.
func (s *stretch) fit(knot int64) line {
	n, found := s.blocks[knot]
	if !found {
		n = s.blocks[knot-block]
	}
	first, end := s.within(knot-sight, knot+sight)
	l := line{knot: knot, number: s.numbers[first], period: n.period}
	var numbers, delays []float64
	inSeconds := true // stamps of whole seconds cannot tell how far one sensor is behind another
	for from, to := range cells(s.arrivals[first:end], cell) {
		inSeconds = inSeconds && s.arrivals[first+from]%int64(time.Second) == 0 && s.arrivals[first+to-1]-s.arrivals[first+from] < int64(time.Millisecond)
		numbers, delays = append(numbers, 0), append(delays, math.Inf(1))
		for i, last := first+from, len(delays)-1; i < first+to; i++ {
			if delay := s.delay(l, i); delay < delays[last] {
				numbers[last], delays[last] = float64(s.numbers[i]-l.number)/partsOfPeriod, delay
			}
		}
	}
	const fewestCells = 3
	if len(delays) < fewestCells {
		l.at, l.doubtful = slices.Min(delays), true
		return l
	}
	at, slope, scatter, lowest := robustLine(numbers, delays)
	l.at, l.period = at, l.period+slope
	limit := scatterUncounted
	if n.counted {
		limit = scatterCounted
	}
	l.doubtful = inSeconds || scatter > limit || lowest < -2.5*limit
	return l
}

// robustLine fits by least squares, without the points that lie far from the line of Theil and Sen. It also returns
// the root mean square of their residuals, and the lowest residual of all.
func robustLine(x, y []float64) (at, slope, scatter, lowest float64) {
	slopes := []float64{0}
	for j := range x {
		for i := range j {
			if x[j] > x[i] {
				slopes = append(slopes, (y[j]-y[i])/(x[j]-x[i]))
			}
		}
	}
	slope = stats.Median(slopes[min(1, len(slopes)-1):])
	residuals := make([]float64, len(x))
	for i := range x {
		residuals[i] = y[i] - slope*x[i]
	}
	at = stats.Median(residuals)
	far := max(3*stats.RobustSD(residuals), float64(10*time.Millisecond))
	weights, kept := make([]float64, len(x)), 0.0
	for i, r := range residuals {
		if math.Abs(r-at) <= far {
			weights[i], kept = 1, kept+1
		}
	}
	if a, b := stat.LinearRegression(x, y, weights, false); math.Abs(a+b) < math.MaxFloat32 {
		at, slope = a, b
	}
	for i := range x {
		r := y[i] - at - slope*x[i]
		scatter, lowest = scatter+weights[i]*r*r, min(lowest, r)
	}
	return at, slope, math.Sqrt(scatter / max(1, kept-2)), lowest
}

// delay returns how long after its time by a line a sample arrived.
func (s *stretch) delay(l line, i int) float64 {
	return float64(s.arrivals[i]-l.knot) - l.at - float64(s.numbers[i]-l.number)/partsOfPeriod*l.period
}

// between returns a sample's delay by the lines before and after it, of which the nearer counts more. The time that
// remains is a whole microsecond.
func (s *stretch) between(before, after line, i int) (delay int64, doubtful bool) {
	since := s.arrivals[i] - before.knot
	share := float64(since) / float64(block)
	taken := float64(since) - (1-share)*s.delay(before, i) - share*s.delay(after, i)
	return since - int64(math.Round(taken/1000))*1000, before.doubtful || after.doubtful
}
