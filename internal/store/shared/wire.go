package shared

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxql"
	"github.com/tinylib/msgp/msgp"

	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/schema"
)

// protocol must rise with any change to what holder and guest send each other.
const protocol = 3

// A request is the gob body of a POST to the path that names a method of store.Store.
type request struct {
	Selection store.Selection
	Width     int64
	Batches   []wireBatch
	Statement string
	ChunkSize int
}

// A reply is a stream of gob frames, of which the last is Done. Without that one, the holder was lost.
type frame struct {
	Batch *wireBatch
	// Row is a row of a Select, in MessagePack.
	Row []byte

	Done         bool
	Error        string
	Rejected     bool
	Measurements []string
	Fields       map[string]influxql.DataType
	Series       []schema.Tags
	Occupied     []store.Occupancy
	Revisions    store.Revisions
}

func (f frame) err() error {
	switch {
	case f.Rejected:
		return &store.RejectedError{Reason: f.Error}
	case f.Error != "":
		return errors.New(f.Error)
	}
	return nil
}

type wireBatch struct {
	Measurement string
	Tags        schema.Tags
	// Arrow is an IPC stream of one record.
	Arrow []byte
}

func encodeBatch(b schema.Batch) (wireBatch, error) {
	var stream bytes.Buffer
	writer := ipc.NewWriter(&stream, ipc.WithSchema(b.Record.Schema()))
	err := errors.Join(writer.Write(b.Record), writer.Close())
	return wireBatch{b.Measurement, b.Tags, stream.Bytes()}, err
}

func (w wireBatch) decode() (schema.Batch, error) {
	reader, err := ipc.NewReader(bytes.NewReader(w.Arrow))
	if err != nil {
		return schema.Batch{}, err
	}
	// The reader is never released, so the record lives as long as the garbage collector sees it.
	record, err := reader.Read()
	return schema.Batch{Measurement: w.Measurement, Tags: w.Tags.With(nil), Record: record}, err
}

// encodeRow gives equal bytes for equal rows.
func encodeRow(row *models.Row) ([]byte, error) {
	var tags []any
	for _, key := range slices.Sorted(maps.Keys(row.Tags)) {
		tags = append(tags, key, row.Tags[key])
	}
	columns := make([]any, len(row.Columns))
	for i, column := range row.Columns {
		columns[i] = column
	}
	var encoded []byte
	for _, list := range append([][]any{{row.Name, row.Partial}, tags, columns}, row.Values...) {
		var err error
		if encoded, err = msgp.AppendIntf(encoded, list); err != nil {
			return nil, err
		}
	}
	return encoded, nil
}

// decodeRow undoes encodeRow, and puts times in the given location.
func decodeRow(encoded []byte, location *time.Location) (*models.Row, error) {
	var lists [][]any
	for len(encoded) > 0 {
		value, rest, err := msgp.ReadIntfBytes(encoded)
		if err != nil {
			return nil, err
		}
		list, _ := value.([]any)
		for i, value := range list {
			if t, ok := value.(time.Time); ok {
				list[i] = t.In(location)
			}
		}
		lists, encoded = append(lists, list), rest
	}
	if len(lists) < 3 || len(lists[0]) != 2 {
		return nil, errors.New("the holder of the data folder sent a damaged row")
	}
	row := &models.Row{Name: fmt.Sprint(lists[0][0]), Partial: lists[0][1] == true, Values: lists[3:]}
	for pair := range slices.Chunk(lists[1], 2) {
		if row.Tags == nil {
			row.Tags = map[string]string{}
		}
		row.Tags[fmt.Sprint(pair[0])] = fmt.Sprint(pair[len(pair)-1])
	}
	for _, column := range lists[2] {
		row.Columns = append(row.Columns, fmt.Sprint(column))
	}
	return row, nil
}
