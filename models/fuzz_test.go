package models

import "testing"

// The tensors that a file gives have the sizes of their shapes, and can be saved and read again.
func FuzzDecode(f *testing.F) {
	seed, err := encodeSafetensors(Tensors{"w": {Shape: []int{1, 2}, F32: []float32{1, 2}}, "b": {Shape: []int{1}, F64: []float64{3}}},
		map[string]string{nameKey: "m", cardKey: `{"format":1}`, checksumKey: "0"})
	if err != nil {
		f.Fatal(err)
	}
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _, _ = Decode(data)
		tensors, err := DecodeTensors(data)
		if err != nil {
			return
		}
		saved, err := encodeSafetensors(tensors, nil)
		if err != nil {
			t.Fatal(err)
		}
		if again, err := DecodeTensors(saved); err != nil || checksum("", again) != checksum("", tensors) {
			t.Fatalf("%v came back as %v, %v", tensors, again, err)
		}
	})
}
