package mapped_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/mapped"
	"github.com/footfall-gait/footfall/schema"
)

// A mapping names the columns of a log that has no headings.
func Example() {
	const mapping = `{"time": {"column": 1, "unit": "ms"}, "columns": {"left_p1": 2}}`
	const file = "500,100\n510,150\n"
	source := &ingest.Source{Name: "log.txt", Reader: strings.NewReader(file), Mapping: []byte(mapping)}
	if err := mapped.Format.Read(source, printer{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// insole left p1 [0 10000000] [100 150]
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
