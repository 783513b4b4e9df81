package models

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
)

// A safetensors file is the length of a JSON header in eight little-endian bytes, the header, and the tensors' values.
const (
	lengthBytes = 8
	metadataKey = "__metadata__"
)

var dtypeBytes = map[string]int{"F32": 4, "F64": 8}

type headerEntry struct {
	DType   string `json:"dtype"`
	Shape   []int  `json:"shape"`
	Offsets [2]int `json:"data_offsets"`
}

// DecodeTensors reads the weights of any safetensors file, such as a state dict that PyTorch saved.
func DecodeTensors(data []byte) (Tensors, error) {
	tensors, _, err := decodeSafetensors(data)
	return tensors, err
}

func (t Tensor) dtype() string {
	if len(t.F64) > 0 {
		return "F64"
	}
	return "F32"
}

func (t Tensor) appendBytes(data []byte) []byte {
	for _, v := range t.F32 {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(v))
	}
	for _, v := range t.F64 {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
	}
	return data
}

func encodeSafetensors(tensors Tensors, metadata map[string]string) ([]byte, error) {
	// The wider type goes first, so that every tensor is aligned for readers that map the file.
	names := slices.SortedFunc(maps.Keys(tensors), func(a, b string) int {
		return cmp.Or(cmp.Compare(tensors[b].dtype(), tensors[a].dtype()), cmp.Compare(a, b))
	})
	header := map[string]any{metadataKey: metadata}
	var values []byte
	for _, name := range names {
		t, start := tensors[name], len(values)
		values = t.appendBytes(values)
		header[name] = headerEntry{t.dtype(), append([]int{}, t.Shape...), [2]int{start, len(values)}}
	}
	text, err := json.Marshal(header)
	if err != nil {
		return nil, err
	}
	text = append(text, bytes.Repeat([]byte(" "), -len(text)&7)...)
	return slices.Concat(binary.LittleEndian.AppendUint64(nil, uint64(len(text))), text, values), nil
}

func decodeSafetensors(data []byte) (Tensors, map[string]string, error) {
	if len(data) <= lengthBytes || data[lengthBytes] != '{' {
		return nil, nil, corrupt("it does not start as a safetensors file does")
	}
	length, rest := binary.LittleEndian.Uint64(data), data[lengthBytes:]
	if length > uint64(len(rest)) {
		return nil, nil, corrupt("it ends inside its header")
	}
	var header map[string]json.RawMessage
	if err := json.Unmarshal(rest[:length], &header); err != nil {
		return nil, nil, corrupt("its header cannot be read: %v", err)
	}
	var metadata map[string]string
	if text, ok := header[metadataKey]; ok {
		if err := json.Unmarshal(text, &metadata); err != nil {
			return nil, nil, corrupt("its metadata cannot be read: %v", err)
		}
		delete(header, metadataKey)
	}
	tensors, err := decodeValues(header, rest[length:])
	return tensors, metadata, err
}

func decodeValues(header map[string]json.RawMessage, values []byte) (Tensors, error) {
	tensors, unclaimed := Tensors{}, len(values)
	for _, name := range slices.Sorted(maps.Keys(header)) {
		var e headerEntry
		if err := json.Unmarshal(header[name], &e); err != nil {
			return nil, corrupt("the entry of tensor %q cannot be read: %v", name, err)
		}
		width, ok := dtypeBytes[e.DType]
		if !ok {
			return nil, fmt.Errorf("tensor %q has type %q; save the weights as float32 or float64", name, e.DType)
		}
		start, end := e.Offsets[0], e.Offsets[1]
		if start < 0 || end < start || end > len(values) || end-start > unclaimed {
			return nil, corrupt("it ends before tensor %q does", name)
		}
		if elements(e.Shape, len(values))*width != end-start {
			return nil, corrupt("tensor %q has %d bytes for shape %v", name, end-start, e.Shape)
		}
		unclaimed -= end - start
		tensors[name] = decodeTensor(e, values[start:end])
	}
	if unclaimed > 0 {
		return nil, corrupt("%d bytes belong to no tensor", unclaimed)
	}
	return tensors, nil
}

func decodeTensor(e headerEntry, data []byte) Tensor {
	t := Tensor{Shape: e.Shape}
	if e.DType == "F64" {
		t.F64 = make([]float64, len(data)/8)
		for i := range t.F64 {
			t.F64[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
		}
		return t
	}
	t.F32 = make([]float32, len(data)/4)
	for i := range t.F32 {
		t.F32[i] = math.Float32frombits(binary.LittleEndian.Uint32(data[4*i:]))
	}
	return t
}
