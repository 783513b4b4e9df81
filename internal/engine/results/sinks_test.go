package results_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/flight"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
	"github.com/influxdata/influxdb/query"
	"google.golang.org/protobuf/proto"

	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/testenv"
)

// counted has more rows than a row group or a message: x counts them, and is null in every tenth.
func counted(subject string) *query.Result {
	values := make([][]any, 150_000)
	for i := range values {
		if values[i] = []any{at(int64(i)), nil}; i%10 != 0 {
			values[i][1] = float64(i)
		}
	}
	return result(0, series(subject, values...))
}

func checkCounted(t *testing.T, records array.RecordReader, subject string) {
	t.Helper()
	row := 0
	for records.Next() {
		column := func(name string) arrow.Array { return records.Record().Column(records.Schema().FieldIndices(name)[0]) }
		times, subjects, x := column("time").(*array.Timestamp), column("subject").(*array.String), column("x").(*array.Float64)
		for i := range x.Len() {
			if times.Value(i) != arrow.Timestamp(row)*1e9 || subjects.Value(i) != subject ||
				x.IsNull(i) != (row%10 == 0) || x.IsValid(i) && x.Value(i) != float64(row) {
				t.Fatalf("row %d is %v, %s, %s", row, times.Value(i), subjects.Value(i), x.ValueStr(i))
			}
			row++
		}
	}
	if row != 150_000 {
		t.Errorf("got %d rows: %v", row, records.Err())
	}
}

func TestParquetKeepsRowsUnitsAndProvenance(t *testing.T) {
	about := &results.About{Units: map[string]string{"x": "m", "absent": "s"}, Provenance: json.RawMessage(`{"query":"q"}`)}
	written, err := encode(results.Parquet, results.Options{About: about}, counted("=山田"))
	testenv.Must(t, err)
	f, err := file.NewParquetReader(strings.NewReader(written))
	testenv.Must(t, err)
	for key, want := range map[string]string{"units": `{"x":"m"}`, "provenance": `{"query":"q"}`} {
		if got := f.MetaData().KeyValueMetadata().FindValue(key); got == nil || *got != want {
			t.Errorf("the metadata %v lack %s", f.MetaData().KeyValueMetadata(), want)
		}
	}
	reader, err := pqarrow.NewFileReader(f, pqarrow.ArrowReadProperties{BatchSize: 5000}, memory.DefaultAllocator)
	testenv.Must(t, err)
	records, err := reader.GetRecordReader(t.Context(), nil, nil)
	testenv.Must(t, err)
	checkCounted(t, records, "=山田")
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestFailedParquetFileDoesNotOpen(t *testing.T) {
	var out bytes.Buffer
	e, lost := results.Parquet(&out, results.Options{}), errors.New("lost")
	err := errors.Join(e.Encode(counted("a")), e.Encode(&query.Result{Err: lost}), e.Close())
	if _, openErr := file.NewParquetReader(bytes.NewReader(out.Bytes())); !errors.Is(err, lost) || out.Len() == 0 || openErr == nil {
		t.Errorf("got %v after %d bytes, and opening gave %v", err, out.Len(), openErr)
	}
	if err := results.Parquet(fullDisk{}, results.Options{}).Close(); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("a full disk gave %v", err)
	}
}

type messages []*flight.FlightData

func (m *messages) Send(data *flight.FlightData) error {
	*m = append(*m, proto.CloneOf(data))
	return nil
}

func (m *messages) Recv() (*flight.FlightData, error) {
	if len(*m) == 0 {
		return nil, io.EOF
	}
	next := (*m)[0]
	*m = (*m)[1:]
	return next, nil
}

func TestFlightCutsRecordsToFitMessages(t *testing.T) {
	var sent messages
	subject := strings.Repeat("long", 20)
	e := results.Flight(&sent)
	testenv.Must(t, errors.Join(e.Encode(counted(subject)), e.Close()))
	if slices.ContainsFunc(sent, func(m *flight.FlightData) bool { return proto.Size(m) > 4<<20 }) {
		t.Error("a message is over 4 MiB")
	}
	records, err := flight.NewRecordReader(&sent)
	testenv.Must(t, err)
	var got []string
	for _, field := range records.Schema().Fields() {
		got = append(got, strings.Join(append([]string{field.Name, field.Type.String()}, field.Metadata.Values()...), " "))
	}
	if want := []string{
		"iox::measurement utf8", "time timestamp[ns] iox::column_type::timestamp",
		"subject utf8 iox::column_type::tag", "x float64 iox::column_type::field::float",
	}; !slices.Equal(got, want) {
		t.Errorf("got the columns %q", got)
	}
	checkCounted(t, records, subject)
}
