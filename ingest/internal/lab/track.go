package lab

import (
	"fmt"
	"math"

	"github.com/footfall-gait/footfall/ingest/internal/tape"
)

// maxSeconds, over a month, keeps a time exact to the nanosecond.
const maxSeconds = 4e6

// A track is a tape whose rows begin with their time in seconds.
type track struct {
	tape.Tape
	last float64
	// repeat is the error of the first time that equals the one before.
	repeat error
	// Once rate is set, the ith row's time is start + i/rate.
	start, rate float64
}

func (t *track) add(row []float64) error {
	switch seconds := row[0]; {
	case math.IsNaN(seconds):
		return fmt.Errorf("the time is missing")
	case math.Abs(seconds) > maxSeconds:
		return fmt.Errorf("the time is %g s; the limit is %g s", seconds, maxSeconds)
	case t.Len() > 0 && seconds < t.last:
		return fmt.Errorf("time goes back from %g s to %g s", t.last, seconds)
	case t.Len() > 0 && seconds == t.last && t.repeat == nil:
		t.repeat = fmt.Errorf("the time %g s occurs twice, and the times fit no steady rate", seconds)
	}
	t.last = row[0]
	t.Append(row)
	return t.Err()
}

func (t *track) time(i int) float64 {
	if t.rate > 0 {
		return t.start + float64(i)/t.rate
	}
	return t.Row(i)[0]
}

// unround replaces times that were rounded with those of a steady rate, if every one of them fits it: the stated rate,
// or else the whole number of hertz that the whole track suggests.
func (t *track) unround(stated float64) error {
	if t.Len() < 2 {
		return nil
	}
	first := t.time(0)
	for _, rate := range []float64{stated, math.Round(float64(t.Len()-1) / (t.last - first))} {
		const fastest = 1e6
		if start := math.Round(first*rate) / rate; rate > 0 && rate <= fastest && t.fits(start, rate) {
			t.start, t.rate = start, rate
			return nil
		}
	}
	return t.repeat
}

func (t *track) fits(start, rate float64) bool {
	const rounding = 0.00051 // to three decimals
	for i := range t.Len() {
		if math.Abs(t.time(i)-start-float64(i)/rate) > rounding {
			return false
		}
	}
	return true
}

func nanos(seconds float64) int64 { return int64(math.Round(seconds * 1e9)) }
