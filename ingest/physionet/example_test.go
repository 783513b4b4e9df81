package physionet_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/physionet"
	"github.com/footfall-gait/footfall/schema"
)

// A line has the time, eight cells of each foot, and each foot's total.
func Example() {
	const file = "0.00 10 0 0 0 0 0 0 0 30 0 0 0 0 0 0 0 10 30\n" +
		"0.01 20 0 0 0 0 0 0 0 40 0 0 0 0 0 0 0 20 40\n"
	source := &ingest.Source{Name: "walk.txt", Reader: strings.NewReader(file)}
	if err := physionet.Format.Read(source, printer{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// insole left p1 [0 10000000] [10 20]
	// insole right p1 [0 10000000] [30 40]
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
