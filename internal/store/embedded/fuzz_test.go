package embedded

import (
	"slices"
	"testing"

	"github.com/influxdata/influxdb/tsdb/engine/tsm1"
)

// Whatever bytes decodeFloats accepts, its values come back whole from a block that is written of them.
func FuzzDecodeFloats(f *testing.F) {
	values := []float64{0, 0, 0, 312.25, 310.5, -1e-9, 7, 7}
	block, err := tsm1.FloatArrayEncodeAll(values, nil)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(block, uint8(len(values)))
	f.Fuzz(func(t *testing.T, block []byte, n uint8) {
		values, again := make([]float64, n), make([]float64, n)
		if decodeFloats(block, values) != nil {
			return
		}
		block, err := encodeFloats(values, nil)
		if err != nil {
			return // a NaN
		}
		if err := decodeFloats(block, again); err != nil || !slices.EqualFunc(again, values, sameBits) {
			t.Fatalf("%v came back as %v, %v", values, again, err)
		}
	})
}
