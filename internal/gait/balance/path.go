package balance

import (
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/udf"
)

// StanceWidth names the attribute, or the recording's tag, that holds the metres between the feet's midlines.
const StanceWidth = "stance_width"

// The defaults of sway. Cutoff is in Hz.
const (
	Length = 30 * time.Second
	Cutoff = 10
)

// The range of a stance width, in metres.
const (
	Narrowest = 0.03
	Widest    = 1.0
)

// coverage is the share of further samples that the ellipse is expected to hold.
const coverage = 0.95

// FeetApart returns the stance width that the recording's tag or else its subject gives. Without one that can be
// right, it assumes the width of the hips, and warns.
func FeetApart(in *udf.Input, r *gait.Recording) (metres float64, assumed bool) {
	metres, given := in.Subject.Numbers[StanceWidth]
	if text := in.Tags[StanceWidth]; text != "" {
		metres, _ = strconv.ParseFloat(text, 64) // 0 is refused below
		given = true
	}
	if metres >= Narrowest && metres <= Widest {
		return metres, false
	}
	problem := "is unknown"
	if given {
		problem = "is no number of metres from 0.03 to 1"
	}
	r.Warn("%s %s, so sway assumes that the feet are %g of the height apart; `footfall subjects import` sets it", StanceWidth, problem, gait.HipWidthByHeight)
	return gait.HipWidthByHeight * r.Height(), true
}

// A Path is the centre of pressure under both feet in a window, in metres from its mean.
type Path struct {
	Times  []int64
	AP, ML []float64
	// LeftShare is the left foot's mean part of the load.
	LeftShare float64
}

// Paths returns the path in each window, for feet that stand parallel and some metres apart. Each is filtered by
// itself, unless the cutoff is 0. AP is missing if all the cells lie equally far from the heel.
func Paths(r *gait.Recording, windows dsp.Spans, apart, cutoff float64) (paths []Path) {
	left, right := r.Feet[gait.Left], r.Feet[gait.Right]
	_, both := r.COP(0)
	onLeft := left.OnClock(left.Force)
	hips := gait.HipWidthByHeight * r.Height() // how far apart COP sets the feet
	for _, window := range windows {
		var p Path
		var shares []float64
		for i, to := window.Rows(r.Clock()); i < to; i++ {
			if share := onLeft[i] / both.Force[i]; !math.IsNaN(both.AP[i]) {
				p.Times, shares = append(p.Times, r.Clock()[i]), append(shares, share)
				p.AP, p.ML = append(p.AP, both.AP[i]), append(p.ML, both.ML[i]+(apart-hips)*(0.5-share))
			}
		}
		if cutoff > 0 && !dsp.CanFilter(p.Times, cutoff) {
			r.Warn("lowpass=%g is not under half the sampling rate, so nothing was filtered", cutoff)
		} else if cutoff > 0 {
			p.AP, p.ML = dsp.Lowpass(p.Times, p.AP, cutoff), dsp.Lowpass(p.Times, p.ML, cutoff)
		}
		floats.AddConst(-stat.Mean(p.AP, nil), p.AP)
		floats.AddConst(-stat.Mean(p.ML, nil), p.ML)
		if places := right.Layout.AP; slices.Min(places) == slices.Max(places) {
			p.AP = dsp.Missing(len(p.AP))
		}
		p.LeftShare = stat.Mean(shares, nil)
		paths = append(paths, p)
	}
	return paths
}

// seconds is the time from the first sample to the last.
func (p Path) seconds() float64 { return time.Duration(p.Times[len(p.Times)-1] - p.Times[0]).Seconds() }

// Rate returns the mean number of samples a second.
func (p Path) Rate() float64 { return float64(len(p.Times)-1) / p.seconds() }

// Velocity returns the length of the path along one axis, or in the plane of two, over its time.
func (p Path) Velocity(axes ...[]float64) float64 {
	length := 0.0
	for i := 1; i < len(p.Times); i++ {
		squares := 0.0
		for _, x := range axes {
			squares += (x[i] - x[i-1]) * (x[i] - x[i-1])
		}
		length += math.Sqrt(squares)
	}
	return length / p.seconds()
}

// An Ellipse has half axes in metres. The major one points Angle radians from the wearer's right towards the front.
type Ellipse struct{ Major, Minor, Angle float64 }

// Area is in m².
func (e Ellipse) Area() float64 { return math.Pi * e.Major * e.Minor }

// Ellipse returns the 95% prediction ellipse.
func (p Path) Ellipse() Ellipse {
	n, ap, ml, both := float64(len(p.Times)), stat.Variance(p.AP, nil), stat.Variance(p.ML, nil), stat.Covariance(p.AP, p.ML, nil)
	quantile := (n - 2) / 2 * math.Expm1(-2/(n-2)*math.Log(1-coverage)) // of F with 2 and n−2 degrees of freedom
	scale := quantile * 2 * (n - 1) * (n + 1) / (n * (n - 2))
	middle, spread := (ap+ml)/2, math.Hypot((ml-ap)/2, both)
	return Ellipse{math.Sqrt(scale * (middle + spread)), math.Sqrt(scale * max(0, middle-spread)), math.Atan2(2*both, ml-ap) / 2}
}

// Frequency returns the mean frequency of both axes' summed power. The spectrum is Welch's, from three segments of half
// the path under a Hann window.
func (p Path) Frequency() float64 {
	n := len(p.Times) / 2
	fft, segment := fourier.NewFFT(n), make([]float64, n)
	power := make([]float64, n/2+1)
	for _, axis := range [][]float64{p.AP, p.ML} {
		even, _ := dsp.Normalize(p.Times, axis, p.Times[0], p.Times[len(p.Times)-1], len(p.Times))
		for _, from := range []int{0, n / 2, n} {
			mean := stat.Mean(even[from:from+n], nil)
			for i := range segment {
				segment[i] = (even[from+i] - mean) * (1 - math.Cos(2*math.Pi*float64(i)/float64(n)))
			}
			for k, c := range fft.Coefficients(nil, segment) {
				power[k] += real(c)*real(c) + imag(c)*imag(c)
			}
		}
	}
	power[0] /= 2 // it has no negative twin
	hertz := floats.Span(make([]float64, len(power)), 0, p.Rate()*float64(n/2)/float64(n))
	return integrate.Trapezoidal(hertz, floats.MulTo(make([]float64, len(power)), hertz, power)) / integrate.Trapezoidal(hertz, power)
}
