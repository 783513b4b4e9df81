package models

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/footfall-gait/footfall/internal/testenv"
)

func example() *Model {
	return &Model{
		Name: "python",
		Card: Card{Format: 1, Function: "example", Method: "linear", Features: []string{"a", "b", "c"}, Seed: 7},
		Tensors: Tensors{
			"layer.weight": {Shape: []int{2, 3}, F32: []float32{0, 1, 2, 3, 4, 5}},
			"layer.bias":   {Shape: []int{2}, F64: []float64{0.1, -2}},
		},
	}
}

func encoded(t *testing.T, m *Model) ([]byte, string) {
	t.Helper()
	data, id, err := m.Encode()
	if err != nil {
		t.Fatal(err)
	}
	return data, id
}

// The file is from Python's safetensors and hashlib, by oracle/model_vectors.py.
func TestReadsAFileWrittenFromTheDocumentation(t *testing.T) {
	data, err := os.ReadFile("testdata/python.safetensors")
	if err != nil {
		t.Fatal(err)
	}
	if m, _, err := Decode(data); err != nil || !reflect.DeepEqual(m, example()) {
		t.Fatalf("got %+v, %v", m, err)
	}
}

func TestHashCoversAllButTheName(t *testing.T) {
	hash := func(change func(*Model)) string {
		m := example()
		change(m)
		_, id := encoded(t, m)
		return strings.TrimPrefix(id, m.Name+"@")
	}
	plain := hash(func(*Model) {})
	if renamed := hash(func(m *Model) { m.Name = "other" }); renamed != plain || len(plain) != hashDigits {
		t.Errorf("hash %q became %q under another name", plain, renamed)
	}
	for what, change := range map[string]func(*Model){
		"card":   func(m *Model) { m.Card.Portable = true },
		"weight": func(m *Model) { m.Tensors["layer.weight"].F32[5]++ },
		"shape":  func(m *Model) { copy(m.Tensors["layer.weight"].Shape, []int{3, 2}) },
	} {
		if hash(change) == plain {
			t.Errorf("another %s has the same hash", what)
		}
	}
}

func TestRoundTrip(t *testing.T) {
	testenv.Property(t, 100, func(r *rapid.T) {
		m := example()
		m.Card.Recordings = rapid.SliceOfN(rapid.String(), 1, 3).Draw(r, "recordings")
		for _, name := range rapid.SliceOfN(rapid.StringMatching(`[a-z.é]{1,8}`), 0, 4).Draw(r, "names") {
			values := rapid.SliceOfN(rapid.Float32Range(-1e30, 1e30), 1, 9).Draw(r, "values")
			m.Tensors[name] = Tensor{Shape: []int{len(values)}, F32: values}
		}
		data, id := encoded(t, m)
		got, gotID, err := Decode(data)
		if err != nil || gotID != id || !reflect.DeepEqual(got, m) {
			r.Fatalf("got %+v as %s, %v", got, gotID, err)
		}
	})
}

func TestDamageNeverGivesOtherWeights(t *testing.T) {
	data, _ := encoded(t, example())
	for i := range data {
		if _, _, err := Decode(data[:i]); err == nil || !strings.Contains(err.Error(), "corrupt") {
			t.Fatalf("cut at %d: %v", i, err)
		}
		for bit := range 8 {
			damaged := bytes.Clone(data)
			damaged[i] ^= 1 << bit
			if m, _, err := Decode(damaged); err == nil {
				if m.Name = "python"; !reflect.DeepEqual(m, example()) {
					t.Fatalf("bit %d of byte %d went unnoticed", bit, i)
				}
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	file := func(header string, values int) []byte {
		return append(append(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header...), make([]byte, values)...)
	}
	data, _ := encoded(t, example())
	for want, data := range map[string][]byte{
		"upgrade Footfall":    bytes.Replace(data, []byte(`format\":1`), []byte(`format\":2`), 1),
		"belong to no tensor": append(bytes.Clone(data), 0),
		"does not start as":   []byte("time,left_p1\n0,1\n"),
		"float32 or float64":  file(`{"w":{"dtype":"BF16","shape":[2],"data_offsets":[0,4]}}`, 4),
		"for shape":           file(`{"w":{"dtype":"F32","shape":[4294967296,4294967296],"data_offsets":[0,0]}}`, 0),
	} {
		if _, _, err := Decode(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, _, err := Decode(file(`{"w":{"dtype":"F32","shape":[],"data_offsets":[0,4]}}`, 4)); !errors.Is(err, ErrNoCard) {
		t.Errorf("weights alone gave %v", err)
	}
	diverged := example()
	diverged.Tensors["layer.bias"].F64[0] = math.NaN()
	if _, _, err := diverged.Encode(); err == nil || !strings.Contains(err.Error(), `"layer.bias" holds NaN`) {
		t.Errorf("NaN gave %v", err)
	}
}
