package archive_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/store"
	"github.com/footfall-gait/footfall/internal/store/remote"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/internal/testenv/enginetest"
	"github.com/footfall-gait/footfall/schema"
)

// Archive.Write takes any type, as release 1's server did.
func TestSamplesOfOtherTypesBecomeFloats(t *testing.T) {
	t.Run("embedded", func(t *testing.T) { testConversion(t, enginetest.Embedded(t)) })
	t.Run("influxd", func(t *testing.T) {
		if testing.Short() {
			t.Skip("starts InfluxDB")
		}
		s, err := remote.Open(t.Context(), remote.Config{URL: testenv.Influx(t).URL, Database: store.Database})
		testenv.Must(t, err)
		defer s.Close()
		testConversion(t, s)
	})
}

func testConversion(t *testing.T, s store.Store) {
	a, ctx := archive.New(s), t.Context()
	row := func(measurement string, at int64, columns ...schema.Column) []schema.Batch {
		return []schema.Batch{schema.NewBatch(measurement, leftFoot, []int64{epoch + at}, columns...)}
	}
	number := func(name string, v float64) schema.Column { return schema.Floats(name, []float64{v}) }
	expect := func(measurement, want string) {
		t.Helper()
		batches, err := s.Read(ctx, store.All(measurement, nil))
		testenv.Must(t, err)
		var got []string
		for _, c := range batches[0].Columns() {
			got = append(got, fmt.Sprint(c.Name, " ", c.Values.DataType(), " ", c.Values))
		}
		if got := strings.ReplaceAll(strings.Join(got, "; "), "(null)", "_"); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
	refused := func(err error, want string) {
		t.Helper()
		if rejected, ok := errors.AsType[*store.RejectedError](err); !ok || !strings.Contains(rejected.Reason, want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}

	testenv.Must(t, a.Write(ctx, row(schema.Insole, 0, schema.Ints("p1", []int64{7}, nil), schema.Strings("p2", []string{"8.5"}), schema.Strings("note", []string{"a"}))))
	testenv.Must(t, a.Write(ctx, row(schema.Insole, 1, schema.Strings("p2", []string{"ERR"}))))
	testenv.Must(t, a.WriteSent(ctx, row(schema.Insole, 2, number("p1", 9))))
	expect(schema.Insole, `note utf8 ["a" _ _]; p1 int64 [7 _ 9]; p2 utf8 ["8.5" "ERR" _]`)
	refused(a.WriteSent(ctx, row(schema.Insole, 3, number("p1", 0.5), number("p2", 1), number("note", 2))), `"note"`)
	expect(schema.Insole, `note utf8 ["a" _ _ _]; p1 float64 [7 _ 9 0.5]; p2 float64 [8.5 _ _ 1]; p2_text utf8 [_ "ERR" _ _]`)

	// Another program's integers are left alone until the user says so.
	testenv.Must(t, s.Write(ctx, row(schema.GRF, -3600*second, schema.Ints("ap", []int64{1}, nil))))
	refused(a.WriteSent(ctx, row(schema.GRF, 1, number("ap", 0.5))), "footfall recordings convert")
	_, err := a.ConvertToFloats(ctx, schema.GRF, true)
	testenv.Must(t, errors.Join(err, a.WriteSent(ctx, row(schema.GRF, 1, number("ap", 0.5)))))
	expect(schema.GRF, "ap float64 [1 0.5]")
}
