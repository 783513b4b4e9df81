package xsens

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

// ticks are those in which SampleTimeFine has been seen to count: the MTw's, the DOT's, and converters'.
var ticks = []time.Duration{100 * time.Microsecond, time.Microsecond, time.Millisecond}

// Tick returns the seconds that one step of the clock stands for. That is the format's usual tick, unless the packet
// counter and a rate in Hz show another: the one that the header's field states, which may be NaN, or the user's.
func (t *Table) Tick(clock *Counter, usual time.Duration, field string, stated float64, src *ingest.Source, sink ingest.Sink) (float64, error) {
	perRow, perPacket := t.steps(clock)
	if !(perRow > 0) {
		return usual.Seconds(), nil
	}
	fits := func(tick time.Duration, rate float64) bool {
		near := func(step float64) bool { return math.Abs(step*tick.Seconds()*rate-1) < 0.02+1/max(step, 8) }
		return near(perPacket) || near(perRow)
	}
	rate, by := stated, field
	if src.Rate > 0 && !fits(usual, stated) {
		rate, by = src.Rate, "--rate"
	} else if src.Rate > 0 && !fits(usual, src.Rate) {
		sink.Warn(fmt.Sprintf("--rate is not used, since SampleTimeFine and %s agree on %g Hz", field, stated))
	}
	const slowest, fastest = 10, 2000 // Hz, of a worn Xsens sensor
	implied := 1 / (perPacket * usual.Seconds())
	if !(rate > 0) {
		if implied >= slowest && implied <= fastest {
			return usual.Seconds(), nil
		}
		return 0, fmt.Errorf("SampleTimeFine puts the packets at %.3g Hz, which no worn sensor sends, and there is no %s: give the rate with --rate", implied, field)
	}
	if fits(usual, rate) {
		return usual.Seconds(), nil
	}
	if i := slices.IndexFunc(ticks, func(tick time.Duration) bool { return fits(tick, rate) }); i >= 0 {
		sink.Warn(fmt.Sprintf("by the packet counter and %s, SampleTimeFine counts in steps of %v and not %v, so it was read as such", by, ticks[i], usual))
		return ticks[i].Seconds(), nil
	}
	text := fmt.Sprintf("%s is %g Hz, but by the packet counter SampleTimeFine steps at %.4g Hz", by, rate, implied)
	switch {
	case by == field:
		return 0, fmt.Errorf("%s: give the right rate with --rate", text)
	case !(stated > 0) && implied >= slowest && implied <= fastest: // the flag may be meant for other files
		sink.Warn(text + ", which was followed")
		return usual.Seconds(), nil
	}
	sink.Warn(text + "; --rate was followed")
	return 1 / (perPacket * rate), nil
}

// steps returns by how much the clock usually goes on from one row to the next, and from one packet to the next.
func (t *Table) steps(clock *Counter) (perRow, perPacket float64) {
	var rows, packets []float64
	for i := 1; i < len(t.ahead); i++ {
		step := math.Remainder(t.ahead[i].counts[clock.kind]-t.ahead[i-1].counts[clock.kind], clock.modulus)
		rows = append(rows, step)
		if sent := t.ahead[i].counts[Packets] - t.ahead[i-1].counts[Packets]; sent > 0 {
			packets = append(packets, step/sent)
		}
	}
	if packets == nil {
		packets = rows
	}
	return stats.Median(rows), stats.Median(packets)
}
