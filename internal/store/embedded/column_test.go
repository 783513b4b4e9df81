package embedded

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/influxdata/influxdb/tsdb"
	"github.com/influxdata/influxdb/tsdb/engine/tsm1"
	"github.com/influxdata/influxql"

	"github.com/footfall-gait/footfall/internal/testenv"
)

func TestBlocksAreInfluxDBsOwn(t *testing.T) {
	compareBlocks(t, influxql.Float, func(n int64) float64 { return float64(n) / 7 }, func(times []int64, values []float64) ([]byte, error) {
		return tsm1.EncodeFloatArrayBlock(&tsdb.FloatArray{Timestamps: times, Values: values}, nil)
	})
	compareBlocks(t, influxql.Integer, func(n int64) int64 { return -n }, func(times, values []int64) ([]byte, error) {
		return tsm1.EncodeIntegerArrayBlock(&tsdb.IntegerArray{Timestamps: times, Values: values}, nil)
	})
	compareBlocks(t, influxql.String, func(n int64) string { return strings.Repeat("é", int(n%9)) }, func(times []int64, values []string) ([]byte, error) {
		return tsm1.EncodeStringArrayBlock(&tsdb.StringArray{Timestamps: times, Values: values}, nil)
	})
	compareBlocks(t, influxql.Boolean, func(n int64) bool { return n%2 == 1 }, func(times []int64, values []bool) ([]byte, error) {
		return tsm1.EncodeBooleanArrayBlock(&tsdb.BooleanArray{Timestamps: times, Values: values}, nil)
	})
}

// compareBlocks encodes a column whose blocks are constant, narrow or wide in turn, so that each finds the buffers of
// another kind.
func compareBlocks[T any](t *testing.T, fieldType influxql.DataType, value func(int64) T, oracle func([]int64, []T) ([]byte, error)) {
	const size = tsdb.DefaultMaxPointsPerBlock
	random, r, now := rand.New(rand.NewPCG(1, 1)), run[T]{codec: codecs[fieldType].(*codec[T])}, int64(0)
	spans := []int64{1 << 62, 1, 100, 1 << 62, 100, 1, 1 << 30}
	for row := range len(spans)*size - 3 {
		n := random.Int64N(spans[row/size])
		now += 1 + n%1e9
		r.times, r.values = append(r.times, now), append(r.values, value(n))
	}
	blocks, err := r.encode()
	if testenv.Must(t, err); len(blocks) != len(spans) {
		t.Fatalf("%s: %d blocks", fieldType, len(blocks))
	}
	for i, b := range blocks {
		from, to := i*size, min((i+1)*size, len(r.times))
		want, err := oracle(slices.Clone(r.times[from:to]), slices.Clone(r.values[from:to]))
		if testenv.Must(t, err); !bytes.Equal(b.data, want) || b.first != r.times[from] || b.last != r.times[to-1] {
			t.Errorf("%s: block %d differs", fieldType, i)
		}
	}
}
