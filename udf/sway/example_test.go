package sway_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/sway"
)

// For 30 s the load rocks 1 cm forward and 1 cm back, once in two seconds.
func Example() {
	times, heel, toe := make([]int64, 3000), make([]float64, 3000), make([]float64, 3000)
	for i := range times {
		shift := 15 * math.Sin(math.Pi*float64(i)/100)
		times[i], heel[i], toe[i] = int64(i)*10e6, 150-shift, 150+shift
	}
	in := &udf.Input{
		End:    int64(udf.ChunkWidth),
		Device: &schema.Device{Name: "two", Unit: "N", Length: 0.25, Width: 0.1, Cells: []schema.Cell{{AP: 0.1}, {AP: 0.9}}},
	}
	for _, foot := range []string{schema.Left, schema.Right} {
		in.Batches = append(in.Batches, schema.NewBatch(schema.Insole, schema.Tags{schema.TagFoot: foot}, times, schema.Floats("p1", heel), schema.Floats("p2", toe)))
	}
	options, err := sway.Function.Resolve(udf.Options{"stance_width": "0.2"})
	if err != nil {
		log.Fatal(err)
	}
	call, err := sway.Function.Bind(options)
	if err != nil {
		log.Fatal(err)
	}
	out, err := call.Run(context.Background(), in)
	if err != nil {
		log.Fatal(err)
	}
	b := out.Batches[0]
	fmt.Printf("%.3f m/s at %.2f Hz\n", b.Floats("velocity")[0], b.Floats("frequency")[0])
	// Output: 0.020 m/s at 0.50 Hz
}
