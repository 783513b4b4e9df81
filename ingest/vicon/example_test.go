package vicon_test

import (
	"fmt"

	"github.com/footfall-gait/footfall/ingest/vicon"
)

// A file is known by a section's title and headings.
func Example() {
	fmt.Println(vicon.Format.Detect("walk.csv", []byte("Trajectories\n100\n,,Ann:LHEE,,\nFrame,Sub Frame,X,Y,Z\n")))
	// Output: true
}
