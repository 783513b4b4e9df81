package clock

import (
	"math"
	"time"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

const (
	fewestSamples = 12
	// A step is hurried if it takes under a third of the mean. Bursts have someHurried of such steps, and with
	// mostHurried there is hardly another explanation.
	// A link that only falters now and then has fewHurried.
	fewHurried, someHurried, mostHurried = 0.01, 0.15, 0.45
	// Bursts that drain through a slow port have mostBrisk of their steps under brisk times the mean.
	brisk, mostBrisk = 0.7, 0.7
	// No sensor takes a few samples under tooQuick apart, and then rests.
	tooQuick = float64(500 * time.Microsecond)
)

// inBursts reports whether the times are those of arrival in bursts.
func inBursts(times []int64, changes []float64) bool {
	if len(times) < fewestSamples {
		return false
	}
	steps := make([]float64, len(times)-1)
	for i := range steps {
		steps[i] = float64(times[i+1] - times[i])
	}
	mean := float64(times[len(steps)]-times[0]) / float64(len(steps))
	hurried := shareUnder(steps, mean/3)
	if hurried < someHurried && shareUnder(steps, brisk*mean) < mostBrisk {
		if hurried == 0 || shareUnder(steps, 2.5*mean) == 1 { // mere jitter does no harm
			return false
		}
		alike, telling := changesAlike(steps, changes[1:], mean)
		return catchesUp(steps) || hurried >= fewHurried && telling && alike > 0.65
	}
	if shareUnder(steps, min(mean/20, tooQuick)) >= mostHurried {
		return true
	}
	alike, telling := changesAlike(steps, changes[1:], mean)
	switch {
	case !telling:
		return hurried >= mostHurried || catchesUp(steps)
	case hurried >= mostHurried:
		return alike > 0.35
	}
	return alike > 0.55
}

func shareUnder(values []float64, limit float64) float64 {
	under := 0
	for _, v := range values {
		if v < limit {
			under++
		}
	}
	return float64(under) / float64(len(values))
}

// catchesUp reports whether samples that otherwise come one by one are held up, and then come all at once.
func catchesUp(steps []float64) bool {
	const held = 4
	usual := stats.Median(steps)
	for i := 0; i+held < len(steps); i++ {
		if steps[i] > held*usual && shareUnder(steps[i+1:][:held], usual/3) == 1 {
			return true
		}
	}
	return false
}

// changesAlike returns how often the signals change about as much in a short step as in the long one beside it. They do
// if the samples were taken evenly, and not if the times are true. Signals that are mere noise are not telling.
func changesAlike(steps, changes []float64, mean float64) (share float64, telling bool) {
	var alike, all, pairs float64
	for i := 1; i < len(steps); i++ {
		long, short := i-1, i
		if steps[long] < steps[short] {
			long, short = short, long
		}
		if steps[long] > max(mean, 3*steps[short]) {
			pairs++
			weight := math.Sqrt(changes[long] + changes[short])
			if all += weight; changes[short] > changes[long]*max(0.4, math.Sqrt(steps[short]/steps[long])) {
				alike += weight
			}
		}
	}
	// The changes of a walk come in waves, and those of noise are all of one size.
	var sum, squares float64
	for i := 0; i+fewestSamples <= len(changes); i += fewestSamples {
		typical := stats.Median(changes[i:][:fewestSamples])
		sum, squares = sum+typical, squares+typical*typical
	}
	const waves, fewestPairs = 1.15, 8
	return alike / all, pairs >= fewestPairs && all > 0 && squares*float64(len(changes)/fewestSamples) > waves*sum*sum
}
