package trainer

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/learn"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/traintest"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

func TestOnlyStancesOnThePlateAreSteps(t *testing.T) {
	r := traintest.Simulate(t, simulate.Config{
		Walker: simulate.NewWalker(simulate.Young, "a", 1), Duration: 15 * time.Second, Protocol: simulate.Continuous, References: true,
	})[0]
	all := r.All()
	insoles, leftPlate := all[:2:2], all[2]
	withPlate := func(plate schema.Batch) ([]learn.Step, error) {
		rec := &learn.Recording{Input: *r.Input()}
		rec.Batches = append(insoles, plate)
		return steps(rec, learn.Variant{Settings: udf.Options{"features": "context"}})
	}
	whole, err := withPlate(leftPlate)
	if err != nil {
		t.Fatal(err)
	}

	// This plate has rows during one contact only, and they start after the insole's stance does.
	want := whole[4]
	span := want.Data.(stance).Span
	one, err := withPlate(leftPlate.Between(span.Start+int64(10*time.Millisecond), span.End-int64(10*time.Millisecond)))
	if err != nil || len(one) != 1 || one[0].Start != want.Start || math.Abs(one[0].Truth[0][20]-want.Truth[0][20]) > 1e-9 {
		t.Errorf("one contact gave %d steps, %v", len(one), err)
	}

	wrongFoot := leftPlate
	wrongFoot.Tags = leftPlate.Tags.With(schema.Tags{schema.TagFoot: schema.Right})
	for what, plate := range map[string]schema.Batch{"wrong foot": wrongFoot, "half a stance": leftPlate.Between(span.Start, (span.Start+span.End)/2)} {
		if got, err := withPlate(plate); !errors.As(err, new(learn.Skip)) {
			t.Errorf("%s gave %d steps, %v", what, len(got), err)
		}
	}
}
