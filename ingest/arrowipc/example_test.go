package arrowipc_test

import (
	"bytes"
	"errors"
	"fmt"
	"log"

	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/arrowipc"
	"github.com/footfall-gait/footfall/schema"
)

// The columns are named as those of a plain table.
func Example() {
	record := schema.NewBatch("", nil, []int64{0, 10e6}, schema.Floats("left_p1", []float64{100, 150})).Record
	var file bytes.Buffer
	w := ipc.NewWriter(&file, ipc.WithSchema(record.Schema()))
	if err := errors.Join(w.Write(record), w.Close()); err != nil {
		log.Fatal(err)
	}

	source := &ingest.Source{Name: "walk.arrows", Reader: &file}
	if err := arrowipc.Format.Read(source, printer{}); err != nil {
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
