package xsensmtw_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/xsensmtw"
	"github.com/footfall-gait/footfall/schema"
)

// Times come from the packet counter and the rate, so a lost packet leaves a gap.
func Example() {
	const file = "// Update Rate: 100.0Hz\n" +
		"PacketCounter\tAcc_X\tAcc_Y\tAcc_Z\n" +
		"1\t1\t0\t9.8\n" +
		"3\t2\t0\t9.8\n"
	source := &ingest.Source{Name: "walk.txt", Reader: strings.NewReader(file), Tags: schema.Tags{schema.TagSite: "waist"}}
	if err := xsensmtw.Format.Read(source, printer{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// imu waist ax [0 20000000] [1 2]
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
