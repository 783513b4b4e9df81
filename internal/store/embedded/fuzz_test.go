package embedded

import (
	"os"
	"slices"
	"strconv"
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

// However a journal's bytes are overwritten, each record that it gives is one that was written, in order.
func FuzzJournal(f *testing.F) {
	var whole []byte
	for number := range 3 {
		frame, err := frames(uint32(number), record{Replaces: []string{strconv.Itoa(number)}})
		if err != nil {
			f.Fatal(err)
		}
		whole = append(whole, frame...)
	}
	f.Add(uint16(20), []byte{0, 0, 0}, uint16(0))
	f.Add(uint16(0), whole[:frameHeader], uint16(100))
	d := &disk{dir: f.TempDir()}
	f.Fuzz(func(t *testing.T, at uint16, damage []byte, cut uint16) {
		data := slices.Clone(whole)
		copy(data[int(at)%len(data):], damage)
		if err := os.WriteFile(d.path(journalFile), data[:len(data)-int(cut)%len(data)], 0o600); err != nil {
			t.Fatal(err)
		}
		records, _, err := (&journal{disk: d}).read()
		previous := ""
		for _, r := range records {
			if len(r.Replaces) != 1 || r.Replaces[0] <= previous || r.Replaces[0] > "2" {
				t.Fatalf("got %+v, %v", records, err)
			}
			previous = r.Replaces[0]
		}
	})
}
