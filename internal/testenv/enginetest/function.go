package enginetest

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

// Nearby is a function that is easy to work out by hand, yet sees its margin, its subject and its model.
var Nearby = udf.Function{
	Spec: udf.Spec{
		Name: "nearby", Version: 1, Inputs: []string{schema.Insole}, Models: "nearby",
		Options: []udf.Option{{Name: "within", Default: "5s"}, {Name: "model"}},
		Tags:    []udf.Tag{{Name: schema.TagFoot, Values: []string{schema.Left, schema.Right}}},
		Columns: []udf.Column{
			{Name: "total", Type: udf.Float, Help: "sum of p1 nearby, times the subject's height; missing where p1 is 0"},
			{Name: "samples", Type: udf.Integer, Help: "samples nearby"},
			{Name: "size", Type: udf.String, Help: "big where p1 is over 5, else the model or small"},
		},
	},
	Bind: func(options udf.Options) (udf.Call, error) {
		within, err := options.Duration("within", 0, time.Minute)
		return udf.Call{Margin: within, Run: func(_ context.Context, in *udf.Input) (*udf.Output, error) {
			return nearby(in, int64(within))
		}}, err
	},
}

// Recent reads Lone, and of the subject only the age.
var Recent = udf.Function{
	Spec: udf.Spec{
		Name: "recent", Version: 1, Inputs: []string{"lone"}, Attributes: []string{schema.Age}, Tags: Nearby.Tags,
		Options: Nearby.Options[:1],
		Columns: []udf.Column{{Name: "sum", Type: udf.Float, Help: "the age, plus the totals of the last half minute"}},
	},
	Bind: func(udf.Options) (udf.Call, error) { return udf.Call{Margin: 30 * time.Second, Run: recent}, nil },
}

// Lone is Nearby with its attributes declared.
var Lone = func() udf.Function {
	f := Nearby
	f.Name, f.Attributes = "lone", []string{schema.Height}
	return f
}()

func recent(_ context.Context, in *udf.Input) (*udf.Output, error) {
	out := &udf.Output{}
	for _, b := range in.Batches {
		sums := make([]float64, b.Len())
		for i, at := range b.Times() {
			sums[i] = in.Subject.Numbers[schema.Age] + in.Subject.Numbers["undeclared"]
			for _, total := range b.Between(at-int64(30*time.Second), at+1).Floats("total") {
				if !math.IsNaN(total) {
					sums[i] += total
				}
			}
		}
		out.Batches = append(out.Batches, schema.NewBatch("", schema.Tags{schema.TagFoot: b.Tags[schema.TagFoot]}, b.Times(), schema.Floats("sum", sums)))
	}
	return out, nil
}

// nearby gives no row for a sample with p1 under 0, and fails on a subject whose cohort is "broken".
func nearby(in *udf.Input, within int64) (*udf.Output, error) {
	if in.Subject.Text[schema.Cohort] == "broken" {
		return nil, errors.New("this cohort cannot be computed")
	}
	out := &udf.Output{}
	height, known := in.Subject.Numbers[schema.Height]
	if !known {
		height, out.Warnings = 1, []string{"no height"}
	}
	small := "small"
	if in.Model != nil {
		small = in.Model.ID
	}
	for _, b := range in.Batches {
		var times, counts []int64
		var totals []float64
		var sizes []string
		all, p1 := b.Times(), b.Floats("p1")
		for i, at := range all {
			if p1[i] < 0 {
				continue
			}
			total, count, size := 0.0, int64(0), small
			for j := range all {
				if all[j] >= at-within && all[j] <= at+within {
					total, count = total+p1[j], count+1
				}
			}
			if p1[i] == 0 {
				total = math.NaN()
			} else if p1[i] > 5 {
				size = "big"
			}
			times, totals, counts, sizes = append(times, at), append(totals, total*height), append(counts, count), append(sizes, size)
		}
		out.Batches = append(out.Batches, schema.NewBatch("", schema.Tags{schema.TagFoot: b.Tags[schema.TagFoot]}, times,
			schema.Floats("total", totals), schema.Ints("samples", counts, nil), schema.Strings("size", sizes)))
	}
	return out, nil
}
