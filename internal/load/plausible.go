package load

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/schema"
)

// doubt returns a warning if the first batch of a series looks as if it were in another unit, else nothing.
func doubt(b schema.Batch) string {
	switch b.Measurement {
	case schema.IMU:
		x, y, z := b.Floats("ax"), b.Floats("ay"), b.Floats("az")
		sizes := make([]float64, min(len(x), len(y), len(z)))
		for i := range sizes {
			sizes[i] = math.Sqrt(x[i]*x[i] + y[i]*y[i] + z[i]*z[i])
		}
		if size := typical(sizes); size > 0.8 && size < 1.6 || size > 20*schema.Gravity {
			return fmt.Sprintf("acceleration is mostly about %.3g m/s², where gravity is 9.81; "+
				"a table in another unit needs it in the header, as in `waist_ax [g]`", size)
		}
	case schema.CG:
		const highest = 10
		if height := typical(b.Floats("vertical")); height > highest {
			return fmt.Sprintf("the centre of gravity is about %.3g m high; "+
				"a table in another unit needs it in the header, as in `vertical [mm]`", height)
		}
	}
	return ""
}

// typical is the median, or NaN if there are too few values to judge by.
func typical(values []float64) float64 {
	const enough = 20
	if len(values)-floats.Count(math.IsNaN, values) < enough {
		return math.NaN()
	}
	return stats.Median(values)
}
