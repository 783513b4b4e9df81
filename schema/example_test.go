package schema_test

import (
	"fmt"
	"math"

	"github.com/footfall-gait/footfall/schema"
)

// NaN goes in and comes out for a missing value, and an interval leaves out its end.
func Example() {
	b := schema.NewBatch(schema.Insole, schema.Tags{schema.TagFoot: schema.Left}, []int64{0, 10, 20, 30},
		schema.Floats("p1", []float64{100, math.NaN(), 300, 400}))
	part := b.Between(10, 30)
	fmt.Println(part.Times(), part.Floats("p1"), part.Column("p1").IsNull(0))
	// Output: [10 20] [NaN 300] true
}
