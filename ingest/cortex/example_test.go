package cortex_test

import (
	"fmt"

	"github.com/footfall-gait/footfall/ingest/cortex"
)

// A file is known by its first line.
func Example() {
	fmt.Println(cortex.Format.Detect("walk.forces", []byte("[Force Data]\nNumberOfForcePlates=1\n")))
	// Output: true
}
