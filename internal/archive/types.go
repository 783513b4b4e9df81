package archive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/format/rows"
	"github.com/footfall-gait/footfall/internal/numeric/dsp"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// A field has one type, which its first value fixes. Samples are floats, but a client of release 1, or one that writes
// to a lab's InfluxDB directly, may have made them integers or text.

// IsNumericField reports whether a field of a raw measurement is one in which files and senders give floats.
func IsNumericField(name string) bool {
	return IsSampleField(name) || name == columns.Trigger || name == columns.Counter || name == schema.FieldSaturation
}

// WriteSent is Write for what a sender cannot send again. It fits the values to the types that are stored, or these to
// the values. A field that fits neither way is refused with a *store.RejectedError, and the others are still stored.
func (a *Archive) WriteSent(ctx context.Context, batches []schema.Batch) error {
	err := a.Write(ctx, batches)
	if rejected, ok := errors.AsType[*store.RejectedError](err); !ok || !strings.Contains(rejected.Reason, "field type conflict") {
		return err
	}
	if _, err := a.Settle(ctx); err != nil {
		return err
	}
	f := fitter{archive: a}
	fitted, err := f.fit(ctx, batches)
	if err == nil && len(f.unfit) > 0 {
		for _, measurement := range f.unfit {
			if _, err := a.ConvertToFloats(ctx, measurement, false); errors.As(err, new(*store.RejectedError)) {
				f.refusal = err
			} else if err != nil {
				return err
			}
		}
		f = fitter{archive: a, refusal: f.refusal}
		fitted, err = f.fit(ctx, batches)
	}
	if err != nil {
		return err
	}
	return cmp.Or(a.Write(ctx, fitted), f.refusal)
}

// A fitter gives columns the types of their stored fields, and drops those that cannot have them.
type fitter struct {
	archive *Archive
	// unfit lists the measurements whose stored samples would have to be floats.
	unfit   []string
	refusal error
}

func (f *fitter) fit(ctx context.Context, batches []schema.Batch) (fitted []schema.Batch, err error) {
	types, refusal := map[string]map[string]influxql.DataType{}, error(nil)
	for _, b := range batches {
		if types[b.Measurement] == nil {
			if types[b.Measurement], err = f.archive.Store.Fields(ctx, b.Measurement); err != nil {
				return nil, err
			}
		}
		var kept []schema.Column
		for _, c := range b.Columns() {
			given := store.FieldType(c.Values.DataType())
			stored, ofSamples := cmp.Or(types[b.Measurement][c.Name], given), schema.IsRaw(b.Measurement)
			if stored == given {
				kept = append(kept, c)
			} else if whole, ok := asIntegers(c.Name, b.Floats(c.Name)); ok && ofSamples && stored == influxql.Integer {
				kept = append(kept, whole)
			} else {
				if ofSamples && given == influxql.Float && IsNumericField(c.Name) && !slices.Contains(f.unfit, b.Measurement) {
					f.unfit = append(f.unfit, b.Measurement)
				}
				refusal = &store.RejectedError{Reason: fmt.Sprintf("partial write: field type conflict: input field %q on measurement %q "+
					"is type %s, already exists as type %s; the other fields are stored", c.Name, b.Measurement, given, stored)}
			}
		}
		if len(kept) > 0 {
			fitted = append(fitted, schema.NewBatch(b.Measurement, b.Tags, b.Times(), kept...))
		}
	}
	f.refusal = cmp.Or(f.refusal, refusal)
	return fitted, nil
}

func asIntegers(name string, values []float64) (c schema.Column, whole bool) {
	integers, present := make([]int64, len(values)), make([]bool, len(values))
	for i, v := range values {
		if present[i] = !math.IsNaN(v); present[i] && (v != math.Trunc(v) || math.Abs(v) > 1<<53) {
			return c, false
		}
		integers[i] = int64(v)
	}
	return schema.Ints(name, integers, present), values != nil
}

// ConvertToFloats rewrites a raw measurement whose samples are not all floats, and returns the fields that it has
// changed. Text that is no number moves to the field NAME_text. Unless forced, it refuses with a *store.RejectedError
// if some rows were written past Footfall, since InfluxDB would refuse what their writer sends next.
func (a *Archive) ConvertToFloats(ctx context.Context, measurement string, forced bool) (converted []string, err error) {
	if converted, err = a.notFloats(ctx, measurement); len(converted) == 0 || err != nil {
		return nil, err
	}
	err = a.Edit(ctx, func(d *Draft) (err error) {
		if converted, err = a.notFloats(ctx, measurement); len(converted) == 0 || err != nil {
			return err
		}
		before, err := a.Marks(ctx, nil, schema.MinTime, schema.MaxTime)
		if err != nil {
			return err
		}
		err = a.Scan(ctx, store.All(measurement, nil), func(b schema.Batch) error {
			chunk := store.Floor(b.Times()[0], ChunkWidth)
			marks := before.bySource[source{measurement, b.Tags[schema.TagSubject], b.Tags[schema.TagRecording]}]
			if marks.Between(chunk, store.Shift(chunk, ChunkWidth)).Len() == 0 && !forced {
				return &store.RejectedError{Reason: fmt.Sprintf("field type conflict: %s of %s must be floats, but another program has written other types "+
					"straight to InfluxDB; point it at `footfall serve`, and then run `footfall recordings convert`", rows.List(converted), measurement)}
			}
			return d.Write(ctx, withFloats(b))
		})
		if err != nil {
			return err
		}
		if after, err := a.Marks(ctx, nil, schema.MinTime, schema.MaxTime); err != nil || !before.Equal(after) {
			return cmp.Or(err, fmt.Errorf("%s of %s must be converted to floats, but samples are being written: try again once that has ended", rows.List(converted), measurement))
		}
		d.Delete(store.All(measurement, nil))
		return d.Write(ctx, Logged(ctx, Event{Action: "edit", What: measurement + " " + rows.List(converted), Before: "integers or text", After: "floats"})...)
	})
	return converted, err
}

// notFloats lists the fields that should be floats, and hold values of another type.
func (a *Reader) notFloats(ctx context.Context, measurement string) (names []string, err error) {
	types, err := a.Store.Fields(ctx, measurement)
	for name, stored := range types {
		if stored != influxql.Float && schema.IsRaw(measurement) && IsNumericField(name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names, err
}

func withFloats(b schema.Batch) schema.Batch {
	var converted []schema.Column
	for _, c := range b.Columns() {
		if numbers := b.Floats(c.Name); !IsNumericField(c.Name) {
			converted = append(converted, c)
			continue
		} else if numbers != nil {
			converted = append(converted, schema.Floats(c.Name, numbers))
			continue
		}
		numbers, others := dsp.Missing(b.Len()), make([]string, b.Len())
		for i := range numbers {
			if c.Values.IsNull(i) {
				continue
			}
			text := c.Values.ValueStr(i)
			if flags, ok := c.Values.(*array.Boolean); ok && !IsSampleField(c.Name) {
				numbers[i] = map[bool]float64{true: 1}[flags.Value(i)]
			} else if number, err := strconv.ParseFloat(strings.TrimSpace(text), 64); err == nil && math.Abs(number) <= math.MaxFloat64 {
				numbers[i] = number
			} else {
				others[i] = text
			}
		}
		converted = append(converted, schema.Floats(c.Name, numbers), schema.Strings(c.Name+"_text", others))
	}
	return schema.NewBatch(b.Measurement, b.Tags, b.Times(), converted...)
}
