package regions_test

import (
	"context"
	"fmt"
	"log"

	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/regions"
)

// One stance of half a second, on a heel cell of 25 cm² and a toe cell without load.
func Example() {
	times, heel := make([]int64, 150), make([]float64, 150)
	for i := range times {
		if times[i] = int64(i) * 10e6; i >= 50 && i < 100 {
			heel[i] = 240
		}
	}
	in := &udf.Input{
		End:     int64(udf.ChunkWidth),
		Device:  &schema.Device{Name: "two", Unit: "kPa", Cells: []schema.Cell{{AP: 0.1, Area: 25}, {AP: 0.9, Area: 10}}},
		Batches: []schema.Batch{schema.NewBatch(schema.Insole, schema.Tags{schema.TagFoot: schema.Left}, times, schema.Floats("p1", heel), schema.Floats("p2", make([]float64, 150)))},
	}
	options, err := regions.Function.Resolve(nil)
	if err != nil {
		log.Fatal(err)
	}
	call, err := regions.Function.Bind(options)
	if err != nil {
		log.Fatal(err)
	}
	out, err := call.Run(context.Background(), in)
	if err != nil {
		log.Fatal(err)
	}
	b := out.Batches[0]
	fmt.Printf("%s: %.0f Pa, %.0f N·s\n", b.Tags["region"], b.Floats("peak_pressure")[0], b.Floats("impulse")[0])
	// Output: heel: 240000 Pa, 300 N·s
}
