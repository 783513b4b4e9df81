package predictgrf_test

import (
	"context"
	"fmt"
	"log"

	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/predictgrf"
)

// Without a trained model or the subject's mass, the vertical force is the sum of the cells.
func Example() {
	in := &udf.Input{
		End:    int64(udf.ChunkWidth),
		Device: &schema.Device{Name: "two", Unit: "N", Length: 0.25, Width: 0.1, Cells: []schema.Cell{{AP: 0.2}, {AP: 0.8}}},
		Batches: []schema.Batch{schema.NewBatch(schema.Insole, schema.Tags{schema.TagFoot: schema.Left}, []int64{0, 10e6},
			schema.Floats("p1", []float64{300, 100}), schema.Floats("p2", []float64{100, 150}))},
	}
	options, err := predictgrf.Function.Resolve(nil)
	if err != nil {
		log.Fatal(err)
	}
	call, err := predictgrf.Function.Bind(options)
	if err != nil {
		log.Fatal(err)
	}
	out, err := call.Run(context.Background(), in)
	if err != nil {
		log.Fatal(err)
	}
	for _, b := range out.Batches {
		if b.Tags[schema.TagFoot] == schema.Left {
			fmt.Println(b.Floats("vertical"), b.Column("model").ValueStr(0))
		}
	}
	// Output:
	// [400 250] unscaled
}
