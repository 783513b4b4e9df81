package trigno_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/trigno"
	"github.com/footfall-gait/footfall/schema"
)

// Accelerations become m/s².
func Example() {
	const file = `Label: A 1: ACC.X 1 Sampling frequency: 100 Number of points: 2 start: 0 Unit: g Domain Unit: s
X[s],"A 1: ACC.X 1"
0,1
0.01,2
`
	source := &ingest.Source{Name: "walk.csv", Reader: strings.NewReader(file), Tags: schema.Tags{schema.TagSite: "waist"}}
	if err := trigno.Format.Read(source, printer{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// imu waist ax [0 10000000] [9.80665 19.6133]
}

// printer is a sink that prints some columns, with its times in nanoseconds.
type printer struct{}

func (printer) Describe(ingest.Info) error { return nil }
func (printer) Warn(string)                {}
func (printer) Write(b schema.Batch) error {
	for _, name := range []string{"ax"} {
		fmt.Printf("%s %s %s %v %.6g\n", b.Measurement, b.Tags[schema.TagSite], name, b.Times(), b.Floats(name))
	}
	return nil
}
