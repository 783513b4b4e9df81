package wire

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"

	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/mem"
)

// Codec is the gRPC content subtype of a Message.
const Codec = "footfall"

// Window is the size of gRPC's flow-control windows, and Buffer that of its socket buffers.
const (
	Window = 16 << 20
	Buffer = 256 << 10
)

// A Message travels as the header's length (uint32, little-endian), the header as JSON, and then the body.
type Message struct {
	// Header points to a Request or a Reply.
	Header any
	Body   []byte
}

func init() { encoding.RegisterCodecV2(codec{}) }

// A codec spares the batches protobuf's copies.
type codec struct{}

func (codec) Name() string { return Codec }

func (codec) Marshal(v any) (mem.BufferSlice, error) {
	m, ok := v.(*Message)
	if !ok {
		return nil, fmt.Errorf("cannot send a %T", v)
	}
	header, err := json.Marshal(m.Header)
	if err != nil {
		return nil, err
	}
	head := append(binary.LittleEndian.AppendUint32(nil, uint32(len(header))), header...)
	return mem.BufferSlice{mem.SliceBuffer(head), mem.SliceBuffer(m.Body)}, nil
}

func (codec) Unmarshal(data mem.BufferSlice, v any) error {
	m, ok := v.(*Message)
	if !ok {
		return fmt.Errorf("cannot receive a %T", v)
	}
	var prefix [4]byte
	data.CopyTo(prefix[:])
	end := len(prefix) + int(binary.LittleEndian.Uint32(prefix[:]))
	if end < len(prefix) || end > data.Len() {
		return errors.New("the message is shorter than its header")
	}
	// Arrow needs the body on a multiple of eight.
	pad := -end & 7
	all := make([]byte, pad+data.Len())[pad:]
	data.CopyTo(all)
	m.Body = all[end:]
	return json.Unmarshal(all[len(prefix):end], m.Header)
}
