package archive

import (
	"context"
	"regexp"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/gait"
	"github.com/footfall-gait/footfall/internal/numeric/clock"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// The store keeps the times that a sender gave. Those of worn sensors may be times of arrival, and the times at which
// the samples were taken are worked out as they are read. So they cannot depend on how the samples were written.

// IsWorn reports whether a measurement is of sensors that may send by radio.
func IsWorn(measurement string) bool {
	return measurement == schema.Insole || measurement == schema.IMU
}

// TimingReach is how far from its time a worn sensor's sample depends on others.
const TimingReach = clock.Reach + 2*sameSample

// sameSample is how long after the first value of a sample the others may arrive.
const sameSample = int64(100 * time.Millisecond)

var sampleField = regexp.MustCompile(`^([pxy][1-9]\d*|[ag][xyz]|ap|ml|vertical)$`)

// IsSampleField reports whether a field of a raw measurement holds a sensor's readings.
func IsSampleField(name string) bool { return sampleField.MatchString(name) }

// timed is stored, with the times at which worn sensors took their samples.
func (c *Catalog) timed(ctx context.Context, r Recording, measurement string, start, end int64) ([]schema.Batch, error) {
	if !IsWorn(measurement) || start >= end {
		return c.stored(ctx, r, measurement, start, end)
	}
	from, to := store.Shift(start, -TimingReach), store.Shift(end, TimingReach)
	glanceFrom, glanceTo := from, to
	if from > schema.MinTime && to < schema.MaxTime {
		glanceFrom, glanceTo = clock.Glance(start, end)
	}
	batches, err := c.stored(ctx, r, measurement, glanceFrom, glanceTo)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(batches, func(b schema.Batch) bool { return clock.Uneven(b.Times()) || inPieces(b) }) {
		if batches, err = c.stored(ctx, r, measurement, from, to); err != nil {
			return nil, err
		}
		for i, b := range batches {
			batches[i] = Retime(b)
		}
	}
	var within []schema.Batch
	for _, b := range batches {
		if b = b.Between(start, end); b.Len() > 0 {
			filled := slices.DeleteFunc(b.Columns(), func(c schema.Column) bool { return c.Values.NullN() == b.Len() })
			within = append(within, schema.NewBatch(b.Measurement, b.Tags, b.Times(), filled...))
		}
	}
	return within, nil
}

// Retime returns a worn sensor's samples, each as one row at the time at which it was taken. The column
// gait.DoubtfulTime has a value where that time is uncertain.
func Retime(b schema.Batch) schema.Batch {
	if inPieces(b) {
		b = assemble(b)
	}
	if !clock.Uneven(b.Times()) {
		return b
	}
	samples := clock.Samples{Times: b.Times()}
	var kept []schema.Column
	for _, c := range b.Columns() {
		if IsSampleField(c.Name) {
			samples.Signals = append(samples.Signals, b.Floats(c.Name))
		}
		if c.Name != gait.DoubtfulTime {
			kept = append(kept, c)
		}
	}
	for _, name := range columns.SensorCounters {
		if samples.Counter == nil {
			samples.Counter = b.Floats(name)
		}
	}
	times, doubtful := clock.Recover(samples)
	marks := dsp.Missing(len(times))
	for i, doubted := range doubtful {
		if doubted {
			marks[i] = 1
		}
	}
	return schema.NewBatch(b.Measurement, b.Tags, times, append(kept, schema.Floats(gait.DoubtfulTime, marks))...)
}

// firstField returns the column by which a sample is timed, or nil.
func firstField(b schema.Batch) arrow.Array {
	if b.Measurement == schema.IMU {
		return b.Column("ax")
	}
	return b.Column("p1")
}

// inPieces reports whether some rows may hold only a part of a sample.
func inPieces(b schema.Batch) bool {
	first := firstField(b)
	return first != nil && first.NullN() > 0
}

// assemble joins the values of a sample that came one by one, as with an MQTT topic for each cell, to the row of its
// first field. It never joins two values of one field.
func assemble(b schema.Batch) schema.Batch {
	times, first, columns := b.Times(), firstField(b), b.Columns()
	to := slices.Clone(times)
	// join moves rows to the one at head, going outward from it, and returns the first that has to stay.
	taken := make([]bool, len(columns))
	join := func(head, limit, outward int) int {
		for k, c := range columns {
			taken[k] = c.Values.IsValid(head)
		}
		i := head + outward
		for ; i != limit && max(times[i]-times[head], times[head]-times[i]) < sameSample; i += outward {
			for k, c := range columns {
				if c.Values.IsValid(i) && taken[k] {
					return i
				}
			}
			for k, c := range columns {
				taken[k] = taken[k] || c.Values.IsValid(i)
			}
			to[i] = times[head]
		}
		return i
	}
	for before, after := -1, 0; after <= len(times); after++ {
		if after < len(times) && first.IsNull(after) {
			continue
		}
		// The rows between two heads go with the earlier, but for those after a wait that takes most of the time.
		split := after
		if before >= 0 && after < len(times) && times[after]-times[before] < 2*sameSample {
			for i := before + 1; i < after; i++ {
				if times[i]-times[i-1] > (times[after]-times[before])*3/4 {
					split = i
				}
			}
		}
		if before >= 0 {
			split = join(before, split, 1)
		} else {
			split = 0
		}
		if after < len(times) && split < after {
			join(after, split-1, -1)
		}
		before = after
	}
	if slices.Equal(to, times) {
		return b
	}
	return store.Move(b, to)
}
