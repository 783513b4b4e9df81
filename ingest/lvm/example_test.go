package lvm_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/lvm"
	"github.com/footfall-gait/footfall/schema"
)

// Channels are named as the columns of a plain table.
func Example() {
	const file = "LabVIEW Measurement\t\n" +
		"Separator\tTab\n" +
		"Decimal_Separator\t.\n" +
		"X_Columns\tOne\n" +
		"***End_of_Header***\n" +
		"X_Value\tleft_p1\n" +
		"0\t1.5\n" +
		"0.01\t2.5\n"
	source := &ingest.Source{Name: "walk.lvm", Reader: strings.NewReader(file)}
	if err := lvm.Format.Read(source, printer{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// insole left p1 [0 10000000] [1.5 2.5]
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
