package pedar_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/pedar"
	"github.com/footfall-gait/footfall/schema"
)

// The header says which cells belong to which foot. Pressures are in kPa.
func Example() {
	const file = "sensor type: xs-1l-2r\n" +
		"pressure values in kPa\n" +
		"left insole: 1,\n" +
		"right insole: 1,\n" +
		"time[secs]\t1\t1\n" +
		"0\t10\t30\n" +
		"0.01\t20\t40\n"
	source := &ingest.Source{Name: "walk.asc", Reader: strings.NewReader(file)}
	if err := pedar.Format.Read(source, printer{}); err != nil {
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
