package moticon_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/moticon"
	"github.com/footfall-gait/footfall/schema"
)

// Pressures stay in N/cm², the unit of the device.
func Example() {
	const file = "# Start time: 01.02.2025 10:00:00.000\n" +
		"# Size: 5\n" +
		"# time\tleft pressure 1[N/cm²]\n" +
		"0.00\t1.25\n" +
		"0.01\t2.5\n"
	source := &ingest.Source{Name: "walk.txt", Reader: strings.NewReader(file)}
	if err := moticon.Format.Read(source, printer{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// insole left p1 [0 10000000] [1.25 2.5]
}

// printer is a sink that prints some columns, with its times in nanoseconds.
type printer struct{}

func (printer) Describe(ingest.Info) error { return nil }
func (printer) Warn(string)                {}
func (printer) Write(b schema.Batch) error {
	for _, name := range []string{"p1"} {
		fmt.Printf("%s %s %s %v %.6g\n", b.Measurement, b.Tags[schema.TagFoot], name, b.Times(), b.Floats(name))
	}
	return nil
}
