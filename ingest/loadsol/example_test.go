package loadsol_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/loadsol"
	"github.com/footfall-gait/footfall/schema"
)

// Zones become cells, from the heel forward.
func Example() {
	const file = "\tA-L::forefoot\tA-L::heel\tA-L\n" +
		"Time[secs]\tForce[N]\tForce[N]\tForce[N]\n" +
		"0.00\t100\t500\t600\n" +
		"0.01\t200\t400\t600\n"
	source := &ingest.Source{Name: "walk.txt", Reader: strings.NewReader(file)}
	if err := loadsol.Format.Read(source, printer{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// insole left p1 [0 10000000] [500 400]
	// insole left p2 [0 10000000] [100 200]
}

// printer is a sink that prints some columns, with its times in nanoseconds.
type printer struct{}

func (printer) Describe(ingest.Info) error { return nil }
func (printer) Warn(string)                {}
func (printer) Write(b schema.Batch) error {
	for _, name := range []string{"p1", "p2"} {
		fmt.Printf("%s %s %s %v %.6g\n", b.Measurement, b.Tags[schema.TagFoot], name, b.Times(), b.Floats(name))
	}
	return nil
}
