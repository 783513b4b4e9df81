// Package rows is what formats share: a scanner set up by the user's flags, and a writer that turns rows into batches.
package rows

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

// MaxLate is how far behind the newest row another may be.
const MaxLate = time.Second

const (
	batchValues = 1 << 18
	// maxHeldValues bounds the rows that are held back in case a late one comes.
	maxHeldValues = 1 << 24
	minBatchRows  = 256
)

// Options returns the user's flags as textio takes them.
func Options(src *ingest.Source, sink ingest.Sink) textio.Options {
	return textio.Options{Decimal: src.Decimal, DateOrder: src.DateOrder, Zone: src.Zone, Warn: sink.Warn}
}

// Scanner returns a scanner of src that follows the user's flags and warns through sink.
func Scanner(src *ingest.Source, sink ingest.Sink) *textio.Scanner {
	return textio.NewScanner(src, Options(src, sink))
}

// A LiveSink is the sink of a live stream. It takes batches out of order.
type LiveSink interface {
	ingest.Sink
	// OnTick registers a function that is called a few times a second, from within reads of the source.
	OnTick(func() error)
}

// A Writer gathers the rows of one series into batches of bounded size, and loses none to a fault of the clock.
// A row up to MaxLate late is put in its place. Rows that share a time are spread evenly up to the next time, but no
// wider than the usual step. Those of a worn sensor's bursts are only moved a nanosecond apart, since the archive can
// tell when they were taken. Close warns of both.
type Writer struct {
	sink        ingest.Sink
	measurement string
	tags        schema.Tags
	fields      []string

	times   []int64
	columns [][]float64
	sendAt  int // the number of rows at which a batch is due
	newest  int64
	added   int
	// sent holds the times within MaxLate of newest that a live stream has already passed on.
	sent        []int64
	addedAtTick int

	// bunched says that rows with one time are taken for a burst.
	bunched bool

	late, repeated int
}

// NewWriter returns a writer of one series, which must be closed.
func NewWriter(sink ingest.Sink, measurement string, tags schema.Tags, fields []string) *Writer {
	w := &Writer{sink: sink, measurement: measurement, tags: tags, fields: fields, columns: make([][]float64, len(fields))}
	w.sendAt = w.batchRows()
	if live, ok := sink.(LiveSink); ok {
		live.OnTick(w.tick)
		w.bunched = w.isWorn() // the usual step would depend on when the ticks fall
	}
	return w
}

func (w *Writer) isWorn() bool { return w.measurement == schema.Insole || w.measurement == schema.IMU }

func (w *Writer) batchRows() int { return max(batchValues/(len(w.fields)+1), minBatchRows) }

// A BackwardsError says that a row is more than MaxLate behind. The writer can go on without that row.
type BackwardsError struct{ From, To time.Duration }

func (e *BackwardsError) Error() string {
	return fmt.Sprintf("time goes back from %g s to %g s", e.From.Seconds(), e.To.Seconds())
}

// Add copies a row with a value for each field, at t nanoseconds. NaN is missing, and a row of only NaN is no row.
// The caller adds the place in the file to an error.
func (w *Writer) Add(t int64, values []float64) error {
	present := false
	for i, v := range values {
		if math.IsInf(v, 0) {
			return fmt.Errorf("%s is infinite", w.fields[i])
		}
		present = present || !math.IsNaN(v)
	}
	if !present {
		return nil
	}
	if t < -math.MaxInt64/2 || t > math.MaxInt64/2 {
		return fmt.Errorf("the time %g s is too far from the start", float64(t)/1e9)
	}
	if len(w.times) == cap(w.times) {
		w.keep(0, max(min(4*len(w.times), w.sendAt), len(w.times)+len(w.times)/4+16))
	}
	if t >= w.newest || w.added == 0 {
		w.newest, w.times = t, append(w.times, t)
		for i, v := range values {
			w.columns[i] = append(w.columns[i], v)
		}
	} else if err := w.insertLate(t, values); err != nil {
		return err
	}
	w.added++
	if len(w.times) < w.sendAt {
		return nil
	}
	settled, _ := slices.BinarySearch(w.times, w.newest-int64(MaxLate))
	if held := len(w.times) - settled; held*(len(w.fields)+1) > maxHeldValues {
		return fmt.Errorf("%d rows within one second: the time column stands still or has another unit", held)
	}
	w.sendAt = max(w.batchRows(), 2*(len(w.times)-settled))
	return w.send(settled, w.sendAt)
}

func (w *Writer) insertLate(t int64, values []float64) error {
	if w.newest-t > int64(MaxLate) {
		return &BackwardsError{time.Duration(w.newest), time.Duration(t)}
	}
	w.late++
	at := sort.Search(len(w.times), func(i int) bool { return w.times[i] > t })
	w.times = slices.Insert(w.times, at, t)
	for i, v := range values {
		w.columns[i] = slices.Insert(w.columns[i], at, v)
	}
	return nil
}

// keep moves the rows from the given one on to new memory.
func (w *Writer) keep(from, capacity int) {
	capacity = max(capacity, len(w.times)-from)
	w.times = append(make([]int64, 0, capacity), w.times[from:]...)
	memory := make([]float64, capacity*len(w.columns))
	for i, column := range w.columns {
		w.columns[i] = append(memory[i*capacity:i*capacity:(i+1)*capacity], column[from:]...)
	}
}

// send passes on the first n rows, which must not end inside a run of equal times.
func (w *Writer) send(n, capacity int) error {
	if n == 0 {
		return nil
	}
	if err := w.spread(n); err != nil {
		return err
	}
	columns := make([]schema.Column, len(w.fields))
	for i, field := range w.fields {
		columns[i] = schema.Floats(field, w.columns[i][:n])
	}
	batch := schema.NewBatch(w.measurement, w.tags, w.times[:n], columns...)
	w.keep(n, capacity)
	return w.sink.Write(batch)
}

// spread gives each of the first n rows a time of its own.
func (w *Writer) spread(n int) error {
	var usual int64
	for i := 0; i < n; {
		end := i + 1
		for end < len(w.times) && w.times[end] == w.times[i] {
			end++
		}
		if run := int64(end - i); run > 1 {
			if usual == 0 {
				usual = w.usualStep()
			}
			step := usual / run
			if end < len(w.times) {
				step = min(usual, (w.times[end]-w.times[i])/run)
			}
			// A clock of whole seconds is no radio's.
			if next := min(end, len(w.times)-1); w.isWorn() && run > 2 && (w.times[i]%1e9 != 0 || w.times[next]%1e9 != 0) {
				w.bunched = true
			}
			if w.bunched && (step > 0 || end == len(w.times)) {
				step = 1
			}
			if step == 0 {
				return fmt.Errorf("%d rows have the time %g s: the time column stands still", run, float64(w.times[i])/1e9)
			}
			for k := range run {
				w.times[i+int(k)] += k * step
			}
			w.repeated += int(run) - 1
		}
		i = end
	}
	w.avoidSent(n)
	return nil
}

// usualStep returns the median of the steps between distinct times.
func (w *Writer) usualStep() int64 {
	var steps []int64
	for i := 1; i < len(w.times); i++ {
		if step := w.times[i] - w.times[i-1]; step > 0 {
			steps = append(steps, step)
		}
	}
	if len(steps) == 0 {
		if w.added > len(w.times) || len(w.sent) > 0 {
			return int64(time.Millisecond) // the earlier steps have been sent
		}
		return 0
	}
	slices.Sort(steps)
	return steps[(len(steps)-1)/2]
}

// avoidSent moves rows by a nanosecond off the times that a live stream has already passed on.
func (w *Writer) avoidSent(n int) {
	if len(w.sent) == 0 {
		return
	}
	for i := range n {
		original := w.times[i]
		if i > 0 {
			w.times[i] = max(original, w.times[i-1]+1)
		}
		for at, taken := slices.BinarySearch(w.sent, w.times[i]); taken; taken = at < len(w.sent) && w.sent[at] == w.times[i] {
			w.times[i]++
			at++
		}
		if w.times[i] != original {
			w.repeated++
		}
	}
}

// tick passes on what a live stream has brought. Rows at the newest time wait while more may join them.
func (w *Writer) tick() error {
	n := len(w.times)
	if w.added != w.addedAtTick {
		n, _ = slices.BinarySearch(w.times, w.newest)
	}
	w.addedAtTick = w.added
	return w.sendEarly(n)
}

// Flush passes on all rows so far. A row that is later than them then comes out of order.
func (w *Writer) Flush() error { return w.sendEarly(len(w.times)) }

func (w *Writer) sendEarly(n int) error {
	times := w.times
	if err := w.send(n, n+n/4); err != nil {
		return err
	}
	inOrder := n == 0 || len(w.sent) == 0 || times[0] > w.sent[len(w.sent)-1]
	if w.sent = append(w.sent, times[:n]...); !inOrder {
		slices.Sort(w.sent)
	}
	expired, _ := slices.BinarySearch(w.sent, w.newest-int64(MaxLate))
	w.sent = w.sent[expired:]
	return nil
}

// Close passes on the remaining rows.
func (w *Writer) Close() error {
	if err := w.send(len(w.times), 0); err != nil {
		return err
	}
	name := Name(w.measurement, w.tags)
	if w.late > 0 {
		w.sink.Warn(fmt.Sprintf("%s: %s late, put in order", name, Count(w.late, "row")))
	}
	if w.repeated > 0 {
		w.sink.Warn(fmt.Sprintf("%s: %s with a repeated time, kept and spread up to the next time", name, Count(w.repeated, "row")))
	}
	return nil
}

// Close closes the writers, up to the first that fails.
func Close(writers ...*Writer) error {
	for _, w := range writers {
		if err := w.Close(); err != nil {
			return err
		}
	}
	return nil
}
