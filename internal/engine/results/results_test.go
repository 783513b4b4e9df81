package results_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/influxdata/influxdb/models"
	"github.com/influxdata/influxdb/query"
	"github.com/tinylib/msgp/msgp"
	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/engine/results"
	"github.com/footfall-gait/footfall/internal/testenv"
)

type format func(io.Writer, results.Options) results.Encoder

func encode(f format, o results.Options, all ...*query.Result) (string, error) {
	var out strings.Builder
	e := f(&out, o)
	for _, r := range all {
		if err := e.Encode(r); err != nil {
			return "", errors.Join(err, e.Close())
		}
	}
	err := e.Close()
	return out.String(), err
}

func check(t *testing.T, f format, o results.Options, want string, all ...*query.Result) {
	t.Helper()
	if got, err := encode(f, o, all...); got != want || err != nil {
		t.Errorf("got %v and\n%s\nwant\n%s", err, got, want)
	}
}

func result(id int, rows ...*models.Row) *query.Result {
	return &query.Result{StatementID: id, Series: rows}
}

func series(subject string, values ...[]any) *models.Row {
	return &models.Row{Name: "cop", Tags: map[string]string{"subject": subject}, Columns: []string{"time", "x"}, Values: values}
}

func at(seconds int64) time.Time { return time.Unix(seconds, 0).UTC() }

// The oracle is InfluxDB's own marshalling of the result before it is cut into chunks.
func TestJSONEqualsInfluxDBs(t *testing.T) {
	value := rapid.OneOf(rapid.Float64().AsAny(), rapid.Int64().AsAny(), rapid.String().AsAny(), rapid.Bool().AsAny(),
		rapid.Just[any](nil), rapid.Just[any](query.NullFloat),
		rapid.Map(rapid.Int64(), func(n int64) any { return time.Unix(0, n).UTC() }))
	testenv.Property(t, 100, func(r *rapid.T) {
		var whole, chunks []*query.Result
		for id := range rapid.IntRange(1, 3).Draw(r, "statements") {
			whole, chunks = append(whole, result(id)), append(chunks, result(id))
			for _, subject := range rapid.SliceOfNDistinct(rapid.String(), 0, 3, rapid.ID).Draw(r, "subjects") {
				values := rapid.SliceOfN(rapid.SliceOfN(value, 2, 2), 1, 5).Draw(r, "values")
				whole[id].Series = append(whole[id].Series, series(subject, values...))
				for part := range slices.Chunk(values, 2) {
					chunks = append(chunks, result(id, series(subject, part...)))
				}
			}
		}
		pretty := rapid.Bool().Draw(r, "pretty")
		want, _ := json.Marshal(map[string]any{"results": whole})
		if pretty {
			want, _ = json.MarshalIndent(map[string]any{"results": whole}, "", "    ")
		}
		if got, err := encode(results.JSON, results.Options{Pretty: pretty}, chunks...); got != string(want)+"\n" {
			r.Fatalf("got %v and\n%s\nwant\n%s", err, got, want)
		}
	})
}

func TestJSONChunksAndErrors(t *testing.T) {
	first := result(0, series("a", []any{at(2), 1.5}))
	first.Partial, first.Series[0].Partial = true, true
	failure := &query.Result{Err: errors.New("lost"), Messages: []*query.Message{{Level: "warning", Text: "w"}}}
	const failed = `{"results":[{"statement_id":0,"messages":[{"level":"warning","text":"w"}],"error":"lost"}]}` + "\n"
	check(t, results.JSON, results.Options{}, failed, first, failure)
	check(t, results.JSON, results.Options{Chunked: true, Epoch: time.Millisecond},
		`{"results":[{"statement_id":0,"series":[{"name":"cop","tags":{"subject":"a"},"columns":["time","x"],`+
			`"values":[[2000,1.5]],"partial":true}],"partial":true}]}`+"\n"+failed, first, failure)

	long := result(0, series("a", slices.Repeat([][]any{{int64(1), strings.Repeat("x", 1000)}}, 5000)...))
	got, _ := encode(results.JSON, results.Options{}, long, failure)
	if !json.Valid([]byte(got)) || !strings.HasSuffix(got, `"error":"lost"}]}`+"\n") {
		t.Errorf("a failure after much output ends in %s", got[len(got)-200:])
	}
	if _, err := encode(results.JSON, results.Options{}, result(0, series("a", []any{at(0), math.Inf(-1)}))); err == nil {
		t.Error("an infinity went unreported")
	}
}

func TestMessagePackHoldsWhatJSONDoes(t *testing.T) {
	all := []*query.Result{
		result(0, series("a", []any{at(1), 1.5})),
		result(0, series("a", []any{at(2), nil}), series("b", []any{at(3), "text"})),
		{StatementID: 0, Messages: []*query.Message{{Level: "warning", Text: "w"}}},
	}
	packed, _ := encode(results.MessagePack, results.Options{Epoch: time.Second}, all...)
	plain, _ := encode(results.JSON, results.Options{Epoch: time.Second}, all...)
	var unpacked bytes.Buffer
	var got, want any
	_, err := msgp.UnmarshalAsJSON(&unpacked, []byte(packed))
	err = errors.Join(err, json.Unmarshal(unpacked.Bytes(), &got), json.Unmarshal([]byte(plain), &want))
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestCSVKeepsTextAsText(t *testing.T) {
	all := []*query.Result{
		result(0, series("=1+1", []any{at(1), -1.5}, []any{at(2), nil})),
		result(0, series(`Li, "Na"`, []any{at(3), " @cmd"})),
		result(1, &models.Row{Name: "measurements", Columns: []string{"name"}, Values: [][]any{{"cop"}}}),
	}
	check(t, results.CSV, results.Options{}, `name,subject,time,x
cop,'=1+1,1970-01-01T00:00:01Z,-1.5
cop,'=1+1,1970-01-01T00:00:02Z,
cop,"Li, ""Na""",1970-01-01T00:00:03Z,' @cmd

_name,name
measurements,cop
`, all...)
	check(t, results.InfluxCSV, results.Options{}, `name,tags,time,x
cop,subject=\=1+1,1000000000,-1.5
cop,subject=\=1+1,2000000000,
`, all[0])
}

func TestTable(t *testing.T) {
	check(t, results.Table, results.Options{}, `name: cop
subject        x
山田     1.23457
b        7654321

name: cop
subject  time                  x
b        1970-01-01T00:00:01Z  "\x1b[2J"
`,
		result(0, series("山田", []any{at(0), 1.23456789}), series("b", []any{at(0), 7654321.25})),
		result(1, series("b", []any{at(1), "\x1b[2J"})))

	got, _ := encode(results.Table, results.Options{}, result(0, series("a", slices.Repeat([][]any{{at(0), 1.0}}, 4001)...)))
	if lines := strings.Count(got, "\n"); lines != 4003 || !strings.Contains(got, "1970") {
		t.Errorf("a long table has %d lines", lines)
	}
}

func TestArrowWaitsForTypes(t *testing.T) {
	nulls := result(0, series("a", slices.Repeat([][]any{{at(1), nil}}, 9000)...))
	words := result(0, series("b", []any{at(2), "walking"}))
	stream, err := encode(results.Arrow, results.Options{}, nulls, words)
	if err != nil {
		t.Fatal(err)
	}
	reader, err := ipc.NewReader(strings.NewReader(stream))
	if err != nil || !reader.Next() {
		t.Fatal("no record: ", err)
	}
	last, _ := reader.Record().NewSlice(8999, 9001).MarshalJSON()
	const want = `[{"name":"cop","subject":"a","time":"1970-01-01 00:00:01Z","x":null},` +
		`{"name":"cop","subject":"b","time":"1970-01-01 00:00:02Z","x":"walking"}]`
	if got := strings.ReplaceAll(string(last), "\n", ""); got != want {
		t.Errorf("got %s", got)
	}
	for want, next := range map[string]*query.Result{
		"goes on as float64": result(0, series("c", []any{at(3), 1.0})),
		"holds one table":    result(1, &models.Row{Columns: []string{"key"}}),
	} {
		if _, err := encode(results.Arrow, results.Options{}, words, next); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestFailedArrowStreamDoesNotReadAsComplete(t *testing.T) {
	var out bytes.Buffer
	e := results.Arrow(&out, results.Options{})
	lost := errors.New("lost")
	err := errors.Join(e.Encode(result(0, series("a", slices.Repeat([][]any{{at(1), 1.0}}, 9000)...))),
		e.Encode(&query.Result{Err: lost}), e.Close())
	reader, openErr := ipc.NewReader(&out)
	if !errors.Is(err, lost) || openErr != nil {
		t.Fatal(err, openErr)
	}
	if !reader.Next() || reader.Next() || reader.Err() == nil {
		t.Error("want one record, then an error")
	}
}
