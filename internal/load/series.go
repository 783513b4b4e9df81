package load

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/cespare/xxhash/v2"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/load/plausible"
	"github.com/footfall-gait/footfall/internal/numeric/clock"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/schema"
)

// A step longer than this many usual ones is a gap.
const gapSteps = 1.9

// A Series is what a file holds of one foot or site.
type Series struct {
	Measurement string
	Tags        schema.Tags
	// Unit is that of an insole's cells, if its device is known.
	Unit   string
	Fields []string
	Rows   int
	// Values and Missing count over all fields.
	Values, Missing int
	// First and Last count from the result's Start.
	First, Last time.Duration
	Gaps        int
	LongestGap  time.Duration
	// Bursts says that its rows were stamped as they arrived, several at a time.
	Bursts bool
	// Dead fields never change, and Saturated ones keep hitting a ceiling. Only a dry run looks for them.
	Dead, Saturated []string

	step, inGaps time.Duration
	// uncounted are the times in which gaps have yet to be counted.
	uncounted []int64
	times     *xxhash.Digest
	channels  map[string]*channel
	// spans are the first and last time of each batch.
	spans   [][2]int64
	summary *plausible.Series
}

type channel struct {
	digest  *xxhash.Digest
	present int
	health
}

// Name is how messages speak of the series.
func (s *Series) Name() string { return rows.Name(s.Measurement, s.Tags) }

// Rate returns the mean sampling rate outside gaps, in Hz, or 0 for a single row.
func (s *Series) Rate() float64 {
	if sampled := s.Last - s.First - s.inGaps; sampled > 0 {
		return float64(s.Rows-1-s.Gaps) / sampled.Seconds()
	}
	return 0
}

func newSeries(b schema.Batch, tags schema.Tags) *Series {
	first := time.Duration(b.Times()[0])
	return &Series{Measurement: b.Measurement, Tags: tags, First: first, Last: first, times: xxhash.New(), channels: map[string]*channel{}}
}

func (s *Series) add(b schema.Batch, inspect bool) {
	s.addTimes(b.Times())
	s.summary.Add(b)
	for _, column := range b.Columns() {
		if column.Name == columns.Counter { // it is no sample, so it has no part in whether a file has changed
			continue
		}
		c := s.channels[column.Name]
		if c == nil {
			c = &channel{digest: xxhash.New()}
			s.channels[column.Name], s.Fields = c, append(s.Fields, column.Name)
		}
		c.present += b.Len() - column.Values.NullN()
		s.Values += b.Len() - column.Values.NullN()
		s.Missing += column.Values.NullN()
		values := b.Floats(column.Name)
		if _, _ = c.digest.Write(arrow.Float64Traits.CastToBytes(values)); values == nil {
			for i := range b.Len() {
				fmt.Fprintf(c.digest, "%q", column.Values.ValueStr(i))
			}
		}
		if inspect {
			c.inspect(values)
		}
	}
}

func (s *Series) addTimes(times []int64) {
	_, _ = s.times.Write(arrow.Int64Traits.CastToBytes(times))
	s.First, s.Last, s.Rows = min(s.First, time.Duration(times[0])), max(s.Last, time.Duration(times[len(times)-1])), s.Rows+len(times)
	const enough = 10_000
	if s.uncounted = append(s.uncounted, times...); len(s.uncounted) >= enough {
		s.countGaps()
	}
}

// countGaps takes in the rows so far, and must be called after the last. The waits between bursts are no gaps.
func (s *Series) countGaps() {
	times, inBursts := s.uncounted, false
	if slices.Sort(times); len(times) < 2 {
		return
	}
	s.uncounted = []int64{times[len(times)-1]}
	if archive.IsWorn(s.Measurement) && clock.Uneven(times) {
		times = slices.Compact(times)
		taken, _ := clock.Recover(clock.Samples{Times: times})
		inBursts, times = 3*dsp.Step(times) < dsp.Step(taken), taken
	}
	if s.step == 0 {
		s.step = time.Duration(dsp.Step(times))
	}
	s.Bursts = s.Bursts || inBursts
	for i := 1; i < len(times); i++ {
		if step := time.Duration(times[i] - times[i-1]); float64(step) > gapSteps*float64(s.step) {
			s.Gaps, s.inGaps, s.LongestGap = s.Gaps+1, s.inGaps+step, max(s.LongestGap, step)
		}
	}
}

// digest is equal for equal rows, whatever their tags, their start, the order of their fields and their batches.
func (s *Series) digest() string {
	h := sha256.New()
	h.Write(s.times.Sum(nil))
	for _, field := range slices.Sorted(maps.Keys(s.channels)) {
		fmt.Fprintf(h, "%q%x", field, s.channels[field].digest.Sum64())
	}
	return fmt.Sprintf("%.16x", h.Sum(nil))
}

// fullest returns the field with the most values.
func (s *Series) fullest() string {
	return slices.MaxFunc(s.Fields, func(a, b string) int { return s.channels[a].present - s.channels[b].present })
}

// health follows the range of a channel, and how often it stays at the top of it.
type health struct {
	seen      bool
	low, high float64
	run       int
	plateaus  int
}

// A plateau is so many samples in a row at a channel's highest value, and saturation so many plateaus.
const plateauSamples, saturatedPlateaus = 3, 3

func (h *health) inspect(values []float64) {
	for _, v := range values {
		if math.IsNaN(v) {
			continue
		}
		if !h.seen {
			h.seen, h.low, h.high = true, v, v
		}
		if v > h.high {
			h.high, h.run, h.plateaus = v, 0, 0
		}
		if h.low = min(h.low, v); v < h.high {
			h.run = 0
		} else if h.run++; h.run == plateauSamples {
			h.plateaus++
		}
	}
}

// diagnose fills in Dead and Saturated. A lightly loaded cell repeats its few levels too, so a ceiling must be high.
func (s *Series) diagnose() {
	highest := 0.0
	for _, c := range s.channels {
		highest = max(highest, c.high)
	}
	for _, field := range s.Fields {
		switch c := s.channels[field]; {
		case c.low == c.high && s.Rows > 1:
			s.Dead = append(s.Dead, field)
		case c.plateaus >= saturatedPlateaus && c.high >= highest/4 && cellField.MatchString(field):
			s.Saturated = append(s.Saturated, field)
		}
	}
}
