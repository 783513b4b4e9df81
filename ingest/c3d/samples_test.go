package c3d

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/lab"
	vt "github.com/footfall-gait/footfall/ingest/internal/vendortest"
	"github.com/footfall-gait/footfall/ingest/kistler"
	"github.com/footfall-gait/footfall/ingest/opensim"
	"github.com/footfall-gait/footfall/internal/testenv"
)

var samples = []string{"TYPE-2.C3D", "TYPE-4.C3D", "WBDS01walkT01.c3d", "kistler_CMJ_1plate.c3d", "walking2.c3d"}

// decoded is a whole file, in mm and N.
type decoded struct {
	labels                  []string
	points, forces, moments [][]r3.Vec
}

func decode(t *testing.T, name string) (d decoded) {
	t.Helper()
	content, err := os.ReadFile(testenv.Data(t, "formats", "c3d", name))
	if err != nil {
		t.Fatal(err)
	}
	r, warn := bytes.NewReader(content), func(message string) { t.Error(message) }
	l, _, err := readLayout(&ingest.Source{Reader: r}, warn)
	if err != nil {
		t.Fatal(err)
	}
	asGiven, _ := lab.LengthUnit(&ingest.Source{Options: map[string]string{"length_unit": "m"}}, "", "")
	plates, errPlates := l.plates(&ingest.Source{}, asGiven, func(string) {})
	for i := range plates {
		plates[i].lever = 1
	}
	d.labels, d.points = l.texts("POINT:LABELS"), make([][]r3.Vec, l.points)
	d.forces, d.moments = make([][]r3.Vec, len(plates)), make([][]r3.Vec, len(plates))
	err = l.eachFrame(r, warn, func(_ int, frame []byte) error {
		for i := range d.points {
			d.points[i] = append(d.points[i], l.point(frame, i))
		}
		for i := range plates {
			for sample := range l.samples {
				load := plates[i].load(l, frame, sample)
				d.forces[i], d.moments[i] = append(d.forces[i], load.Force), append(d.moments[i], load.Moment)
			}
		}
		return nil
	})
	if err = cmp.Or(errPlates, err); err != nil {
		t.Fatal(err)
	}
	return d
}

func TestForcesAndMarkersEqualThoseOfEzc3d(t *testing.T) {
	python := testenv.Python(t)
	if testing.Short() {
		t.Skip("the oracle is slow, and nothing here is concurrent")
	}
	for _, name := range samples {
		got := decode(t, name)
		oracle := exec.CommandContext(t.Context(), python,
			filepath.Join(testenv.Root(), "oracle", "c3d_reference.py"), testenv.Data(t, "formats", "c3d", name))
		oracle.Stderr = os.Stderr
		output, err := oracle.Output()
		var want struct {
			Labels                  []string
			Points, Forces, Moments [][]*float64
		}
		if err = cmp.Or(err, json.Unmarshal(output, &want)); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(got.labels, want.Labels) {
			t.Errorf("%s: labels %q, want %q", name, got.labels, want.Labels)
		}
		compare(t, name+" points (mm)", got.points, want.Points, 1e-3)
		compare(t, name+" forces (N)", got.forces, want.Forces, 1e-6)
		// ezc3d negates the sensors' offsets of this type 3 plate along with their depth, which mirrors its moments.
		if name != "kistler_CMJ_1plate.c3d" {
			compare(t, name+" moments (N mm)", got.moments, want.Moments, 1e-3)
		}
	}
}

// compare takes a point that ezc3d has at the origin as hidden.
func compare(t *testing.T, what string, got [][]r3.Vec, want [][]*float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d signals, want %d", what, len(got), len(want))
	}
	worst, n := 0.0, 0
	for i := range got {
		if 3*len(got[i]) != len(want[i]) {
			t.Fatalf("%s: signal %d has %d samples, want %d", what, i, len(got[i]), len(want[i])/3)
		}
		for j, g := range got[i] {
			w := lab.Missing
			if v := want[i][3*j:]; v[0] != nil {
				w = r3.Vec{X: *v[0], Y: *v[1], Z: *v[2]}
			}
			if math.IsNaN(g.X) && (math.IsNaN(w.X) || w == r3.Vec{}) {
				continue
			}
			if worst, n = max(worst, r3.Norm(r3.Sub(g, w))), n+1; !(worst <= tolerance) {
				t.Fatalf("%s: signal %d, sample %d is %v, want %v", what, i, j, g, w)
			}
		}
	}
	t.Logf("%s: %d samples differ by at most %.2g", what, n, worst)
}

// The values are those that the public data's notes give for the channel Fz, which points down.
func TestTypes2And4OfOneRecording(t *testing.T) {
	for name, fz := range map[string]float64{"TYPE-2.C3D": -397.88, "TYPE-4.C3D": -390.52} {
		grf := vt.Series(t, vt.Sample(t, Format, "c3d/"+name, noFlags), "left grf", -1)
		const tilt = 0.04 // the plate is not quite level, so a little of the shear is vertical
		testenv.Near(t, name, vt.Row(grf, slices.Index(grf.Times, 1644*1e9/1200), "vertical"), tilt, -fz)
	}
}

func TestKistlerEqualsItsTextExport(t *testing.T) {
	flags := vt.Options("feet", "both", "forward", "+y")
	got := vt.Series(t, vt.Sample(t, Format, "c3d/kistler_CMJ_1plate.c3d", flags), "both grf", 8000)
	want := vt.Series(t, vt.Sample(t, kistler.Format, "kistler/kistler_CMJ_1plate.txt", flags), "both grf", 8000)
	for field, values := range want.Values {
		testenv.Near(t, field, got.Values[field], 0.6, values...)
	}
}

func TestWalking2EqualsOpenSimsExport(t *testing.T) {
	flags := vt.Options("feet", "right,left")
	got, want := vt.Sample(t, Format, "c3d/walking2.c3d", flags), vt.Sample(t, opensim.Format, "opensim/std_walking2_grfs.sto", flags)
	for name, rows := range map[string]int{"left grf": 11, "right grf": 12} {
		for i, time := range vt.Series(t, want, name, rows).Times {
			g := got.Series[name]
			testenv.Near(t, name, vt.Row(g, slices.Index(g.Times, time), "vertical"), 1e-4, want.Series[name].Values["vertical"][i])
		}
	}
}

// In this trial the left heel lands 16 cm short of its plate.
func TestAFootHalfOffItsPlateIsLeftOut(t *testing.T) {
	r := vt.Sample(t, Format, "c3d/walking2.c3d", noFlags)
	vt.Warned(t, r, "on plate 2 at 2.25 s: the foot is partly off the plates")
	if vt.Series(t, r, "right grf", -1); r.Series["left grf"] != nil {
		t.Error("part of the left foot's force is stored")
	}
}

// The events are those that Fukuchi et al. stored in the file.
func TestTreadmillFeetAgreeWithTheFilesEvents(t *testing.T) {
	r := vt.Sample(t, Format, "c3d/WBDS01walkT01.c3d", vt.Options("zero", "true"))
	vt.Warned(t, r, "plate 2 reads", "cg is missing in 1 of 4500 frames")
	content, _ := os.ReadFile(testenv.Data(t, "formats", "c3d", "WBDS01walkT01.c3d"))
	l, _, _ := readLayout(&ingest.Source{Reader: bytes.NewReader(content)}, nil)
	strikes := l.strikes()
	if len(strikes) < 60 {
		t.Fatalf("there are only %d strikes", len(strikes))
	}
	for _, strike := range strikes {
		grf := r.Series[strike.Foot+" grf"]
		before, _ := slices.BinarySearch(grf.Times, int64((strike.Time-0.2)*1e9))
		if v := grf.Values["vertical"]; before+130 < len(v) && (v[before] > 50 || v[before+130] < 300) {
			t.Errorf("%s strike at %g s: %g N before and %g N after", strike.Foot, strike.Time, v[before], v[before+130])
		}
	}
}

func TestTruncatedSamples(t *testing.T) {
	for _, name := range samples {
		flags := vt.Options("feet", "left,right")
		vt.Truncate(t, Format, "c3d/"+name, flags, "vertical", true)
	}
}
