package xsensdot_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/xsensdot"
	"github.com/footfall-gait/footfall/schema"
)

// SampleTimeFine counts microseconds.
func Example() {
	const file = "PacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z\n" +
		"0,0,1,0,9.8\n" +
		"1,10000,2,0,9.8\n"
	source := &ingest.Source{Name: "walk.csv", Reader: strings.NewReader(file), Tags: schema.Tags{schema.TagSite: "waist"}}
	if err := xsensdot.Format.Read(source, printer{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// imu waist ax [0 10000000] [1 2]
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
