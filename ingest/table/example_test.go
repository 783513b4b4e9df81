package table_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/table"
	"github.com/footfall-gait/footfall/schema"
)

// The headings say which foot and cell each column holds.
func Example() {
	const file = "time,left_p1,right_p1\n" +
		"0,100,0\n" +
		"0.01,150,20\n"
	source := &ingest.Source{Name: "walk.csv", Reader: strings.NewReader(file)}
	if err := table.Format.Read(source, printer{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// insole left p1 [0 10000000] [100 150]
	// insole right p1 [0 10000000] [0 20]
}

// printer is a sink that prints each column, with its times in nanoseconds.
type printer struct{}

func (printer) Describe(ingest.Info) error { return nil }
func (printer) Warn(string)                {}
func (printer) Write(b schema.Batch) error {
	for _, c := range b.Columns() {
		fmt.Printf("%s %s %s %v %.6g\n", b.Measurement, b.Tags[schema.TagFoot], c.Name, b.Times(), b.Floats(c.Name))
	}
	return nil
}
