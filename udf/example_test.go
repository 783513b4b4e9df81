package udf_test

import (
	"fmt"

	"github.com/footfall-gait/footfall/udf"
)

// A spec fills in the defaults of its options, and refuses what it does not offer.
func Example() {
	spec := udf.Spec{Name: "smooth", Options: []udf.Option{
		{Name: "window", Default: "1s"},
		{Name: "method", Default: "mean", Choices: []string{"mean", "median"}},
	}}
	fmt.Println(spec.Resolve(udf.Options{"method": "median"}))
	_, err := spec.Resolve(udf.Options{"method": "mode"})
	fmt.Println(err)
	// Output:
	// map[method:median window:1s] <nil>
	// smooth: option method must be one of mean, median, not "mode"
}
