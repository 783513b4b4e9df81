package schema

import (
	"fmt"
	"math"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
)

// The span of time that InfluxDB can hold, as a half-open interval.
const (
	MinTime = math.MinInt64 + 2
	MaxTime = math.MaxInt64
)

// A Batch holds consecutive rows of one series. Its memory is never changed once it is built, and belongs to
// the garbage collector: nobody needs to release it.
type Batch struct {
	Measurement string
	Tags        Tags
	// Record's first column is "time", in nanoseconds and strictly increasing. The others are float64, int64,
	// string or boolean fields. A missing value is null, never NaN or zero.
	Record arrow.Record
}

var timeType = &arrow.TimestampType{Unit: arrow.Nanosecond, TimeZone: "UTC"}

// NewBatch builds a batch that shares its memory with times and columns. It panics if their lengths differ.
func NewBatch(measurement string, tags Tags, times []int64, columns ...Column) Batch {
	fields := append(make([]arrow.Field, 0, 1+len(columns)), arrow.Field{Name: "time", Type: timeType})
	arrays := append(make([]arrow.Array, 0, 1+len(columns)),
		fixedWidth(timeType, len(times), arrow.Int64Traits.CastToBytes(times), nil, 0))
	for _, c := range columns {
		if c.Values.Len() != len(times) {
			panic(fmt.Sprintf("schema: column %s has %d values for %d times", c.Name, c.Values.Len(), len(times)))
		}
		fields = append(fields, arrow.Field{Name: c.Name, Type: c.Values.DataType(), Nullable: true})
		arrays = append(arrays, c.Values)
	}
	return Batch{measurement, tags, array.NewRecord(arrow.NewSchema(fields, nil), arrays, int64(len(times)))}
}

// Len returns the number of rows.
func (b Batch) Len() int {
	if b.Record == nil {
		return 0
	}
	return int(b.Record.NumRows())
}

// Times returns the time column. The caller must not change it.
func (b Batch) Times() []int64 {
	if b.Len() == 0 {
		return nil
	}
	return arrow.GetValues[int64](b.Record.Column(0).Data(), 1)
}

// Columns returns every column but time.
func (b Batch) Columns() []Column {
	if b.Record == nil {
		return nil
	}
	columns := make([]Column, b.Record.NumCols()-1)
	for i := range columns {
		columns[i] = Column{b.Record.ColumnName(i + 1), b.Record.Column(i + 1)}
	}
	return columns
}

// Column returns the named column, or nil if there is none.
func (b Batch) Column(name string) arrow.Array {
	if b.Record == nil {
		return nil
	}
	if found := b.Record.Schema().FieldIndices(name); len(found) > 0 {
		return b.Record.Column(found[0])
	}
	return nil
}

// Floats returns a float or integer column with NaN for missing values, or nil if there is no such column.
// The caller must not change it.
func (b Batch) Floats(name string) []float64 {
	column := b.Column(name)
	var values []float64
	switch c := column.(type) {
	case *array.Float64:
		if c.NullN() == 0 {
			return c.Float64Values()
		}
		values = slices.Clone(c.Float64Values())
	case *array.Int64:
		values = make([]float64, c.Len())
		for i, v := range c.Int64Values() {
			values[i] = float64(v)
		}
	default:
		return nil
	}
	for i := range values {
		if column.IsNull(i) {
			values[i] = math.NaN()
		}
	}
	return values
}

// Between returns the rows from start until before end, without copying.
func (b Batch) Between(start, end int64) Batch {
	times := b.Times()
	from, _ := slices.BinarySearch(times, start)
	to, _ := slices.BinarySearch(times, max(start, end))
	if to-from < len(times) {
		b.Record = b.Record.NewSlice(int64(from), int64(to))
	}
	return b
}

// Validate reports the first way in which b breaks the rules of Batch, or cannot be stored.
func (b Batch) Validate() error {
	if err := checkKey(b.Measurement); err != nil {
		return fmt.Errorf("measurement %w", err)
	}
	if err := b.Tags.Validate(); err != nil {
		return err
	}
	if r := b.Record; r == nil || r.NumCols() == 0 || r.ColumnName(0) != "time" ||
		!arrow.TypeEqual(r.Column(0).DataType(), timeType) || r.Column(0).NullN() > 0 {
		return fmt.Errorf("%s: the first column must be time, in UTC nanoseconds and without nulls", b.Measurement)
	}
	times := b.Times()
	for i, t := range times {
		if t < MinTime || t >= MaxTime {
			return fmt.Errorf("%s: time %d is outside the years 1678 to 2261", b.Measurement, t)
		}
		if i > 0 && t <= times[i-1] {
			return fmt.Errorf("%s: time does not increase at row %d", b.Measurement, i+1)
		}
	}
	seen := map[string]bool{}
	for _, c := range b.Columns() {
		if seen[c.Name] {
			return fmt.Errorf("%s: two columns are named %q", b.Measurement, c.Name)
		}
		seen[c.Name] = true
		if err := c.validate(); err != nil {
			return fmt.Errorf("%s: %w", b.Measurement, err)
		}
	}
	return nil
}
