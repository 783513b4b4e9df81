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
		if a.headings == nil {
			a.headings, a.leading, a.builders = f.headings, len(f.leading), make([]array.Builder, len(f.headings))
		}
		if !slices.Equal(f.headings, a.headings) {
			return fmt.Errorf("this format holds one table, but the columns change from %v to %v: ask for each by itself",
				a.headings, f.headings)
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

// decide gives a column the type of a value.
func (a *recordEncoder) decide(column int, value any) {
	a.builders[column] = array.NewBuilder(memory.DefaultAllocator, arrowType(value))
	a.builders[column].AppendNulls(a.rows)
}

func (a *recordEncoder) append(column int, value any) error {
	if a.builders[column] == nil {
		if value == nil {
			return nil
		}
		a.decide(column, value)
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
		return fmt.Errorf("column %s began as %s and goes on as %s, which this format cannot hold: narrow the query",
			a.headings[column], a.builders[column].Type(), arrowType(value))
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
			a.decide(i, nil)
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
