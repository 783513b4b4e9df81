package all_test

import (
	"fmt"

	"github.com/footfall-gait/footfall/udf/all"
)

// A function is found by the name that queries call it.
func Example() {
	for _, f := range all.Functions() {
		if f.Name == "cop" {
			fmt.Println(f.Name, "reads", f.Inputs)
		}
	}
	// Output: cop reads [insole]
}
