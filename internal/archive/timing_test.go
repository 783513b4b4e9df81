package archive_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/internal/testenv/radio"
	"github.com/footfall-gait/footfall/schema"
)

const (
	ms     = time.Millisecond
	second = int64(time.Second)
	epoch  = 1_736_154_000 * second
)

var leftFoot = schema.Tags{schema.TagSubject: "s", schema.TagRecording: "r", schema.TagFoot: schema.Left}

// simulatedLinks are simulated radios.
var simulatedLinks = map[string]radio.Link{
	"regular":        {Interval: 60 * ms, Spacing: ms / 5},
	"drifting":       {Interval: 45 * ms, Jitter: 4 * ms, Drift: 1e-3, Resolution: ms},
	"irregular":      {Interval: 30 * ms, Missed: 0.5, Jitter: 5 * ms, Resolution: ms, Stalls: 4},
	"packets":        {Interval: 45 * ms, Packet: 4, Missed: 0.15, Jitter: 5 * ms, Spacing: ms / 5},
	"slow port":      {Interval: 100 * ms, Spacing: 5 * ms},
	"stalls alone":   {Interval: 10 * ms, Stalls: 6},
	"lost packets":   {Interval: 60 * ms, Jitter: 3 * ms, Spacing: ms / 5, Lost: 0.02},
	"lost and small": {Interval: 30 * ms, Packet: 2, Missed: 0.3, Jitter: 8 * ms, Spacing: ms / 5, Lost: 0.03},
}

// sampled returns the times of a minute at nearly 100 Hz.
func sampled(step func() float64) (times []int64) {
	for t := epoch; t < epoch+60*second; t += int64(step() * float64(ms)) {
		times = append(times, t)
	}
	return times
}

// walking returns rows that are stored at some times, with the force of a simulated walk at others.
func walking(stored, taken []int64, more ...schema.Column) schema.Batch {
	force := make([]float64, len(taken))
	for i, t := range taken {
		force[i] = math.Round(max(0, 700*math.Sin(2*math.Pi*float64(t-epoch)/1.13e9)+200) + float64(t/1000%3))
	}
	return schema.NewBatch(schema.Insole, leftFoot, stored, append(more, schema.Floats("p1", force))...)
}

// deliver returns what arrives over a link, and when it was taken. The sensor is out of reach for 0.3 s and for 3 s.
func deliver(link radio.Link, counter func(sample int) int, random *rand.Rand) (b schema.Batch, taken []int64) {
	all := sampled(func() float64 { return 9.9993 })
	kept, arrivals := link.Deliver(all, random)
	var stored []int64
	var counts []float64
	for i, sample := range kept {
		if sample >= 2000 && sample < 2032 || sample >= 4000 && sample < 4300 {
			continue
		}
		if stored, taken = append(stored, arrivals[i]), append(taken, all[sample]); counter != nil {
			counts = append(counts, float64(counter(sample)))
		}
	}
	if counter == nil {
		return walking(stored, taken), taken
	}
	return walking(stored, taken, schema.Floats("counter", counts)), taken
}

// The truth is the simulated sensor's own clock. A constant delay cannot be known, so it is seconds that are compared.
func TestRecoveredTimesAreRightOrDoubted(t *testing.T) {
	for name, link := range simulatedLinks {
		for kind, counter := range map[string]func(int) int{
			"no counter": nil, "a byte": func(i int) int { return i % 256 }, "signed": func(i int) int { return int(int16(i + 30000)) },
			"to 1000": func(i int) int { return i % 1000 }, "milliseconds": func(i int) int { return 10 * i % 65536 },
			"of packets": func(i int) int { return i / max(1, link.Packet) % 256 },
		} {
			b, taken := deliver(link, counter, rand.New(rand.NewPCG(1, 2)))
			b = archive.Retime(b)
			testenv.Must(t, b.Validate())
			times, doubtful, sure, worst := b.Times(), b.Floats(gait.DoubtfulTime), 0, 0.0
			for i := 100; i < len(times); i++ {
				if lost := taken[i] - taken[i-1]; lost > second/5 && times[i]-times[i-1] < lost*3/4 {
					t.Errorf("%s, %s: a gap of %v has become %v", name, kind, time.Duration(lost), time.Duration(times[i]-times[i-1]))
				}
				if !slices.Contains(doubtful[i-100:i+1], 1) && taken[i]-taken[i-100] < 2*second {
					sure, worst = sure+1, max(worst, math.Abs(float64(times[i]-times[i-100]-taken[i]+taken[i-100])))
				}
			}
			if worst > float64(12*ms) || sure < len(times)*2/3 && (counter != nil || link.Lost == 0 && link.Packet == 0) {
				t.Errorf("%s, %s: %d of %d seconds are not doubted, and off by up to %v", name, kind, sure, len(times), time.Duration(worst))
			}
		}
	}
}

func TestTrueTimesStay(t *testing.T) {
	random, i := rand.New(rand.NewPCG(3, 4)), 0
	every := func(n int, rare, usual float64) func() float64 {
		return func() float64 { i++; return map[bool]float64{true: rare, false: usual}[i%n == 0] }
	}
	for name, step := range map[string]func() float64{
		"even": every(1, 10, 10), "rounded to milliseconds": every(3, 2, 3), "holes": every(20, 150, 10), "two paces": every(2, 18, 2), "resting": every(6, 50, 2),
		"uniform": func() float64 { return 1 + 18*random.Float64() }, "by chance": func() float64 { return 0.01 + 10*random.ExpFloat64() },
		"half lost": func() float64 { return 10 * math.Ceil(-math.Log2(random.Float64())) },
	} {
		times := sampled(step)
		counts := make([]float64, len(times))
		for i := range counts {
			counts[i] = float64(i)
		}
		if got := archive.Retime(walking(times, times, schema.Floats("counter", counts))); !slices.Equal(got.Times(), times) {
			t.Errorf("%s: the times have changed", name)
		}
	}
}

// Ranges are read with as few samples around them as will do. Each must be a part of the whole.
func TestAnyRangeHasTheTimesOfTheWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for name, link := range simulatedLinks {
		a := archive.New(enginetest.Embedded(t))
		b, taken := deliver(link, map[bool]func(int) int{true: func(i int) int { return i % 256 }}[len(name)%2 == 0], random)
		for i := range taken {
			taken[i] += 61 * second
		}
		testenv.Must(t, a.Write(t.Context(), []schema.Batch{b, walking(taken, taken)})) // and then a minute with true times
		catalog, err := a.Catalog(t.Context(), "")
		testenv.Must(t, err)
		read := func(start, end int64) schema.Batch {
			batches, err := catalog.Samples(t.Context(), archive.Recording{Measurement: schema.Insole, Tags: archive.RecordingTags(leftFoot)}, schema.Insole, start, end)
			testenv.Must(t, err)
			return append(batches, schema.Batch{})[0]
		}
		whole := read(schema.MinTime, schema.MaxTime)
		if whole.Len() != 2*b.Len() {
			t.Errorf("%s: %d of %d samples are left", name, whole.Len(), 2*b.Len())
		}
		for range 25 {
			start := epoch + random.Int64N(80*second)
			end := store.Shift(start, random.Int64N(5*second))
			if !slices.Equal(read(start, end).Times(), whole.Between(start, end).Times()) {
				t.Errorf("%s: the times from %v to %v differ", name, time.Duration(start-epoch), time.Duration(end-epoch))
			}
		}
	}
}

func TestAnyTimesStayInOrder(t *testing.T) {
	testenv.Property(t, 100, func(r *rapid.T) {
		steps := rapid.SliceOfN(rapid.SampledFrom([]int64{1, 1, 1, 1000, 2e5, 2e5, 1e7, 6e7, 5e8, 1999e6, 3e9}), 1, 400).Draw(r, "steps")
		times, counts := make([]int64, len(steps)), make([]float64, len(steps))
		for i, step := range steps {
			times[i] = times[max(i, 1)-1] + step
			counts[i] = counts[max(i, 1)-1] + rapid.SampledFrom([]float64{1, 1, 1, 1, 1, 1, 1, 1, 0, 7, -256, 1e300}).Draw(r, "count")
		}
		got := archive.Retime(walking(times, times, schema.Floats("counter", counts)))
		if err := got.Validate(); err != nil || got.Times()[0] != times[0] || got.Times()[len(times)-1] > times[len(times)-1] {
			r.Fatalf("got %v, %v", got.Times(), err)
		}
	})
}
