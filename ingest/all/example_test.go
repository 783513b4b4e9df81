package all_test

import (
	"fmt"

	"github.com/footfall-gait/footfall/ingest/all"
)

// A file is of the first format that detects it.
func Example() {
	for _, format := range all.Formats() {
		if format.Detect("walk.csv", []byte("time,left_p1\n0,100\n0.01,150\n")) {
			fmt.Println(format.Name)
			break
		}
	}
	// Output: table
}
