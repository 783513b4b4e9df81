package activity_test

import (
	"context"
	"fmt"
	"log"

	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/activity"
)

// Ten seconds of walking give one minute's row.
func Example() {
	in := evenWalk()
	options, err := activity.Function.Resolve(nil)
	if err != nil {
		log.Fatal(err)
	}
	call, err := activity.Function.Bind(options)
	if err != nil {
		log.Fatal(err)
	}
	out, err := call.Run(context.Background(), in)
	if err != nil {
		log.Fatal(err)
	}
	b := out.Batches[0]
	fmt.Printf("%.0f steps, worn for %.0f s\n", b.Floats("steps")[0], b.Floats("worn")[0])
	// Output: 20 steps, worn for 10 s
}

// evenWalk is 10 s at 100 Hz. The left foot lands at 0 s, 1 s, … and the right at 0.5 s, 1.5 s, ….
// Each then bears 700 N for 0.6 s, which move from its heel to its toe.
func evenWalk() *udf.Input {
	in := &udf.Input{
		End:    int64(udf.ChunkWidth),
		Device: &schema.Device{Name: "two", Unit: "N", Length: 0.25, Width: 0.1, Cells: []schema.Cell{{AP: 0.2}, {AP: 0.8}}},
	}
	for side, foot := range []string{schema.Left, schema.Right} {
		times, heel, toe := make([]int64, 1000), make([]float64, 1000), make([]float64, 1000)
		for i := range times {
			times[i] = int64(i) * 10e6
			if at := float64((i + 50*side) % 100); at > 0 && at <= 60 {
				heel[i], toe[i] = 700*(1-at/60), 700*at/60
			}
		}
		in.Batches = append(in.Batches,
			schema.NewBatch(schema.Insole, schema.Tags{schema.TagFoot: foot}, times, schema.Floats("p1", heel), schema.Floats("p2", toe)))
	}
	return in
}
