package c3d_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"log"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/c3d"
	"github.com/footfall-gait/footfall/schema"
)

// A marker of the centre of mass becomes cg, in metres.
func Example() {
	// The header, the parameters and the frames each begin a block of 512 bytes.
	file := make([]byte, 3*512)
	put := func(at int, values any) {
		if _, err := binary.Encode(file[at:], binary.LittleEndian, values); err != nil {
			log.Fatal(err)
		}
	}
	put(0, []uint16{0x5002, 1, 0, 1, 2}) // one point, no analog channel, frames 1 to 2
	put(12, float32(-1))                 // coordinates are floats
	put(16, uint16(3))                   // the block of the frames
	put(20, float32(100))                // Hz
	copy(file[512:], "\x01\x50\x01\x54"+"\x05\xffPOINT\x03\x00\x00"+"\x06\x01LABELS\x00\x00\xff\x02\x0c\x01CentreOfMass")
	put(1024, []float32{0, 0, 950, 0, 0, 0, 960, 0}) // x, y and z in mm, and a residual

	source := &ingest.Source{Name: "stand.c3d", Reader: bytes.NewReader(file), Options: map[string]string{"up": "+z"}}
	if err := c3d.Format.Read(source, printer{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// cg vertical [0 10000000] [0.95 0.96]
}

// printer is a sink that prints some columns, with its times in nanoseconds.
type printer struct{}

func (printer) Describe(ingest.Info) error { return nil }
func (printer) Warn(string)                {}
func (printer) Write(b schema.Batch) error {
	for _, name := range []string{"vertical"} {
		fmt.Printf("%s %s %v %.6g\n", b.Measurement, name, b.Times(), b.Floats(name))
	}
	return nil
}
