package train

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/learn"
)

// curvePoints is the length to which curves are brought before they are averaged.
const curvePoints = 101

func scaleOf(s learn.Step, target int) float64 {
	if s.Scale == nil {
		return 1
	}
	return s.Scale[target]
}

// stretch interpolates a curve linearly at n even points, and multiplies it by factor.
func stretch(curve []float64, n int, factor float64) []float64 {
	out := make([]float64, n)
	for i := range out {
		whole, part := math.Modf(float64(i*(len(curve)-1)) / float64(max(n-1, 1)))
		v := curve[int(whole)]
		if part > 0 {
			v += part * (curve[int(whole)+1] - v)
		}
		out[i] = v * factor
	}
	return out
}

// meanAndSD returns the mean and the population deviation of curves of curvePoints, leaving out NaNs.
func meanAndSD(curves [][]float64) (mean, sd []float64) {
	mean, sd = make([]float64, curvePoints), make([]float64, curvePoints)
	var values []float64
	for i := range mean {
		values = values[:0]
		for _, c := range curves {
			if !math.IsNaN(c[i]) {
				values = append(values, c[i])
			}
		}
		mean[i], sd[i] = stat.PopMeanStdDev(values, nil)
	}
	return mean, sd
}

func predictMean(fold learn.Fold, targets int) []learn.Prediction {
	predictions := make([]learn.Prediction, len(fold.Test))
	for target := range targets {
		var curves [][]float64
		for _, s := range fold.Train {
			if len(s.Truth[target]) > 0 {
				curves = append(curves, stretch(s.Truth[target], curvePoints, 1/scaleOf(s, target)))
			}
		}
		mean, _ := meanAndSD(curves)
		for i, s := range fold.Test {
			predictions[i].Values = append(predictions[i].Values, stretch(mean, len(s.Truth[target]), scaleOf(s, target)))
		}
	}
	return predictions
}
