package rows_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/schema"
)

const ms = int64(time.Millisecond)

// write adds a row at each time, whose value is its position.
func write(t *testing.T, times []int64) (*formattest.Result, error) {
	format := ingest.Format{Detect: func(string, []byte) bool { return true }, Read: func(_ *ingest.Source, sink ingest.Sink) error {
		w := rows.NewWriter(sink, schema.CG, nil, []string{"ap"})
		for i, at := range times {
			if err := w.Add(at*ms, []float64{float64(i)}); err != nil {
				return err
			}
		}
		return w.Close()
	}}
	return formattest.Try(t, format, "rows", []byte("rows"), ingest.Source{})
}

func TestLateAndRepeatedRows(t *testing.T) {
	for _, c := range []struct {
		times, want []int64
		order       []float64
		warning     string
	}{
		{[]int64{0, 20, 10, 30}, []int64{0, 10, 20, 30}, []float64{0, 2, 1, 3}, "cg: 1 row late"},
		{[]int64{0, 10, 10, 30, 40}, []int64{0, 10, 20, 30, 40}, []float64{0, 1, 2, 3, 4}, "1 row with a repeated time"},
		{[]int64{0, 0, 0, 0, 40, 40}, []int64{0, 10, 20, 30, 40, 60}, []float64{0, 1, 2, 3, 4, 5}, "4 rows with a repeated time"},
		{[]int64{0, 10, 20, 20, 9000}, []int64{0, 10, 20, 30, 9000}, []float64{0, 1, 2, 3, 4}, "repeated"},
	} {
		got, err := write(t, c.times)
		if err != nil {
			t.Fatal(err)
		}
		for i := range c.want {
			c.want[i] *= ms
		}
		if s := got.Series["cg"]; !slices.Equal(s.Times, c.want) || !slices.Equal(s.Values["ap"], c.order) || !got.Warned(c.warning) {
			t.Errorf("%v: got %v, %v", c.times, s, got.Warnings)
		}
	}
}

func TestClocksBeyondRepair(t *testing.T) {
	_, err := write(t, []int64{0, 5000, 10})
	if _, ok := errors.AsType[*rows.BackwardsError](err); !ok {
		t.Errorf("a clock that starts again gave %v", err)
	}
	if _, err := write(t, []int64{7, 7, 7}); err == nil {
		t.Error("a clock that stands still was accepted")
	}
}

func TestNoRowIsLostAcrossBatches(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	times := make([]int64, 300_000)
	for i := range times {
		times[i] = 10 * int64(i-random.IntN(4))
	}
	got, err := write(t, times)
	if err != nil {
		t.Fatal(err)
	}
	s := got.Series["cg"]
	for i, position := range s.Values["ap"] {
		if moved := s.Times[i] - times[int(position)]*ms; moved < 0 || moved > 30*ms {
			t.Fatalf("row %v moved by %d ns", position, moved)
		}
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(s.Values["ap"]))); len(distinct) != len(times) {
		t.Errorf("%d of %d rows are left", len(distinct), len(times))
	}
}

type liveSink struct {
	ingest.Sink
	tick  func() error
	times []int64
}

func (s *liveSink) OnTick(tick func() error) { s.tick = tick }
func (s *liveSink) Warn(string)              {}

func (s *liveSink) Write(b schema.Batch) error {
	s.times = append(s.times, b.Times()...)
	return b.Validate()
}

func TestLiveRowsNeverShareATime(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	sink := &liveSink{}
	w := rows.NewWriter(sink, schema.CG, nil, []string{"ap"})
	const n = 5000
	for i := range n {
		err := errors.Join(w.Add(10*ms*int64(i-random.IntN(5)), []float64{1}), w.Add(0, []float64{math.NaN()}))
		for err == nil && random.IntN(3) == 0 {
			err = sink.tick()
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := errors.Join(sink.tick(), sink.tick()); err != nil {
		t.Fatal(err)
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(sink.times))); len(distinct) != n {
		t.Errorf("two ticks passed on %d distinct times of %d", len(distinct), n)
	}
}
