package kernel

import "math"

// A Step holds the factors of one update by Adam. With a MeanGain of 1 it is RMSprop.
type Step struct {
	Rate, Keep, MeanGain, SquareGain, Epsilon float32
}

// Adam updates the weights w, and the running averages of their gradient and of its square.
//
//	mean += MeanGain * (grad - mean)
//	square += SquareGain * (grad*grad - square)
//	w = Keep*w - Rate * mean / (sqrt(square) + Epsilon)
func Adam(w, mean, square, grad []float32, s Step) {
	for _, values := range [][]float32{mean, square, grad} {
		mustHave(values, len(w))
	}
	done := 0
	if active != portable && len(w) >= maxLanes {
		done = len(w) &^ (maxLanes - 1)
		active.adam(&w[0], &grad[0], &mean[0], &square[0], done, s.Rate, s.Keep, s.MeanGain, s.SquareGain, s.Epsilon)
	}
	for i := done; i < len(w); i++ {
		mean[i] += s.MeanGain * (grad[i] - mean[i])
		square[i] += s.SquareGain * (grad[i]*grad[i] - square[i])
		w[i] = s.Keep*w[i] - s.Rate*mean[i]/(float32(math.Sqrt(float64(square[i])))+s.Epsilon)
	}
}
