package calibration

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/internal/text/textio"
	"github.com/footfall-gait/footfall/schema"
)

var forms = []string{schema.Exponential, schema.Polynomial, schema.Piecewise}

// sweep has three repeats of 61 loads up to 300 N.
func sweep(read func(force float64) float64) *Sweep {
	s := &Sweep{Foot: "left", Field: "p1"}
	for i := range 3 * 61 {
		force := 5 * float64(i%61)
		s.Readings, s.Forces = append(s.Readings, read(force)), append(s.Forces, force)
	}
	return s
}

func fit(t *testing.T, s *Sweep, form string) Result {
	t.Helper()
	r, err := Fit(s, form, 3)
	if err != nil {
		t.Fatal(err)
	}
	c := schema.Calibration{Version: schema.CalibrationVersion, Foot: s.Foot, Curves: map[string]schema.Curve{s.Field: r.Curve}}
	if err := c.Validate(); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestKnownCurvesAreRecovered(t *testing.T) {
	for name, c := range map[string]struct {
		read   func(force float64) float64
		within [3]float64 // newtons, for each of forms
	}{
		"exponential":     {func(f float64) float64 { return math.Log1p(f/40) / 0.7 }, [3]float64{1e-4, 2, 0.5}},
		"falling counts":  {func(f float64) float64 { return 4000 - 1000*math.Log1p(f/40) }, [3]float64{1e-4, 2, 0.5}},
		"a straight line": {func(f float64) float64 { return 0.5 + f/100 }, [3]float64{1e-4, 1e-6, 1e-6}},
		"a cubic":         {func(f float64) float64 { return math.Cbrt(f + 30) }, [3]float64{5, 1e-6, 0.5}},
	} {
		for i, form := range forms {
			r := fit(t, sweep(c.read), form)
			for _, force := range []float64{0, 12.3, 77, 212, 300} {
				if got := r.Curve.Newtons(c.read(force)); !(math.Abs(got-force) <= c.within[i]) {
					t.Errorf("%s by %s: %g N comes out as %g", name, form, force, got)
				}
			}
			if len(r.Warnings) > 0 {
				t.Error(r.Warnings)
			}
		}
	}
}

func TestScoresMeasureTheGaugesNoise(t *testing.T) {
	random, s := rand.New(rand.NewPCG(1, 1)), sweep(func(f float64) float64 { return math.Log1p(f / 40) })
	for i := range s.Forces {
		s.Forces[i] += 4 * random.NormFloat64()
	}
	for _, form := range forms {
		// The forces have a standard deviation of 88 N, so r is √(1 − 4²/88²). Each coefficient absorbs some noise.
		r := fit(t, s, form)
		want := 4 * math.Sqrt(1-float64(len(r.Curve.Coefficients))/float64(len(s.Forces)))
		if math.Abs(r.Curve.RMSE-want) > 0.5 || math.Abs(r.Curve.R-0.999) > 0.0003 || len(r.Warnings) > 0 {
			t.Errorf("%s: RMSE %g, r %g, %q", form, r.Curve.RMSE, r.Curve.R, r.Warnings)
		}
	}
}

func TestPiecewiseNeverTurnsBack(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 50 {
		r := fit(t, sweep(func(f float64) float64 { return f + 60*random.NormFloat64() }), schema.Piecewise)
		if !slices.IsSorted(r.Curve.Coefficients) || !strings.Contains(strings.Join(r.Warnings, ""), "fits poorly") {
			t.Fatalf("got %v, %q", r.Curve.Coefficients, r.Warnings)
		}
	}
}

func TestSaturatedLoadsAreLeftOut(t *testing.T) {
	r := fit(t, sweep(func(f float64) float64 { return math.Log1p(min(f, 180) / 40) }), schema.Exponential)
	if r.Curve.Saturation != 180 || r.Curve.RMSE > 1e-4 || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "left p1 saturates at 180 N") {
		t.Errorf("got %+v, %q", r.Curve, r.Warnings)
	}
}

func TestSweepsThatSayTooLittle(t *testing.T) {
	for text, s := range map[string]*Sweep{
		"is the cell dead":      sweep(func(float64) float64 { return 0 }),
		"has 2 different loads": {Readings: []float64{1, 2, 1.1, 2.1}, Forces: []float64{0, 9, 0, 9}},
	} {
		if _, err := Fit(s, schema.Exponential, 3); err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want %q", err, text)
		}
	}
}

func readText(t *testing.T, foot, text string) ([]*Sweep, error) {
	path := filepath.Join(t.TempDir(), "sweeps.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	s := Sweeps{Device: &schema.Device{Name: "two", Unit: "V", Cells: make([]schema.Cell, 2)}, Foot: foot}
	err := s.Read(path, textio.Options{})
	return s.Sorted(), err
}

func TestLayoutsOfATable(t *testing.T) {
	want := []*Sweep{{"left", "p1", []float64{0.5, 1.5}, []float64{0, 250}}, {"left", "p2", []float64{0.25}, []float64{0}}}
	for _, c := range [][2]string{
		{"", "foot,cell,repeat,reading,force\nleft,p2,1,0.25,0\nleft,p1,1,0.5,0\nleft,p1,2,1.5,250\n"},
		{"", "\ufeffRig 4\n\nSide;Sensor;Voltage (mV);Load (kN)\r\nL;1;500;0\r\nL;1;1500;0,25\r\nLeft;P2;250;0\r\n"},
		{"", "force,left_p1,left_p2\n0,0.5,0.25\n250,1.5,\n"},
		{"", "force_kN,left_p1_mV,left p2 millivolts\n0,500,250\n0.25,1500,\n"},
		{"left", "cell,load,unit,mV\n1,0,N,500\n1,0.25,kilonewtons,1500\n2,0,kg,250\n"},
		{"left", "time\tp1 [V]\tp2 [V]\tforce [N]\n1\t0.5\t0.25\t0\n2\t1.5\tNaN\t250\n"},
	} {
		if got, err := readText(t, c[0], c[1]); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %v, %v", c[1], got, err)
		}
	}
	for _, c := range [][3]string{
		{"", "force,p1\n0,1\n", "--foot"},
		{"right", "force,left_p1\n0,1\n", "says otherwise"},
		{"left", "force,p3\n0,1\n", `no cell "p3"`},
		{"left", "force,p1\n0,1\n5,x\n", "line 3"},
		{"left", "force (kPa),p1\n0,1\n", "kPa"},
		{"left", "force,reading\n0,1\n", "either cell and reading"},
		{"left", "force,cell,counts\n0,1,512\n", "device two reads in V"},
		{"", "force,foot,p1\n0,both,1\n", "column foot"},
		{"left", "mass,p1\n0,1\n", "needs its unit"},
		{"left", "force_kg (N),p1\n0,1\n", "two units"},
		{"left", "force,p1\n0,\n", "no row has both"},
	} {
		if _, err := readText(t, c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: got %v, want %q", c[1], err, c[2])
		}
	}
}

// A kilogram weighs 9.80665 N by definition.
func TestMassesCountAsTheirWeight(t *testing.T) {
	for _, text := range []string{
		"mass (kg),p1\n2,1\n", "weight_g,p1\n2000,1\n", "grams,p1\n2000,1\n", "load,p1\n2 kilograms,1\n", "force,p1\nkg,V\n2,1\n", "Load [lbs],p1\n4.409245,1\n",
	} {
		if got, err := readText(t, "left", text); err != nil || math.Abs(got[0].Forces[0]-19.6133) > 1e-4 {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}
