package predictcop_test

import (
	"testing"

	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/predictcop"
)

// The tests of a trained model's rows are with its trainer, in internal/gait/imucop/trainer.
func TestRefusesWithoutAUsableModel(t *testing.T) {
	in := &udf.Input{Batches: []schema.Batch{
		schema.NewBatch(schema.IMU, schema.Tags{schema.TagSite: "left_foot"}, []int64{0}, schema.Floats("ax", []float64{1})),
	}}
	gaittest.Refuses(t, predictcop.Function, nil, in, "footfall train predict_cop")

	file := models.Model{Name: "empty", Card: models.Card{Function: "predict_cop", Method: "lstm"}, Tensors: models.Tensors{}}
	data, id, err := file.Encode()
	if err != nil {
		t.Fatal(err)
	}
	in.Model = &udf.Model{ID: id, Data: data}
	gaittest.Refuses(t, predictcop.Function, nil, in, `"frames"`)
}
