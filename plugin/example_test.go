package plugin_test

import (
	"context"
	"fmt"
	"log"

	"github.com/footfall-gait/footfall/plugin"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

var heel = udf.Function{
	Spec: udf.Spec{
		Name: "heel", Summary: "The first cell of each insole", Version: 1,
		Inputs:  []string{schema.Insole},
		Tags:    []udf.Tag{{Name: schema.TagFoot, Values: []string{schema.Left, schema.Right}}},
		Columns: []udf.Column{{Name: "reading", Type: udf.Float, Help: "p1, in the device's unit"}},
	},
	Bind: func(udf.Options) (udf.Call, error) { return udf.Call{Run: firstCell}, nil },
}

func firstCell(_ context.Context, in *udf.Input) (*udf.Output, error) {
	out := &udf.Output{}
	for _, b := range in.Batches {
		if p1 := b.Floats("p1"); p1 != nil {
			foot := schema.Tags{schema.TagFoot: b.Tags[schema.TagFoot]}
			out.Batches = append(out.Batches, schema.NewBatch("", foot, b.Times(), schema.Floats("reading", p1)))
		}
	}
	return out, nil
}

// A plugin's function can be tried without Footfall: bind it, and run it on a chunk.
func Example() {
	call, err := heel.Bind(nil)
	if err != nil {
		log.Fatal(err)
	}
	left := schema.NewBatch(schema.Insole, schema.Tags{schema.TagFoot: schema.Left}, []int64{0, 10e6}, schema.Floats("p1", []float64{300, 100}))
	out, err := call.Run(context.Background(), &udf.Input{End: int64(udf.ChunkWidth), Batches: []schema.Batch{left}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(out.Batches[0].Floats("reading"))
	// Output: [300 100]
}

// This is the whole of a plugin's main function.
func ExampleServe() {
	plugin.Serve(heel)
}
