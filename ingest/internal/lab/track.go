package lab

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/tape"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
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
	// perSecond is set where the times are in a smaller unit.
	perSecond float64
	// scale, if it is set, multiplies all of a row but its time.
	scale  float64
	scaled []float64
}

// Row returns the ith row, which is valid until the next call.
func (t *track) Row(i int) []float64 {
	row := t.Tape.Row(i)
	if t.scale == 0 {
		return row
	}
	t.scaled = append(t.scaled[:0], row...)
	floats.Scale(t.scale, t.scaled[1:])
	return t.scaled
}

// hold compares the times with the rate that the header states. Where they differ, the user's rate decides, if any.
func (t *track) hold(stated Rate, given float64, sink ingest.Sink) error {
	if t.Len() < 3 || !(stated.Hz > 0) {
		return nil
	}
	// The steps under twice the median leave gaps out, and their mean evens out rounded times.
	steps := make([]float64, min(t.Len()-1, 1000))
	for i := range steps {
		steps[i] = t.time(i+1) - t.time(i)
	}
	whole := floats.Sum(steps) / float64(len(steps))
	longest := 2.5 * max(stats.Median(steps), whole)
	usual := slices.DeleteFunc(slices.Clone(steps), func(step float64) bool { return step > longest })
	fits := func(hz float64) bool {
		const share, rounding = 0.005, 0.0101 // of times to two decimals
		near := func(step float64, n int) bool { return math.Abs(step*hz-1) <= share+min(rounding*hz/float64(n), 0.1) }
		return hz > 0 && (near(whole, len(steps)) || near(stat.Mean(usual, nil), len(usual)) || math.Abs(stats.Median(steps)*hz-1) <= share)
	}
	text := fmt.Sprintf("%s is %g Hz, but the times step at %.5g Hz", stated.Field, stated.Hz, 1/whole)
	switch first := t.time(0); {
	case fits(stated.Hz):
	case given > 0 && fits(given):
	case given > 0:
		sink.Warn(fmt.Sprintf("%s; the rows were timed by --rate %g", text, given))
		t.start, t.rate = first/(whole*given), given
		if whole == 0 {
			t.start = first
		}
	case fits(stated.Hz / 1000):
		sink.Warn(text + ", so they were taken to be in milliseconds")
		t.perSecond = 1000
	case slices.ContainsFunc(stated.Others, fits):
		sink.Warn(text + ", like another rate in the header; the times were followed")
	default:
		return fmt.Errorf("%s: give the right rate with --rate", text)
	}
	return nil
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
	return t.Tape.Row(i)[0] / max(t.perSecond, 1)
}

func (t *track) end() float64 { return t.time(t.Len() - 1) }

// unround replaces times that were rounded with those of a steady rate, if every one of them fits it: the stated rate,
// or else the whole number of hertz that the whole track suggests.
func (t *track) unround(stated float64) error {
	if t.Len() < 2 || t.rate > 0 {
		return nil
	}
	first := t.time(0)
	for _, rate := range []float64{stated, math.Round(float64(t.Len()-1) / (t.end() - first))} {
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
