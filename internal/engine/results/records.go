package results

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/influxdata/influxdb/query"
)

// recordRows is the size from which a record batch is sent. While a column has held only nulls its type is unknown,
// and up to undecidedRows are held back; after that it counts as float64.
const (
	recordRows    = 8 << 10
	undecidedRows = 1 << 20
)

// A Sink takes one table as Arrow records. It gets Begin, any number of Writes, and Close; after a failure at any
// point it gets Abort in place of Close.
type Sink interface {
	// Begin gives the columns. The first of them, as many as leading, are the series' name and its tags. A result
	// without rows has no columns.
	Begin(schema *arrow.Schema, leading int) error
	// Write takes a record of any size, and does not keep it.
	Write(arrow.Record) error
	Close() error
	// Abort makes sure that what has been written does not read as the whole table.
	Abort() error
}

// Records hands results to a sink, with CSV's columns. All series must have the same tags and columns.
func Records(sink Sink, o Options) Encoder { return &recordEncoder{sink: sink, options: o} }

type recordEncoder struct {
	sink     Sink
	options  Options
	headings []string
	leading  int
	// builders has nil for a column whose type is unknown.
	builders []array.Builder
	rows     int
	schema   *arrow.Schema
	failed   bool
	// repeated holds the latest columns of names and tags.
	repeated map[string]arrow.Array
}

func (a *recordEncoder) Encode(r *query.Result) error {
	err := a.encode(r)
	a.failed = err != nil
	return err
}

func (a *recordEncoder) encode(r *query.Result) error {
	if r.Err != nil {
		return r.Err
	}
	for _, row := range r.Series {
		f := flatten(row)
		if err := a.expect(f); err != nil {
			return err
		}
		line := make([]any, len(f.leading), len(f.headings))
		for i, text := range f.leading {
			line[i] = text
		}
		for _, values := range row.Values {
			for i, value := range append(line, values...) {
				if err := a.append(i, a.options.plain(value)); err != nil {
					return err
				}
			}
			a.rows++
		}
	}
	if a.rows >= undecidedRows || a.rows >= recordRows && !slices.Contains(a.builders, nil) {
		return a.flush()
	}
	return nil
}

func (a *recordEncoder) expect(f flat) error {
	if a.headings == nil {
		a.headings, a.leading, a.builders = f.headings, len(f.leading), make([]array.Builder, len(f.headings))
	}
	if !slices.Equal(f.headings, a.headings) {
		return fmt.Errorf("this format holds one table, but the columns change from %v to %v: ask for each by itself", a.headings, f.headings)
	}
	return nil
}

func (a *recordEncoder) encodeBlock(b *Block) (err error) {
	defer func() { a.failed = err != nil }()
	f, rows := flatten(b.head()), len(b.Times)
	if err := a.expect(f); err != nil {
		return err
	}
	var columns []arrow.Array
	for _, text := range f.leading {
		columns = append(columns, a.repeat(text, rows))
	}
	columns = append(append(columns, a.options.times(b.Times)), b.Values...)
	for i, column := range columns {
		if a.builders[i] == nil {
			a.decide(i, column.DataType())
		}
		if columns[i] = as(a.builders[i].Type(), column); columns[i] == nil {
			return a.changed(i, column.DataType())
		}
	}
	if a.rows > 0 || a.schema == nil {
		if err := a.flush(); err != nil {
			return err
		}
	}
	return a.sink.Write(array.NewRecord(a.schema, columns, int64(rows)))
}

func (a *recordEncoder) repeat(text string, rows int) arrow.Array {
	const mostKept = 32
	if kept := a.repeated[text]; kept == nil || kept.Len() < rows {
		if a.repeated == nil || len(a.repeated) >= mostKept {
			a.repeated = map[string]arrow.Array{}
		}
		a.repeated[text] = Repeat(text, rows)
	}
	return array.NewSlice(a.repeated[text], 0, int64(rows))
}

func (o Options) times(times []int64) arrow.Array {
	if o.Epoch == 0 {
		return array.MakeFromData(array.NewData(arrow.FixedWidthTypes.Timestamp_ns, len(times), Array(times, nil).Data().Buffers(), nil, 0, 0))
	}
	counts := make([]int64, len(times))
	for i, t := range times {
		counts[i] = t / int64(o.Epoch)
	}
	return Array(counts, nil)
}

// as returns a column in the type that an earlier statement gave it, or nil if it does not fit.
func as(t arrow.DataType, column arrow.Array) arrow.Array {
	integers, isInteger := column.(*array.Int64)
	switch {
	case arrow.TypeEqual(t, column.DataType()):
		return column
	case column.NullN() == column.Len():
		return array.MakeArrayOfNull(memory.DefaultAllocator, t, column.Len())
	case !isInteger || t.ID() != arrow.FLOAT64:
		return nil
	}
	floats := array.NewFloat64Builder(memory.DefaultAllocator)
	for i, n := range integers.Int64Values() {
		if integers.IsNull(i) {
			floats.AppendNull()
		} else if floats.Append(float64(n)); int64(float64(n)) != n {
			return nil
		}
	}
	return floats.NewArray()
}

func (a *recordEncoder) changed(column int, to arrow.DataType) error {
	return fmt.Errorf("column %s began as %s and goes on as %s, which this format cannot hold: narrow the query",
		a.headings[column], a.builders[column].Type(), to)
}

func arrowType(value any) arrow.DataType {
	switch value.(type) {
	case int64:
		return arrow.PrimitiveTypes.Int64
	case uint64:
		return arrow.PrimitiveTypes.Uint64
	case string:
		return arrow.BinaryTypes.String
	case bool:
		return arrow.FixedWidthTypes.Boolean
	case time.Time:
		return arrow.FixedWidthTypes.Timestamp_ns
	}
	return arrow.PrimitiveTypes.Float64
}

func (a *recordEncoder) decide(column int, t arrow.DataType) {
	a.builders[column] = array.NewBuilder(memory.DefaultAllocator, t)
	a.builders[column].AppendNulls(a.rows)
}

func (a *recordEncoder) append(column int, value any) error {
	if a.builders[column] == nil {
		if value == nil {
			return nil
		}
		a.decide(column, arrowType(value))
	}
	if value == nil {
		a.builders[column].AppendNull()
		return nil
	}
	fits := false
	switch b := a.builders[column].(type) {
	case *array.Float64Builder:
		if n, ok := value.(int64); ok && int64(float64(n)) == n {
			value = float64(n)
		}
		fits = appendIf(b.Append, value)
	case *array.Int64Builder:
		fits = appendIf(b.Append, value)
	case *array.Uint64Builder:
		fits = appendIf(b.Append, value)
	case *array.StringBuilder:
		fits = appendIf(b.Append, value)
	case *array.BooleanBuilder:
		fits = appendIf(b.Append, value)
	case *array.TimestampBuilder:
		fits = appendIf(func(t time.Time) { b.Append(arrow.Timestamp(t.UnixNano())) }, value)
	}
	if !fits {
		return a.changed(column, arrowType(value))
	}
	return nil
}

func appendIf[T any](add func(T), value any) bool {
	v, ok := value.(T)
	if ok {
		add(v)
	}
	return ok
}

func (a *recordEncoder) flush() error {
	fields := make([]arrow.Field, len(a.builders))
	columns := make([]arrow.Array, len(a.builders))
	for i := range a.builders {
		if a.builders[i] == nil {
			a.decide(i, arrowType(nil))
		}
		columns[i] = a.builders[i].NewArray()
		fields[i] = arrow.Field{Name: a.headings[i], Type: columns[i].DataType(), Nullable: true}
	}
	if a.schema == nil {
		a.schema = arrow.NewSchema(fields, nil)
		if err := a.sink.Begin(a.schema, a.leading); err != nil {
			return err
		}
	}
	rows := a.rows
	if a.rows = 0; rows == 0 {
		return nil
	}
	return a.sink.Write(array.NewRecord(a.schema, columns, int64(rows)))
}

func (a *recordEncoder) Close() error {
	if a.failed {
		return a.sink.Abort()
	}
	if err := a.flush(); err != nil {
		return errors.Join(err, a.sink.Abort())
	}
	return a.sink.Close()
}
