package kistler_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/kistler"
	"github.com/footfall-gait/footfall/schema"
)

// Forces become newtons. The option feet says who stands on each plate.
func Example() {
	const file = "BioWare Version 5 Export\n" +
		"abs time (s)\tFz\n" +
		"\tkN\n" +
		"0\t0.6\n" +
		"0.01\t0.7\n"
	source := &ingest.Source{Name: "stand.txt", Reader: strings.NewReader(file), Options: map[string]string{"feet": "left"}}
	if err := kistler.Format.Read(source, printer{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// grf left vertical [0 10000000] [600 700]
}

// printer is a sink that prints some columns, with its times in nanoseconds.
type printer struct{}

func (printer) Describe(ingest.Info) error { return nil }
func (printer) Warn(string)                {}
func (printer) Write(b schema.Batch) error {
	for _, name := range []string{"vertical"} {
		fmt.Printf("%s %s %s %v %.6g\n", b.Measurement, b.Tags[schema.TagFoot], name, b.Times(), b.Floats(name))
	}
	return nil
}
