package fscan_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/fscan"
	"github.com/footfall-gait/footfall/schema"
)

// Cells count from the heel, which is the last row of a frame. Pressures become kPa, and the name gives the foot.
func Example() {
	const file = "DATA_TYPE MOVIE\n" +
		"ROWS 2\n" +
		"COLS 1\n" +
		"ROW_SPACING 12 cm\n" +
		"COL_SPACING 8 cm\n" +
		"SENSEL_AREA 96 cm2\n" +
		"SECONDS_PER_FRAME 0.01\n" +
		"UNITS N/cm2\n" +
		"ASCII_DATA @@\n" +
		"Frame 1\n" +
		"1\n" +
		"5\n" +
		"Frame 2\n" +
		"2\n" +
		"4\n" +
		"@@\n"
	source := &ingest.Source{Name: "walk1L.asf", Reader: strings.NewReader(file)}
	if err := fscan.Format.Read(source, printer{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// insole left p1 [0 10000000] [50 40]
	// insole left p2 [0 10000000] [10 20]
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
