package stappone_test

import (
	"fmt"

	"github.com/footfall-gait/footfall/ingest/stappone"
)

// A file is known by its header.
func Example() {
	fmt.Println(stappone.Format.Detect("walk.csv", []byte("sole_id,timestamp,pressure_01\n")))
	// Output: true
}
