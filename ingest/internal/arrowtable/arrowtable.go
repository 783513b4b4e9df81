// Package arrowtable reads Arrow records as a plain table, for the formats that have typed columns.
package arrowtable

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/columns"
	"github.com/footfall-gait/footfall/internal/text/textio"
)

// A Table turns records with a plain table's columns into samples.
type Table struct {
	src    *ingest.Source
	layout *columns.Layout
	router *columns.Router
	values []float64
	rows   int
	// timeOf reads the time column, once the first row has shown how.
	timeOf func(column arrow.Array, row int) (int64, error)
	origin int64
}

// New checks the columns.
func New(src *ingest.Source, sink ingest.Sink, s *arrow.Schema) (*Table, error) {
	var headings []textio.Column
	for _, field := range s.Fields() {
		heading := textio.ParseColumn(field.Name)
		unit, _ := field.Metadata.GetValue("unit")
		heading.Unit = cmp.Or(heading.Unit, unit)
		headings = append(headings, heading)
	}
	layout, err := columns.NewLayout(src, headings)
	if err != nil {
		return nil, err
	}
	if layout.Wraps() {
		return nil, errors.New("time.wrap of a mapping applies to text only")
	}
	for _, i := range layout.Numbers {
		if kind := s.Field(i).Type; !isNumber(kind) && kind.ID() != arrow.NULL && kind.ID() != arrow.BOOL {
			return nil, fmt.Errorf("column %s has the type %s, not a number", s.Field(i).Name, kind)
		}
	}
	return &Table{src: src, layout: layout, router: columns.NewRouter(layout, sink), values: make([]float64, len(headings))}, nil
}

// Close ends the table.
func (t *Table) Close() error { return t.router.Close() }

// Add takes the next rows.
func (t *Table) Add(record arrow.Record) error {
	// Columns of nulls take no bytes, so nothing else bounds their length.
	if record.NumRows() > maxBodyBytes/8 {
		return fmt.Errorf("a record batch of %d rows is past the limit of %d", record.NumRows(), maxBodyBytes/8)
	}
	for row := range int(record.NumRows()) {
		if err := t.addRow(record, row); err != nil {
			return fmt.Errorf("row %d: %w", t.rows+1, err)
		}
		t.rows++
	}
	return nil
}

func (t *Table) addRow(record arrow.Record, row int) (err error) {
	l := t.layout
	text := func(column int) string {
		if column < 0 || record.Column(column).IsNull(row) {
			return ""
		}
		return record.Column(column).ValueStr(row)
	}
	if err := t.router.Identify([]byte(text(l.Subject)), []byte(text(l.Recording))); err != nil {
		return err
	}
	var times arrow.Array
	if l.Time >= 0 {
		if times = record.Column(l.Time); times.IsNull(row) {
			return errors.New("the time is missing")
		}
	}
	if t.rows == 0 {
		if err := t.begin(times); err != nil {
			return err
		}
	}
	at, err := t.timeOf(times, row)
	if err != nil {
		return err
	}
	var place string
	if l.Place >= 0 {
		if place, err = t.router.PlaceNamed(text(l.Place)); err != nil {
			return err
		}
	}
	for _, i := range l.Numbers {
		t.values[i] = number(record.Column(i), row)
	}
	for _, i := range l.Counters {
		if t.values[i] = math.NaN(); isNumber(record.Column(i).DataType()) {
			t.values[i] = number(record.Column(i), row)
		}
	}
	return t.router.Add(at-t.origin, place, t.values)
}

// begin works out from the first row what the times mean.
func (t *Table) begin(times arrow.Array) (err error) {
	var unit time.Duration
	var dated bool
	var zone *time.Location
	switch column := times.(type) {
	case nil:
	case *array.Timestamp:
		kind := column.DataType().(*arrow.TimestampType)
		if unit, dated = kind.Unit.Multiplier(), true; kind.TimeZone == "" {
			zone = t.src.Zone
		}
	case *array.Duration:
		unit = column.DataType().(*arrow.DurationType).Unit.Multiplier()
	default:
		if !isNumber(column.DataType()) {
			return fmt.Errorf("time has the type %s; it must be a timestamp, a duration or a number", column.DataType())
		}
		if t.layout.Rate() == 0 {
			if unit, dated, err = t.layout.TimeUnit(number(column, 0)); err != nil {
				return err
			}
		}
	}
	if t.timeOf = t.count; unit != 0 {
		t.timeOf = func(column arrow.Array, row int) (int64, error) { return nanos(column, row, unit) }
	}
	if dated || t.src.Mapping != nil {
		if t.origin, err = t.timeOf(times, 0); err != nil {
			return err
		}
	}
	var start time.Time
	if dated {
		s := time.Unix(0, t.origin).UTC()
		start = time.Date(s.Year(), s.Month(), s.Day(), s.Hour(), s.Minute(), s.Second(), s.Nanosecond(), cmp.Or(zone, time.UTC)).UTC()
	}
	return t.router.Begin(start)
}

var errTimeRange = errors.New("the time is not a number, or too large")

func (t *Table) count(column arrow.Array, row int) (int64, error) {
	n := float64(t.rows)
	if column != nil {
		n = number(column, row)
	}
	at := math.Round(n * 1e9 / t.layout.Rate())
	if !(math.Abs(at) < 1<<62) {
		return 0, errTimeRange
	}
	return int64(at), nil
}

func nanos(column arrow.Array, row int, unit time.Duration) (int64, error) {
	value := number(column, row)
	if !(math.Abs(value*float64(unit)) < 9e18) {
		return 0, errTimeRange
	}
	switch c := column.(type) {
	case *array.Timestamp:
		return int64(c.Value(row)) * int64(unit), nil
	case *array.Duration:
		return int64(c.Value(row)) * int64(unit), nil
	case *array.Int64:
		return c.Value(row) * int64(unit), nil
	case *array.Uint64:
		return int64(c.Value(row)) * int64(unit), nil
	}
	whole, fraction := math.Modf(value)
	return int64(whole)*int64(unit) + int64(math.Round(fraction*float64(unit))), nil
}

func isNumber(t arrow.DataType) bool {
	return arrow.IsInteger(t.ID()) || t.ID() == arrow.FLOAT16 || t.ID() == arrow.FLOAT32 || t.ID() == arrow.FLOAT64 || t.ID() == arrow.DECIMAL128
}

// number returns NaN for a null.
func number(column arrow.Array, row int) float64 {
	if column.IsNull(row) {
		return math.NaN()
	}
	switch c := column.(type) {
	case *array.Float64:
		return c.Value(row)
	case *array.Float32:
		return float64(c.Value(row))
	case *array.Float16:
		return float64(c.Value(row).Float32())
	case *array.Decimal128:
		value, _ := strconv.ParseFloat(c.Value(row).BigInt().String()+"e"+strconv.Itoa(-int(c.DataType().(*arrow.Decimal128Type).Scale)), 64) // rounds once
		return value
	case *array.Int64:
		return float64(c.Value(row))
	case *array.Int32:
		return float64(c.Value(row))
	case *array.Int16:
		return float64(c.Value(row))
	case *array.Int8:
		return float64(c.Value(row))
	case *array.Uint64:
		return float64(c.Value(row))
	case *array.Uint32:
		return float64(c.Value(row))
	case *array.Uint16:
		return float64(c.Value(row))
	case *array.Uint8:
		return float64(c.Value(row))
	case *array.Timestamp:
		return float64(c.Value(row))
	case *array.Duration:
		return float64(c.Value(row))
	case *array.Boolean:
		if c.Value(row) {
			return 1
		}
		return 0
	}
	return math.NaN()
}
