package lab

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	vt "github.com/footfall-gait/footfall/ingest/internal/vendortest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
)

var (
	noFlags     ingest.Source
	footMarkers = []string{"LHEE", "LTOE", "RHEE", "RTOE"}
	allMarkers  = append([]string{"LASI", "RASI", "SACR"}, footMarkers...)
)

// at returns ap, ml and vertical at a time, or nil if the series has no row then.
func at(t *testing.T, r *formattest.Result, name string, seconds float64) []float64 {
	t.Helper()
	s := vt.Series(t, r, name, -1)
	if i := slices.Index(s.Times, nanos(seconds)); i >= 0 {
		return vt.Row(s, i, referenceFields...)
	}
	return nil
}

func checkSteps(t *testing.T, r *formattest.Result, tolerance float64) {
	t.Helper()
	for k := range steps {
		for _, fraction := range []float64{0.05, 0.25, 0.5, 0.8} {
			want := trueForce(fraction, stepSide(k))
			got := at(t, r, sides[1-k%2]+" grf", 0.2+0.5*float64(k)+0.6*fraction)
			testenv.Near(t, "grf", got, tolerance, want[:]...)
		}
	}
}

func TestAnyLabAndAnyDirectionGiveTheSimulatedForcesAndCentre(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	quarter := func(turns float64, axis r3.Vec) quat.Number {
		return quat.Number(r3.NewRotation(turns*math.Pi/2, axis))
	}
	for _, upright := range []quat.Number{{Real: 1}, quarter(-1, r3.Vec{X: 1}), quarter(1, r3.Vec{Y: 1}), quarter(2, r3.Vec{X: 1})} {
		for _, heading := range []float64{0, 1, 2, 3, 4 * random.Float64(), 4 * random.Float64()} {
			w := walk{turn: r3.Rotation(quat.Mul(upright, quarter(heading, r3.Vec{Z: 1})))}
			w.shift = w.turn.Rotate(r3.Vec{X: 10 * random.NormFloat64(), Y: 10 * random.NormFloat64()})
			r := w.run(t, noFlags)
			checkSteps(t, r, 1e-6)
			for _, seconds := range []float64{0, 0.3, 1.11, 2.59} {
				c := trueCentre(seconds)
				testenv.Near(t, "cg", at(t, r, "cg", seconds), 1e-6, c.X, -c.Y, c.Z)
			}
			if len(r.Warnings) != 1 || !r.Warned("cg is the centre of the pelvis") {
				t.Errorf("warnings: %q", r.Warnings)
			}
		}
	}
}

func TestForceIsZeroOnlyInASwingBetweenTwoContacts(t *testing.T) {
	r := walk{}.run(t, noFlags)
	testenv.Near(t, "swing", at(t, r, "right grf", 1), 0, 0, 0, 0)
	for _, seconds := range []float64{0.1, 2} {
		if got := at(t, r, "right grf", seconds); got != nil {
			t.Errorf("at %g s, when the foot may be on the floor, the force is %v", seconds, got)
		}
	}
	r = walk{edit: func(seconds float64, _ map[string]r3.Vec, loads []Load) {
		if seconds == 0.5 {
			loads[0].Force = Missing
		}
	}}.run(t, noFlags)
	if got := at(t, r, "right grf", 0.5); got != nil {
		t.Errorf("a missing sample is stored as %v", got)
	}
}

func TestOffsetsAreToldAndSubtractedOnRequest(t *testing.T) {
	w := walk{edit: func(_ float64, _ map[string]r3.Vec, loads []Load) {
		for i := range loads {
			loads[i].Force = r3.Add(loads[i].Force, r3.Vec{X: 5, Z: 60})
			loads[i].Moment.Y += 30
		}
	}}
	r := w.run(t, noFlags)
	vt.Warned(t, r, "plate 4 reads 60.2 N when empty", "--option zero=true")
	testenv.Near(t, "vertical", at(t, r, "right grf", 0.5)[2:], 1e-9, 760)
	checkSteps(t, w.run(t, vt.Options("zero", "true")), 1e-6)
}

func TestAFootOnTwoPlatesIsSummed(t *testing.T) {
	r := walk{edit: func(seconds float64, _ map[string]r3.Vec, loads []Load) {
		if seconds < 0.81 {
			half := Load{r3.Scale(0.5, loads[0].Force), loads[0].Point, r3.Scale(0.5, loads[0].Moment)}
			loads[0], loads[3] = half, half
		}
	}}.run(t, noFlags)
	want := trueForce(0.5, 1)
	testenv.Near(t, "grf", at(t, r, "right grf", 0.5), 1e-6, want[:]...)
}

func TestContactsThatAreNotOneWholeFootAreLeftOut(t *testing.T) {
	r := walk{plateShift: 0.28}.run(t, noFlags)
	vt.Warned(t, r, "on plate 1 at 0.21 s: the foot is partly off the plates")
	if got := at(t, r, "right grf", 0.5); got != nil {
		t.Errorf("half a foot's force is stored: %v", got)
	}
	checkSteps(t, walk{plateShift: 0.28}.run(t, vt.Options("feet", "right,left,right,left")), 1e-6)

	r = walk{edit: func(_ float64, _ map[string]r3.Vec, loads []Load) { // the second step lands on the first plate
		carried := r3.Cross(r3.Sub(loads[1].Point, loads[0].Point), loads[1].Force)
		loads[0].Force, loads[0].Moment = r3.Add(loads[0].Force, loads[1].Force), r3.Add(loads[0].Moment, r3.Add(loads[1].Moment, carried))
		loads[1] = Load{}
	}}.run(t, noFlags)
	vt.Warned(t, r, "left out 1 of 3 contacts", "both are on the plate")
	if at(t, r, "right grf", 0.5) != nil || at(t, r, "left grf", 1) != nil || at(t, r, "right grf", 1.5) == nil {
		t.Error("only the shared contact should be missing")
	}
}

func TestWithoutFootMarkersTheAxesFollowTheWalkAndTheUserIsTold(t *testing.T) {
	for text, without := range map[string][]string{"the way that the person faces": footMarkers, "brake and push": allMarkers} {
		r := walk{without: without, turn: r3.NewRotation(math.Pi, r3.Vec{Z: 1})}.run(t, noFlags)
		vt.Warned(t, r, text, "right first on plate 1, left first on plate 2")
		for k, seconds := range []float64{0.35, 0.85} {
			f := loadsAt(seconds)[k].Force
			testenv.Near(t, "grf", at(t, r, sides[1-k]+" grf", seconds), 1e-6, f.X, -f.Y, f.Z)
		}
	}
}

func TestForcesOnThePlateAreReversed(t *testing.T) {
	r := walk{edit: func(_ float64, _ map[string]r3.Vec, loads []Load) {
		for i, l := range loads {
			loads[i].Force, loads[i].Moment = r3.Scale(-1, l.Force), r3.Scale(-1, l.Moment)
		}
	}}.run(t, noFlags)
	vt.Warned(t, r, "reversed")
	checkSteps(t, r, 1e-6)
}

func TestNoWalkingOrOneDeadFootIsNoError(t *testing.T) {
	r := walk{edit: func(_ float64, _ map[string]r3.Vec, loads []Load) { clear(loads) }}.run(t, noFlags)
	vt.Warned(t, r, "nobody steps on a plate")
	vt.Series(t, r, "cg", walkTicks)

	r = walk{edit: func(_ float64, markers map[string]r3.Vec, loads []Load) {
		markers["LHEE"], markers["LTOE"], loads[1], loads[3] = Missing, Missing, Load{}, Load{}
	}}.run(t, noFlags)
	want := trueForce(0.5, 1)
	testenv.Near(t, "grf", at(t, r, "right grf", 0.5), 1e-6, want[:]...)
	if r.Series["left grf"] != nil {
		t.Error("the dead foot has a force")
	}
}

// The expected heights are Winter's table 4.1 worked by hand for an upright figure.
func TestCentreComesFromTheBestMethodThatTheMarkersAllow(t *testing.T) {
	const legs = 2 * (0.1*(0.9-0.433*0.4) + 0.0465*(0.5-0.433*0.4) + 0.0145*(0.1+0.04)/2)
	heights := map[string]float64{"GTR": 0.9, "KNE": 0.5, "ANK": 0.1, "SHO": 1.4, "ELB": 1.1, "WRA": 0.85}
	figure := func(seconds float64, markers map[string]r3.Vec, _ []Load) {
		for name, z := range heights {
			markers["L"+name], markers["R"+name] = r3.Vec{X: speed * seconds, Y: 0.1, Z: z}, r3.Vec{X: speed * seconds, Y: -0.1, Z: z}
		}
		markers["CentreOfMass"] = r3.Vec{X: speed * seconds, Z: 0.987}
	}
	// Without the trochanters, the hips lie 30% of the 0.24 m between the spines below them, at 0.898 m.
	const lowerHips = -0.002 * (0.678*0.374 + 0.2*0.567)
	for _, c := range []struct {
		without  []string
		method   string
		vertical float64
	}{
		{nil, "own centre of mass", 0.987},
		{[]string{"CentreOfMass"}, "11 segments", legs + 0.578*(0.9+0.66*0.5) + 2*(0.028*(1.4-0.436*0.3)+0.022*(1.1-0.682*0.25))},
		{[]string{"CentreOfMass", "LWRA"}, "7 segments", legs + 0.678*(0.9+0.626*0.5)},
		{[]string{"CentreOfMass", "LWRA", "LGTR", "RGTR"}, "7 segments", legs + 0.678*(0.9+0.626*0.5) + lowerHips},
		{[]string{"CentreOfMass", "RKNE"}, "centre of the pelvis", 0.97},
	} {
		r := walk{edit: figure, without: c.without}.run(t, noFlags)
		vt.Warned(t, r, c.method)
		testenv.Near(t, c.method, at(t, r, "cg", 0)[2:], 1e-9, c.vertical)
	}
}

func TestApGoesOnAndMlStaysToTheRightAfterATurn(t *testing.T) {
	r := walk{without: footMarkers, edit: func(seconds float64, markers map[string]r3.Vec, loads []Load) {
		clear(loads)
		centre, facing := r3.Vec{X: seconds, Z: 1}, 1.0
		if seconds >= 1.3 {
			centre.X, facing = 2.6-seconds, -1
		}
		if seconds == 0.5 || seconds == 2 {
			centre.Y = -0.013 * facing
		}
		markers["SACR"] = r3.Add(centre, r3.Vec{X: -0.1 * facing})
		markers["LASI"] = r3.Add(centre, r3.Vec{X: 0.1 * facing, Y: 0.12 * facing})
		markers["RASI"] = r3.Add(centre, r3.Vec{X: 0.1 * facing, Y: -0.12 * facing})
	}}.run(t, vt.Options("up", "z"))
	testenv.Near(t, "out", at(t, r, "cg", 0.5), 1e-9, 0.5, 0.0129, 1)
	testenv.Near(t, "back", at(t, r, "cg", 2), 1e-9, 1.99, 0.0129, 1)
}

func TestOnATreadmillTheBeltAdvancesAp(t *testing.T) {
	w := walk{edit: func(seconds float64, markers map[string]r3.Vec, loads []Load) {
		clear(loads)
		for label, p := range markers {
			markers[label] = r3.Sub(p, r3.Vec{X: speed * seconds})
		}
	}}
	vt.Warned(t, w.run(t, noFlags), "--option belt_speed")
	c := trueCentre(2)
	testenv.Near(t, "cg", at(t, w.run(t, vt.Options("belt_speed", "1.2")), "cg", 2), 1e-6, c.X, -c.Y, c.Z)
}

func TestMarkersAreFoundByTheirUsualNamesOrTheUsers(t *testing.T) {
	for label, want := range map[string]string{
		"L.Heel": "left_heel", "r_calc": "right_heel", "LCAL": "left_heel", "HeelR": "right_heel", "R_FM5": "right_mt5",
		"r.ASIS_study": "right_asis", "L_lelbow_study": "left_elbow", "L_melbow_study": "", "RBigToe": "right_big_toe", "left_foot_index": "left_big_toe",
		"LLMAL": "left_ankle", "LMMAL": "left_ankle_medial", "V.Sacral": "sacrum", "LKneeAngles": "", "CentreOfMassFloor": "",
	} {
		if got, _ := landmarkNamed(label); got != want {
			t.Errorf("%s is taken for %q, want %q", label, got, want)
		}
	}
	w := walk{without: []string{"RHEE"}, edit: func(_ float64, markers map[string]r3.Vec, _ []Load) { markers["M7"] = markers["RHEE"] }}
	checkSteps(t, w.run(t, vt.Options("marker.right_heel", "m7")), 1e-6)
}

func TestBadOptionsAndTwoPeopleAreRefusedWithTheRemedy(t *testing.T) {
	twoPeople := walk{without: allMarkers, edit: func(seconds float64, markers map[string]r3.Vec, _ []Load) {
		for label, p := range markersAt(seconds) {
			markers["Ann:"+label], markers["Aide:"+label] = p, r3.Add(p, r3.Vec{Y: 1})
		}
	}}
	checkSteps(t, twoPeople.run(t, vt.Options("person", "Ann")), 1e-6)
	if _, err := twoPeople.try(noFlags); err == nil || !strings.Contains(err.Error(), "--option person=") {
		t.Errorf("two people: %v", err)
	}
	for _, c := range [][3]string{
		{"up", "w", "+x, -x"}, {"forward", "-z", "vertical axis"}, {"zero", "perhaps", "true or false"}, {"belt_speed", "NaN", "m/s"},
		{"feet", "left", "no entry for plate 2"}, {"feet", "l,r,l,r", "left, right, both or none"}, {"person", "Bo", "Bo:"},
		{"marker.nose", "SACR", "the landmarks are"}, {"marker.sacrum", "X", "no marker of that name"},
	} {
		if _, err := (walk{}).try(vt.Options(c[0], c[1])); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s=%s gives %v, want %q", c[0], c[1], err, c[2])
		}
	}
}

func TestTheBestOfSeveralMarkersIsUsed(t *testing.T) {
	// OpenCap has its own heel beside the video's. The waist markers lie higher than the spines.
	w := walk{edit: func(_ float64, markers map[string]r3.Vec, _ []Load) {
		for _, side := range []string{"L", "R"} {
			markers[side+"_calc_study"], markers[side+"HEE"] = markers[side+"HEE"], r3.Add(markers[side+"HEE"], r3.Vec{Y: 0.05})
			markers[side+".FWT"] = r3.Add(markers[side+"ASI"], r3.Vec{Z: 0.04})
		}
		markers["R.Toe"] = Missing
	}}
	r := w.run(t, noFlags)
	checkSteps(t, r, 1e-6)
	testenv.Near(t, "cg", at(t, r, "cg", 0)[2:], 1e-6, trueCentre(0).Z)
}

func TestTheAdviceForUnknownMarkersWorks(t *testing.T) {
	w := walk{without: []string{"LASI", "RASI", "SACR"}, edit: func(_ float64, markers map[string]r3.Vec, _ []Load) {
		markers["M1"], markers["M2"] = markers["LASI"], markers["RASI"]
	}}
	vt.Warned(t, w.run(t, noFlags), "left_hip and right_hip", "M1, M2")
	r := w.run(t, vt.Options("marker.left_hip", "M1", "marker.right_hip", "M2"))
	vt.Warned(t, r, "the middle of the hips")
	testenv.Near(t, "cg", at(t, r, "cg", 0)[2:], 1e-6, trueCentre(0).Z)
}

func TestSwappedLabelsAndMirroredAxesAreTold(t *testing.T) {
	swapped := walk{edit: func(_ float64, markers map[string]r3.Vec, _ []Load) {
		for _, name := range []string{"HEE", "TOE", "ASI"} {
			markers["L"+name], markers["R"+name] = markers["R"+name], markers["L"+name]
		}
	}}
	mirrored := walk{edit: func(_ float64, markers map[string]r3.Vec, loads []Load) {
		for label, p := range markers {
			markers[label] = r3.Vec{X: p.X, Y: -p.Y, Z: p.Z}
		}
		for i := range loads {
			l := &loads[i]
			l.Force.Y, l.Moment.X, l.Moment.Z = -l.Force.Y, -l.Moment.X, -l.Moment.Z
		}
	}}
	vt.Warned(t, mirrored.run(t, noFlags), "--option axes=left-handed")
	vt.Warned(t, swapped.run(t, noFlags), "LASI lies on the person's right")
	for _, r := range []*formattest.Result{swapped.run(t, noFlags), mirrored.run(t, vt.Options("axes", "left-handed"))} {
		checkSteps(t, r, 1e-6)
		c := trueCentre(1.11)
		testenv.Near(t, "cg", at(t, r, "cg", 1.11), 1e-6, c.X, -c.Y, c.Z)
	}
}
