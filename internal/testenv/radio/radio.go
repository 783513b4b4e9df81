// Package radio simulates how a wireless sensor's samples reach a computer.
package radio

import (
	"math"
	"math/rand/v2"
	"time"
)

// A Link delivers what the sensor has ready at each of its turns.
type Link struct {
	// Interval is the time between turns, and Missed the share of turns that pass without a delivery.
	Interval time.Duration
	Missed   float64
	// Packet is the samples that are sent together, or 0 for as many as there are. Lost is the share of packets that
	// never arrive.
	Packet int
	Lost   float64
	// Jitter is the mean of the computer's own, exponential, delay, and Spacing the time that it takes for a sample.
	Jitter, Spacing time.Duration
	// Stalls is how often in a minute it is busy for half a second.
	Stalls float64
	// Drift is how much faster the turns come than they should, as a share.
	Drift float64
	// Resolution is that of the stamps. Samples with one stamp are a nanosecond apart, as Footfall stores them.
	Resolution time.Duration
}

// Deliver returns the samples that arrive, by their index, and when.
func (l Link) Deliver(taken []int64, random *rand.Rand) (kept []int, arrivals []int64) {
	interval := float64(l.Interval) * (1 - l.Drift)
	busyUntil, last := taken[0], int64(math.MinInt64)
	for next, turn := 0, random.Float64(); next < len(taken); turn++ {
		now := taken[0] + int64(turn*interval)
		if random.Float64() < l.Stalls*l.Interval.Minutes() {
			busyUntil = now + int64(time.Second/2)
		}
		if random.Float64() < l.Missed {
			continue
		}
		busyUntil = max(busyUntil, now+int64(random.ExpFloat64()*float64(l.Jitter)))
		for next < len(taken) {
			end := min(next+max(l.Packet, 1), len(taken))
			for l.Packet == 0 && end < len(taken) && taken[end] <= now {
				end++
			}
			if taken[end-1] > now {
				break
			}
			for lost := random.Float64() < l.Lost; next < end; next++ {
				if !lost {
					last = max(last+1, busyUntil-busyUntil%max(1, int64(l.Resolution)))
					kept, arrivals, busyUntil = append(kept, next), append(arrivals, last), busyUntil+int64(l.Spacing)
				}
			}
		}
	}
	return kept, arrivals
}
