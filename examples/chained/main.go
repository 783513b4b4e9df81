// Command chained is an example of a plugin that reads another function. It adds pace_change: how much each stride's
// time differs from that of the same foot's stride before.
//
//	go build -o plugins/pace ./examples/chained
//	footfall --plugins plugins query "SELECT stddev(change) FROM pace_change GROUP BY recording"
package main

import (
	"context"
	"math"
	"time"

	"github.com/footfall-gait/footfall/plugin"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// longestStride is how far back a row looks, and so the margin. The engine adds that of strides.
const longestStride = 4 * time.Second

var paceChange = udf.Function{
	Spec: udf.Spec{
		Name:       "pace_change",
		Summary:    "Change of the stride time from one stride to the next",
		Version:    1,
		Inputs:     []string{"strides"},
		Attributes: []string{schema.Height, schema.Mass}, // no more than strides reads
		Tags:       []udf.Tag{{Name: schema.TagFoot, Values: []string{schema.Left, schema.Right}}},
		Columns:    []udf.Column{{Name: "change", Type: udf.Float, Unit: "s", Help: "stride_time, less that of the stride before"}},
	},
	Bind: func(udf.Options) (udf.Call, error) { return udf.Call{Margin: longestStride, Run: run}, nil },
}

func main() { plugin.Serve(paceChange) }

func run(_ context.Context, in *udf.Input) (*udf.Output, error) {
	out := &udf.Output{}
	for _, foot := range in.Batches {
		times, seconds := foot.Times(), foot.Floats("stride_time")
		if seconds == nil { // no stride nearby has a time
			continue
		}
		change := make([]float64, len(times))
		for i := range change {
			if change[i] = math.NaN(); i > 0 && times[i]-times[i-1] <= int64(longestStride) {
				change[i] = seconds[i] - seconds[i-1]
			}
		}
		tags := schema.Tags{schema.TagFoot: foot.Tags[schema.TagFoot]}
		out.Batches = append(out.Batches, schema.NewBatch("", tags, times, schema.Floats("change", change)))
	}
	return out, nil
}
