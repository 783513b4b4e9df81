package parquet_test

import (
	"fmt"

	"github.com/footfall-gait/footfall/ingest/parquet"
)

// A file is known by its first bytes, whatever its name.
func Example() {
	fmt.Println(parquet.Format.Detect("walk.dat", []byte("PAR1\x15\x00")))
	// Output: true
}
