// Package clocksync finds the offset between the clocks of two devices that recorded the same walk.
package clocksync

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/schema"
)

// The methods.
const (
	// Force cross-correlates vertical force.
	Force = "force"
	// Stomp aligns the first sharp peak (Wu et al. 2020).
	Stomp = "stomp"
	// Trigger aligns the first edge of a signal that both devices recorded (Park et al. 2021).
	Trigger = "trigger"
)

// Methods lists the methods.
var Methods = []string{Force, Stomp, Trigger}

// Span is how much of the start of a series is looked at.
const Span = 10 * time.Minute

// Needs says what a method looks at.
func Needs(method string) string {
	return map[string]string{Force: "insole or grf", Stomp: "insole, grf or acceleration", Trigger: "a trigger column"}[method]
}

// A Match is an offset between two clocks.
type Match struct {
	// Shift, added to the file's times, gives the reference's.
	Shift time.Duration
	// Within is the resolution that the sampling rates allow.
	Within time.Duration
	// Evidence says how sure the match is.
	Evidence string
}

// A Signal is the one channel that a method makes of a series.
type Signal struct {
	method string
	// foot is empty for a series that belongs to neither.
	foot, measurement string
	times             []int64
	values            []float64
}

// NewSignal returns an empty signal.
func NewSignal(method string) *Signal { return &Signal{method: method} }

// Empty reports whether the series had nothing that the method could use.
func (s *Signal) Empty() bool { return len(s.times) < 2 }

// Add takes the next batch of the series.
func (s *Signal) Add(b schema.Batch) {
	s.foot, s.measurement = b.Tags[schema.TagFoot], b.Measurement
	times := b.Times()
	for i, v := range s.channel(b) {
		if n := len(s.times); !math.IsNaN(v) && (n == 0 || times[i] > s.times[n-1] && times[i]-s.times[0] <= int64(Span)) {
			s.times, s.values = append(s.times, times[i]), append(s.values, v)
		}
	}
}

func (s *Signal) channel(b schema.Batch) []float64 {
	switch {
	case s.method == Trigger:
		return b.Floats(columns.Trigger)
	case b.Measurement == schema.GRF:
		return b.Floats("vertical")
	case b.Measurement == schema.Insole:
		return cellSum(b)
	case b.Measurement == schema.IMU && s.method == Stomp:
		x, y, z := b.Floats("ax"), b.Floats("ay"), b.Floats("az")
		sizes := make([]float64, min(len(x), len(y), len(z)))
		for i := range sizes {
			sizes[i] = math.Sqrt(x[i]*x[i] + y[i]*y[i] + z[i]*z[i])
		}
		return sizes
	}
	return nil
}

// cellSum follows the force closely enough for timing, in any unit. It adds in the order of the cells' names, so
// that a series gives the same sum from its file as from the store.
func cellSum(b schema.Batch) []float64 {
	sum := make([]float64, b.Len())
	cells := slices.DeleteFunc(b.Columns(), func(c schema.Column) bool { return c.Name[0] != 'p' || c.Values.NullN() == b.Len() })
	slices.SortFunc(cells, func(a, b schema.Column) int { return strings.Compare(a.Name, b.Name) })
	for _, c := range cells {
		for i, v := range b.Floats(c.Name) {
			sum[i] += v
		}
	}
	return sum
}

// step returns the median time between samples.
func (s *Signal) step() int64 {
	steps := make([]int64, len(s.times)-1)
	for i := range steps {
		steps[i] = s.times[i+1] - s.times[i]
	}
	slices.Sort(steps)
	return steps[len(steps)/2]
}

// First returns the time of the first sample of any of the signals.
func First(signals []*Signal) int64 {
	first := int64(math.MaxInt64)
	for _, s := range signals {
		first = min(first, s.times[0])
	}
	return first
}

// Find matches the signals of a file with those of its reference. None may be empty. A positive within bounds the shift.
// Where the signals do not single out one offset, that is an error.
func Find(method string, reference, file []*Signal, within time.Duration) (m Match, err error) {
	switch method {
	case Force:
		m, err = byForce(reference, file, within)
	case Stomp:
		m, err = byStomp(reference, file)
	default:
		m, err = byTrigger(reference[0], file[0])
	}
	if err == nil && within > 0 && m.Shift.Abs() > within {
		err = fmt.Errorf("the shift would be %v, beyond --sync-within", m.Shift)
	}
	return m, err
}
