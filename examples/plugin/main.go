// Command plugin is an example of a Footfall plugin. It adds the function motion: how much an IMU's acceleration
// has varied over the last moments, which is near zero at rest.
//
//	go build -o plugins/motion ./examples/plugin
//	footfall --plugins plugins query "SELECT mean(intensity) FROM motion GROUP BY recording, site"
package main

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/plugin"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

var sites = []string{"left_foot", "right_foot", "waist"}

var motion = udf.Function{
	Spec: udf.Spec{
		Name:    "motion",
		Summary: "How much an IMU's acceleration varies",
		Version: 1,
		Inputs:  []string{schema.IMU},
		Options: []udf.Option{{Name: "window", Default: "1s", Help: "how far back each row looks"}},
		Tags:    []udf.Tag{{Name: schema.TagSite, Values: sites}},
		Columns: []udf.Column{
			{Name: "intensity", Type: udf.Float, Unit: "m/s²", Help: "standard deviation of the acceleration's magnitude"},
		},
	},
	Bind: bind,
}

func main() { plugin.Serve(motion) }

func bind(options udf.Options) (udf.Call, error) {
	window, err := options.Duration("window", 10*time.Millisecond, 10*time.Second)
	if err != nil {
		return udf.Call{}, err
	}
	run := func(_ context.Context, in *udf.Input) (*udf.Output, error) {
		out := &udf.Output{}
		for _, b := range in.Batches {
			if site := b.Tags[schema.TagSite]; slices.Contains(sites, site) {
				column := schema.Floats("intensity", intensity(b, window))
				out.Batches = append(out.Batches, schema.NewBatch("", schema.Tags{schema.TagSite: site}, b.Times(), column))
			}
		}
		return out, nil
	}
	// A row depends on nothing further away than the window, so that is the margin.
	return udf.Call{Margin: window, Run: run}, nil
}

// intensity gives NaN, which is stored as missing, where the window holds a missing sample or fewer than two.
func intensity(b schema.Batch, window time.Duration) []float64 {
	times, x, y, z := b.Times(), b.Floats("ax"), b.Floats("ay"), b.Floats("az")
	result := slices.Repeat([]float64{math.NaN()}, len(times))
	if x == nil || y == nil || z == nil {
		return result
	}
	magnitudes := make([]float64, len(times))
	first := 0
	for i, t := range times {
		magnitudes[i] = math.Sqrt(x[i]*x[i] + y[i]*y[i] + z[i]*z[i])
		for t-times[first] >= int64(window) {
			first++
		}
		if i > first {
			result[i] = stat.StdDev(magnitudes[first:i+1], nil)
		}
	}
	return result
}
