package clock

import (
	"math"
	"slices"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

// advancesBy returns by how many periods the counter goes on from the sample before, with NaN where it does not tell.
// It returns nil for a column that does not count this sensor's samples, packets or time.
func advancesBy(counter []float64, times []int64) []float64 {
	var rises, runs []float64
	low, high, run := math.Inf(1), math.Inf(-1), 0.0
	wraps := map[[2]float64]int{}
	for i, count := range counter {
		if !math.IsNaN(count) {
			low, high = min(low, count), max(high, count)
		}
		if i > 0 && count > counter[i-1] {
			rises, runs, run = append(rises, count-counter[i-1]), append(runs, run), 0
		} else if i > 0 && count < counter[i-1] {
			wraps[[2]float64{counter[i-1], count}]++
		}
		run++
	}
	if len(rises) < 3 {
		return nil
	}
	unit, packet := stats.Median(rises), math.Round(stats.Median(runs))
	mean := float64(times[len(times)-1]-times[0]) / float64(len(times)-1)
	advances, usual, total := make([]float64, len(counter)), 0, 0.0
	for i := 1; i < len(counter); i++ {
		rise := counter[i] - counter[i-1]
		if rise < 0 {
			rise += modulus(high, low, unit, wraps[[2]float64{high, low}] > 1)
		}
		switch advances[i] = 1 + (rise/unit-1)*packet; {
		case rise == 0:
			advances[i] = min(1, packet-1) // the same packet, or else the same sample again
			usual++
		case !((advances[i]-1)*mean < 2*float64(times[i]-times[i-1]+MaxEarlier)) || advances[i] <= 0:
			advances[i] = math.NaN() // it started again, or is garbled
			continue
		case math.Abs(advances[i]-1) < 0.5:
			usual++
		}
		total += advances[i]
	}
	// A count of the rows of both feet would pass for one that loses half.
	if steps := float64(len(counter) - 1); float64(usual) < 0.7*steps || total > 1.5*steps {
		return nil
	}
	return advances
}

// modulus returns the count at which a counter starts again: the range that it is seen to go round, or else the next
// power of two or ten.
func modulus(high, low, unit float64, goesRound bool) float64 {
	seen := high - low + unit
	if goesRound && unit == 1 {
		return seen
	}
	least := max(high, high-low) + 1
	return slices.Min([]float64{math.Exp2(math.Ceil(math.Log2(least))), math.Pow(10, math.Ceil(math.Log10(least)-1e-12))})
}
