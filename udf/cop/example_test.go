package cop_test

import (
	"context"
	"fmt"
	"log"

	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/cop"
)

// The cells lie 0.05 m and 0.2 m from the heel. First one bears all the load, then both bear half.
func Example() {
	in := &udf.Input{
		End:    int64(udf.ChunkWidth),
		Device: &schema.Device{Name: "two", Unit: "N", Length: 0.25, Width: 0.1, Cells: []schema.Cell{{AP: 0.2}, {AP: 0.8}}},
		Batches: []schema.Batch{schema.NewBatch(schema.Insole, schema.Tags{schema.TagFoot: schema.Left}, []int64{0, 10e6},
			schema.Floats("p1", []float64{400, 200}), schema.Floats("p2", []float64{0, 200}))},
	}
	options, err := cop.Function.Resolve(nil)
	if err != nil {
		log.Fatal(err)
	}
	call, err := cop.Function.Bind(options)
	if err != nil {
		log.Fatal(err)
	}
	out, err := call.Run(context.Background(), in)
	if err != nil {
		log.Fatal(err)
	}
	for _, b := range out.Batches {
		if b.Tags[schema.TagFoot] == schema.Left {
			fmt.Printf("%.3f m\n", b.Floats("ap"))
		}
	}
	// Output:
	// [0.050 0.125] m
}
