package predictgrf

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/footfall-gait/footfall/internal/archive"
	"github.com/footfall-gait/footfall/internal/gait/grf"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/internal/simulate"
	"github.com/footfall-gait/footfall/internal/testenv/gaittest"
	"github.com/footfall-gait/footfall/internal/testenv/traintest"
	"github.com/footfall-gait/footfall/internal/testenv/udftest"
	"github.com/footfall-gait/footfall/internal/train"
	"github.com/footfall-gait/footfall/models"
	"github.com/footfall-gait/footfall/schema"
	"github.com/footfall-gait/footfall/udf"
)

func onTiptoe(in *udf.Input) *udf.Input {
	return udftest.Edit(in, func(row *udftest.Row) bool {
		for cell := 0; cell < 5 && len(row.Values) == 9; cell++ {
			row.Values[6], row.Values[cell] = row.Values[6]+row.Values[cell], 0
		}
		return true
	})
}

func shareInRange(s *udftest.Series, want float64) float64 {
	return gaittest.Share(s, func(i int) bool { return s.Numbers["in_range"][i] == want })
}

func TestFarFromItsDataAModelGivesThePhysics(t *testing.T) {
	_, in := stranger(t, walk("fsr-9", 100), trainOn(t, walk("fsr-9", 100), grf.Ridge, nil))
	usual, toes := udftest.Run(t, Function, nil, in).Series[schema.Left], onTiptoe(in)
	got := udftest.Run(t, Function, nil, toes)
	warns(t, got, "extrapolates")
	toes.Model = nil
	far, physics := got.Series[schema.Left], udftest.Run(t, Function, nil, toes).Series[schema.Left]
	gaittest.Within(t, "usual walking in range", shareInRange(usual, 1), 0.9, 1)
	gaittest.Within(t, "toe-walking out of range", shareInRange(far, 0), 1, 1)
	gaittest.Within(t, "toe-walking out of the physics' range", shareInRange(physics, 0), 0.9, 1)
	gaittest.Within(t, "the band's growth", stats.Median(far.Numbers["ap_sd"])/stats.Median(usual.Numbers["ap_sd"]), 2, 5)
	for i, at := range far.Times {
		if k, _ := slices.BinarySearch(physics.Times, at); math.Abs(far.Numbers["ap"][i]-physics.Numbers["ap"][k]) > 0.1 {
			t.Fatalf("ap is %g, and the physics gives %g", far.Numbers["ap"][i], physics.Numbers["ap"][k])
		}
	}
}

// A model of the paper's features without its range is what release 1 saved.
func TestAModelWithoutARange(t *testing.T) {
	file, _, err := models.Decode(trainOn(t, walk("fsr-9", 100), grf.MLR, map[string][]string{"features": {grf.Cells}}).Data)
	if err != nil {
		t.Fatal(err)
	}
	maps.DeleteFunc(file.Tensors, func(name string, _ models.Tensor) bool { return strings.HasPrefix(name, "range.") })
	run := func() *udftest.Series {
		data, id, err := file.Encode()
		if err != nil {
			t.Fatal(err)
		}
		_, in := stranger(t, walk("fsr-9", 100), &udf.Model{ID: id, Data: data})
		return udftest.Run(t, Function, nil, in).Series[schema.Left]
	}
	s := run()
	gaittest.Within(t, "rows with a force and no verdict", gaittest.Share(s, func(i int) bool {
		return isNumber(s.Numbers["ap"][i]) && !isNumber(s.Numbers["in_range"][i])
	}), 0.9, 1)
	floats.Scale(100, file.Tensors["0.ap.weight"].F64)
	if s = run(); shareInRange(s, 0) < 1 || slices.ContainsFunc(s.Numbers["ap"], func(v float64) bool { return math.Abs(v) > 0 }) {
		t.Error("an impossible force is given, or passes for in range")
	}
}

// The plates are turned here by each walker's toe-out, which the cells do not show.
func TestToeOut(t *testing.T) {
	turn := func(b schema.Batch, degrees float64) schema.Batch {
		sin, cos := math.Sincos(degrees * math.Pi / 180 * map[string]float64{schema.Left: -1, schema.Right: 1}[b.Tags[schema.TagFoot]])
		ap, ml := slices.Clone(b.Floats("ap")), slices.Clone(b.Floats("ml"))
		for i := range ap {
			ap[i], ml[i] = cos*ap[i]+sin*ml[i], cos*ml[i]-sin*ap[i]
		}
		return schema.NewBatch(b.Measurement, b.Tags, b.Times(), schema.Floats("ap", ap), schema.Floats("ml", ml), schema.Floats("vertical", b.Floats("vertical")))
	}
	errorOfML := func(told bool) float64 {
		a := traintest.Archive(t)
		for i, r := range traintest.Simulate(t, simulate.Cohort(walk("fsr-9", 100), []simulate.Kind{simulate.Young}, 6, 1)...) {
			batches, subject, degrees := r.All(), r.Walker.Subject(), float64(4*i)
			for k, b := range batches {
				if b.Measurement == schema.GRF {
					batches[k] = turn(b, degrees)
				}
			}
			if told {
				subject.Numbers[schema.ToeOutLeft], subject.Numbers[schema.ToeOutRight] = degrees, degrees
			}
			if err := errors.Join(a.Write(t.Context(), batches), archive.Subjects.Put(t.Context(), a, subject)); err != nil {
				t.Fatal(err)
			}
		}
		report, err := train.Evaluate(t.Context(), a.Reader, train.Request{Function: grf.Function, Methods: []string{grf.Ridge},
			Settings: map[string][]string{"features": {grf.Portable}}}, 1)
		if err != nil {
			t.Fatal(err)
		}
		return report.Results[0].Scores["ml"]["rmse"].Mean
	}
	gaittest.Within(t, "the error of ml with toe-out over that without", errorOfML(true)/errorOfML(false), 0, 0.6)
}
