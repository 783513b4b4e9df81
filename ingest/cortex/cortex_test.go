package cortex

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/ingest"
	vt "github.com/footfall-gait/footfall/ingest/internal/vendortest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
)

const twoPlates = "[Force Data]\nNumberOfForcePlates=2\nSampleRate=500.000000\nNumberOfSamples=2\n" +
	"#Sample\tFX1\tFY1\tFZ1\tX1\tY1\tZ1\tMZ1\tFX2\tFY2\tFZ2\tX2\tY2\tZ2\tMZ2\n" +
	"1\t10\t20\t300\t300\t200\t0\t0\t30\t40\t400\t300\t-200\t0\t0\n" +
	"2\t11\t21\t301\t300\t200\t0\t0\t30\t40\t400\t300\t-200\t0\t0\n"

var standing = vt.Options("feet", "left,right", "forward", "+x")

func TestPlatesAndAxes(t *testing.T) {
	r := vt.Text(t, Format, "a.forces", twoPlates, standing)
	left := vt.Series(t, r, "left grf", 2)
	testenv.Near(t, "left", append(vt.Row(left, 1, "ap", "ml", "vertical"), vt.Seconds(left)...), 1e-9, 11, -21, 301, 0, 0.002)
	testenv.Near(t, "right", vt.Row(vt.Series(t, r, "right grf", 2), 0, "ap", "ml", "vertical"), 1e-9, 30, -40, 400)
}

func TestTheHeaderIsHeldToTheRows(t *testing.T) {
	changed := func(old, replacement string) string { return strings.Replace(twoPlates, old, replacement, 1) }
	vt.Warned(t, vt.Text(t, Format, "a.forces", changed("Plates=2", "Plates=3"), standing), "NumberOfForcePlates=3")
	vt.Warned(t, vt.Text(t, Format, "a.forces", changed("Samples=2", "Samples=9"), standing), "cut short")
	formattest.Refuses(t, Format, "a.forces", changed("FY2", "FQ2"), standing, "line 5", "FY2 is missing")
	formattest.Refuses(t, Format, "a.forces", changed("\n2\t", "\n1\t"), standing, "line 7", "does not follow")
	formattest.Refuses(t, Format, "a.forces", twoPlates, ingest.Source{}, "Cortex", "--option feet=")
	formattest.Refuses(t, Format, "a.forces", changed("500.000000", "0"), standing, "--rate")
	given := ingest.Source{Rate: 100, Options: standing.Options}
	testenv.Near(t, "time", vt.Seconds(vt.Text(t, Format, "a.forces", changed("500.000000", "0"), given).Series["left grf"]), 1e-9, 0, 0.01)
}

const sample = "cortex/walk1.forces"

// peaks returns the greatest vertical force of the left foot and of the right.
func peaks(t *testing.T, r *formattest.Result) (found []float64) {
	for _, name := range []string{"left grf", "right grf"} {
		found = append(found, slices.Max(slices.DeleteFunc(slices.Clone(vt.Series(t, r, name, -1).Values["vertical"]), math.IsNaN)))
	}
	return found
}

// By NumPy, plates 6, 5, 3 and 4 peak at 850.8, 802.3, 836.1 and 816.0 N. The walk is along +x with y up, so
// the steps on 6 and 3, which lie further along +z, are the right foot's.
func TestSample(t *testing.T) {
	r := vt.Sample(t, Format, sample, ingest.Source{})
	testenv.Near(t, "peaks", peaks(t, r), 0.06, 816.0, 850.8)
	testenv.Near(t, "the last time", []float64{slices.Max(vt.Seconds(r.Series["left grf"]))}, 1e-9, 1091.0/450)
	vt.Truncate(t, Format, sample, vt.Options("feet", "none,none,right,left,left,right,none"), "vertical", true)
}

// The lab's other recordings have right-handed axes, in which this trial's markers have their sides swapped.
func TestSampleWithItsMarkers(t *testing.T) {
	markers := testenv.Data(t, "formats", "cortex", "walk1.trc")
	r := vt.Sample(t, Format, sample, vt.Options("markers", markers))
	vt.Warned(t, r, "L.ASIS lies on the person's right")
	testenv.Near(t, "peaks", peaks(t, r), 0.06, 816.0, 850.8)
	asLabelled := vt.Sample(t, Format, sample, vt.Options("markers", markers, "axes", "left-handed"))
	testenv.Near(t, "peaks as labelled", peaks(t, asLabelled), 0.06, 850.8, 816.0)
	for _, r := range []*formattest.Result{r, asLabelled} {
		testenv.Near(t, "the way forward", vt.Series(t, r, "cg", 364).Values["ap"][363:], 0.01, 2.87)
		if r.Warned("left out") || r.Warned("inferred") {
			t.Errorf("the markers do not fit the plates: %q", r.Warnings)
		}
	}
}

func FuzzRead(f *testing.F) { vt.Fuzz(f, Format, "a.forces", standing, twoPlates) }
