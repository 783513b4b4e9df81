package opensim_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/opensim"
	"github.com/footfall-gait/footfall/schema"
)

// The headings name the foot, and y points up.
func Example() {
	const file = "endheader\n" +
		"time\tl_ground_force_vx\tl_ground_force_vy\tl_ground_force_vz\n" +
		"0\t0\t600\t0\n" +
		"0.01\t0\t700\t0\n"
	source := &ingest.Source{Name: "stand.mot", Reader: strings.NewReader(file)}
	if err := opensim.Format.Read(source, printer{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// grf left vertical [0 10000000] [600 700]
}

// printer is a sink that prints some columns, with its times in nanoseconds.
type printer struct{}

func (printer) Describe(ingest.Info) error { return nil }
func (printer) Warn(string)                {}
func (printer) Write(b schema.Batch) error {
	for _, name := range []string{"vertical"} {
		fmt.Printf("%s %s %s %v %.6g\n", b.Measurement, b.Tags[schema.TagFoot], name, b.Times(), b.Floats(name))
	}
	return nil
}
