package embedded

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/influxdata/influxdb/tsdb/engine/tsm1"
	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// floatRuns draws values of any bits, of few bits and of two decimals, each repeated as a resting cell's are.
func floatRuns(t *rapid.T) (values []float64) {
	kinds := rapid.OneOf(
		rapid.Map(rapid.Uint64(), math.Float64frombits).Filter(func(v float64) bool { return math.Abs(v) < 1e300 }),
		rapid.Map(rapid.IntRange(-4, 4), func(n int) float64 { return float64(n) }),
		rapid.Map(rapid.IntRange(0, 50000), func(n int) float64 { return float64(n) / 100 }),
		rapid.Map(rapid.Uint64Range(0, 3), func(n uint64) float64 { return math.Float64frombits(n&1 | n>>1<<63) }),
	)
	for _, v := range rapid.SliceOfN(kinds, 1, 60).Draw(t, "values") {
		values = append(values, slices.Repeat([]float64{v}, rapid.SampledFrom([]int{1, 1, 1, 1, 2, 7, 56, 57, 130}).Draw(t, "repeats"))...)
	}
	return values
}

func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

// The blocks come from both of InfluxDB's encoders: that of compactions, and that of the cache.
func TestDecodeFloatsReadsInfluxDBsBlocks(t *testing.T) {
	testenv.Property(t, 500, func(t *rapid.T) {
		values := floatRuns(t)
		whole, err := tsm1.FloatArrayEncodeAll(values, nil)
		if err != nil {
			t.Fatal(err)
		}
		encoder := tsm1.NewFloatEncoder()
		for _, v := range values {
			encoder.Write(v)
		}
		encoder.Flush()
		oneByOne, err := encoder.Bytes()
		if err != nil {
			t.Fatal(err)
		}
		for _, encoded := range [][]byte{whole, oneByOne} {
			got := make([]float64, len(values))
			if err := decodeFloats(encoded, got); err != nil || !slices.EqualFunc(got, values, sameBits) {
				t.Fatalf("got %v, %v", got, err)
			}
			for _, wrong := range []int{len(values) - 1, len(values) + 1, len(values) + 100} {
				if decodeFloats(encoded, make([]float64, wrong)) == nil {
					t.Fatalf("%d values passed for %d", len(values), wrong)
				}
			}
		}
		if cut := rapid.IntRange(0, len(whole)-1).Draw(t, "cut"); decodeFloats(whole[:cut], make([]float64, len(values))) == nil {
			t.Fatalf("%d of %d bytes passed", cut, len(whole))
		}
	})
}

func TestEncodeFloatsWritesInfluxDBsBytes(t *testing.T) {
	testenv.Property(t, 500, func(t *rapid.T) {
		values := floatRuns(t)
		want, err := tsm1.FloatArrayEncodeAll(values, nil)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := encodeFloats(values, bytes.Repeat([]byte{0xff}, 500)); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("got %x, %v; want %x", got, err, want)
		}
		values[rapid.IntRange(0, len(values)-1).Draw(t, "place")] = math.NaN()
		if _, err := encodeFloats(values, nil); err == nil {
			t.Fatal("NaN passed")
		}
	})
}
