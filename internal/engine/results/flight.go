package results

import (
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/flight"
	"github.com/apache/arrow/go/v17/arrow/ipc"
)

// messageBytes is the most values in one message of several rows. InfluxDB 3's Go client takes none over 4 MiB.
const messageBytes = 2 << 20

// Flight sends one table as InfluxDB 3 answers InfluxQL: the columns iox::measurement and time, the tags, and the rest.
// The caller reports a failure in the call's status.
func Flight(stream flight.DataStreamWriter) Encoder {
	return Records(&flightSink{stream: stream}, Options{})
}

type flightSink struct {
	stream flight.DataStreamWriter
	schema *arrow.Schema
	// order gives each column's place in the records.
	order []int
	w     *flight.Writer
}

var (
	zonelessTime = &arrow.TimestampType{Unit: arrow.Nanosecond}
	fieldKinds   = map[arrow.Type]string{
		arrow.FLOAT64: "float", arrow.INT64: "integer", arrow.UINT64: "uinteger", arrow.STRING: "string", arrow.BOOL: "boolean",
	}
)

func (f *flightSink) Begin(schema *arrow.Schema, leading int) error {
	fields := []arrow.Field{{Name: "iox::measurement", Type: arrow.BinaryTypes.String}}
	f.order = []int{0}
	for i, field := range schema.Fields() {
		kind, place := "field::"+fieldKinds[field.Type.ID()], len(fields)
		switch {
		case i == 0:
			continue
		case i < leading:
			kind = "tag"
		case field.Type.ID() == arrow.TIMESTAMP:
			kind, place, field.Type = "timestamp", 1, zonelessTime
		}
		field.Metadata = arrow.MetadataFrom(map[string]string{"iox::column::type": "iox::column_type::" + kind})
		fields, f.order = slices.Insert(fields, place, field), slices.Insert(f.order, place, i)
	}
	f.schema = arrow.NewSchema(fields, nil)
	f.w = flight.NewRecordWriter(f.stream, ipc.WithSchema(f.schema))
	return nil
}

func (f *flightSink) Write(r arrow.Record) error {
	columns := make([]arrow.Array, len(f.order))
	for i, from := range f.order {
		columns[i] = r.Column(from)
		if data := columns[i].Data(); data.DataType().ID() == arrow.TIMESTAMP {
			columns[i] = array.MakeFromData(array.NewData(zonelessTime, data.Len(), data.Buffers(), nil, data.NullN(), data.Offset()))
		}
	}
	return f.send(array.NewRecord(f.schema, columns, r.NumRows()))
}

// send halves a record until each part fits a message.
func (f *flightSink) send(r arrow.Record) error {
	rows := r.NumRows()
	if rows <= 1 || sizeOf(r) <= messageBytes {
		return f.w.Write(r)
	}
	if err := f.send(r.NewSlice(0, rows/2)); err != nil {
		return err
	}
	return f.send(r.NewSlice(rows/2, rows))
}

// sizeOf bounds the bytes of a record's own rows, where it is a slice of a larger one.
func sizeOf(r arrow.Record) (bytes int) {
	for _, column := range r.Columns() {
		bytes += 9 * column.Len()
		if texts, ok := column.(*array.String); ok {
			bytes += len(texts.ValueBytes())
		}
	}
	return bytes
}

func (f *flightSink) Close() error { return f.w.Close() }

func (f *flightSink) Abort() error { return nil }
