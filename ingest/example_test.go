package ingest_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/schema"
)

// A format for files that hold one force of the left heel in each line, at the rate that the user gives.
func Example() {
	format := ingest.Format{Name: "heel", Read: func(src *ingest.Source, sink ingest.Sink) error {
		var times []int64
		var forces []float64
		for {
			var force float64
			if _, err := fmt.Fscanln(src, &force); errors.Is(err, io.EOF) {
				return sink.Write(schema.NewBatch(schema.Insole, schema.Tags{schema.TagFoot: schema.Left}, times, schema.Floats("p1", forces)))
			} else if err != nil {
				return fmt.Errorf("line %d: %w", len(times)+1, err)
			}
			times, forces = append(times, int64(float64(len(times))*1e9/src.Rate)), append(forces, force)
		}
	}}
	err := format.Read(&ingest.Source{Reader: strings.NewReader("100\n150\n"), Rate: 100}, printer{})
	if err != nil {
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
