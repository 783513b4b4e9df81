package trainer

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"

	"github.com/footfall-gait/footfall/internal/gait/cg"
	"github.com/footfall-gait/footfall/models/lstm"
)

const (
	// jitterSD is the paper's 0.03 of a feature's range, which spans about four standard deviations.
	jitterSD   = 0.03 * 4
	warpKnots  = 4
	warpSD     = 0.2
	slowest    = 0.1
	poolFrames = 3
)

// augment returns the sequences, and a jittered, a pooled and a time-warped copy of each.
func augment(set []lstm.Sequence, shape lstm.Shape, random *rand.Rand) []lstm.Sequence {
	more := slices.Clone(set)
	for _, s := range set {
		jittered, pooled := lstm.Sequence{Target: s.Target}, lstm.Sequence{Target: s.Target}
		for p, part := range s.Parts {
			jittered.Parts = append(jittered.Parts, jitter(part, random))
			pooled.Parts = append(pooled.Parts, pool(part, shape.Inputs[p]))
		}
		more = append(more, jittered, pooled, warp(s, shape, warpedFrames(random)))
	}
	return more
}

func jitter(values []float32, random *rand.Rand) []float32 {
	noisy := make([]float32, len(values))
	for i, v := range values {
		noisy[i] = v + float32(jitterSD*random.NormFloat64())
	}
	return noisy
}

// pool replaces each run of poolFrames by its mean.
func pool(frames []float32, width int) []float32 {
	var pooled []float32
	for run := range slices.Chunk(frames, poolFrames*width) {
		mean, n := make([]float32, width), len(run)/width
		for i, v := range run {
			mean[i%width] += v / float32(n)
		}
		pooled = append(pooled, slices.Repeat(mean, n)...)
	}
	return pooled
}

// warpedFrames returns a place in the cycle for each frame. Their speed is a cubic spline through random knots.
func warpedFrames(random *rand.Rand) []float64 {
	knots, speeds := floats.Span(make([]float64, warpKnots), 0, cg.Frames-1), make([]float64, warpKnots)
	for i := range speeds {
		speeds[i] = 1 + warpSD*random.NormFloat64()
	}
	var spline interp.NaturalCubic
	_ = spline.Fit(knots, speeds) // evenly spaced knots always have a solution
	places := make([]float64, cg.Frames)
	for k := 1; k < len(places); k++ {
		places[k] = places[k-1] + max(slowest, spline.Predict(float64(k)))
	}
	floats.Scale((cg.Frames-1)/places[cg.Frames-1], places)
	return places
}

// warp resamples inputs and target alike. Each new frame goes to the part in which its place lies.
func warp(s lstm.Sequence, shape lstm.Shape, places []float64) lstm.Sequence {
	warped := lstm.Sequence{Parts: make([][]float32, len(s.Parts))}
	part, start := 0, 0
	for _, place := range places {
		for int(place) >= start+len(s.Parts[part])/shape.Inputs[part] {
			part, start = part+1, start+len(s.Parts[part])/shape.Inputs[part]
		}
		warped.Parts[part] = appendFrame(warped.Parts[part], s.Parts[part], shape.Inputs[part], place-float64(start))
		warped.Target = appendFrame(warped.Target, s.Target, shape.Outputs, place)
	}
	return warped
}

// appendFrame interpolates between two frames, or holds the last.
func appendFrame(dst, frames []float32, width int, place float64) []float32 {
	k := int(place)
	next, share := min(k+1, len(frames)/width-1), float32(place-float64(k))
	for j, v := range frames[k*width:][:width] {
		dst = append(dst, v+share*(frames[next*width+j]-v))
	}
	return dst
}
