package lab

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	vt "github.com/footfall-gait/footfall/ingest/internal/vendortest"
	"github.com/footfall-gait/footfall/internal/testenv"
)

func TestAStuckPlateIsLeftOutAndDoesNotTurnTheLabOver(t *testing.T) {
	r := walk{without: []string{"LHEE", "RHEE", "LTOE", "RTOE"}, edit: func(_ float64, _ map[string]r3.Vec, loads []Load) {
		loads[3].Force = r3.Vec{Z: -9000}
	}}.run(t, vt.Options("feet", "right,left,right,left"))
	vt.Warned(t, r, "plate 4 was left out: it is stuck at 9000 N")
	testenv.Near(t, "peak", []float64{slices.Max(vt.Series(t, r, "left grf", 59).Values["vertical"])}, 1e-6, 700)
}

func TestAContactWithAnImpossibleSampleIsLeftOut(t *testing.T) {
	for _, newtons := range []float64{83886, -83886, 5000} {
		r := walk{edit: func(seconds float64, _ map[string]r3.Vec, loads []Load) {
			if seconds == 0.5 {
				loads[0].Force.Z = newtons
			}
		}}.run(t, vt.Options("feet", "right,left,right,left"))
		vt.Warned(t, r, "left out 1 of 4 contacts, the first on plate 1")
		if first := vt.Seconds(vt.Series(t, r, "right grf", 59))[0]; first < 1.2 {
			t.Errorf("with %g N, the right foot has a force at %g s", newtons, first)
		}
	}
}

func TestAZeroFarBelowNothingIsFound(t *testing.T) {
	r := walk{edit: func(_ float64, _ map[string]r3.Vec, loads []Load) { loads[1].Force.Z -= 150 }}.run(t, vt.Options("zero", "true"))
	vt.Warned(t, r, "plate 2 reads 150.0 N when empty")
	testenv.Near(t, "peak", []float64{slices.Max(vt.Series(t, r, "left grf", -1).Values["vertical"][:60])}, 1e-6, 700)
}

func TestThePelvisAloneShowsWhichWayIsUp(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		r := walk{turn: r3.NewRotation(math.Pi/2, r3.Vec{X: 1}), without: []string{"LHEE", "RHEE", "LTOE", "RTOE"}, edit: func(_ float64, _ map[string]r3.Vec, loads []Load) {
			for i, l := range loads {
				loads[i].Force, loads[i].Moment = r3.Scale(sign, l.Force), r3.Scale(sign, l.Moment)
			}
		}}.run(t, noFlags)
		testenv.Near(t, "height", vt.Series(t, r, "cg", walkTicks).Values["vertical"][:1], 1e-9, trueCentre(0).Z)
	}
}
