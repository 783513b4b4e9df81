package opensim

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/ingest"
	vt "github.com/footfall-gait/footfall/ingest/internal/vendortest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
)

var noFlags ingest.Source

// markers returns someone who stands facing +x with y up, their right foot along +z. Frame 3 has no sacrum.
func markers(frames int, rate float64) string {
	text := fmt.Sprintf("PathFileType\t4\nDataRate\tNumFrames\tUnits\n%g\t%d\tcm\n", rate, frames) +
		"Frame#\tTime\tR.Heel\t\t\tR.Toe\t\t\tL.ASIS\t\t\tR.ASIS\t\t\tV.Sacral\n\t\tX1\tY1\tZ1\n\n"
	for i := range frames {
		text += fmt.Sprintf("%d\t%.3f\t1\t4\t10\t1\t4\t30\t10\t90\t-12\t10\t90\t12", i+1, float64(i)/rate)
		if i != 2 {
			text += "\t-10\t100\t0"
		}
		text += "\n"
	}
	return text
}

// forces returns a steady load on one set of columns for each prefix.
func forces(rows int, rate float64, prefixes ...string) string {
	text := fmt.Sprintf("name\nnRows=%d\nendheader\ntime", rows)
	for _, p := range prefixes {
		text += strings.ReplaceAll("\t#vx\t#vy\t#vz\t#px\t#py\t#pz", "#", p)
	}
	for i := range rows {
		text += fmt.Sprintf("\n%.3f", float64(i)/rate) + strings.Repeat("\t20\t600\t30\t0.01\t0\t0.2", len(prefixes))
	}
	return text + "\n"
}

func TestRateIsNotTakenFromTwoRoundedTimes(t *testing.T) {
	for _, rate := range []float64{60, 59.94} {
		cg := vt.Series(t, vt.Text(t, Format, "a.trc", markers(100, rate), noFlags), "cg", 99)
		testenv.Near(t, "time", vt.Seconds(cg)[:3], 1e-9, 0, 1/rate, 3/rate)
		testenv.Near(t, "cg", vt.Row(cg, 0, "ap", "ml", "vertical"), 1e-9, 0, 0, 0.95)
	}
	for _, rate := range []float64{600, 2000} { // at the second, rounding repeats every time
		grf := vt.Series(t, vt.Text(t, Format, "a.mot", forces(2401, rate, "l_ground_force_"), noFlags), "left grf", 2401)
		testenv.Near(t, "time", vt.Seconds(grf)[:3], 1e-9, 0, 1/rate, 2/rate)
	}
}

func TestHeadingsNameTheFootOrTheUserDoes(t *testing.T) {
	for _, prefixes := range [][]string{{"R_ground_force_", "L_ground_force_"}, {"ground_force_r_", "ground_force_calcn_l_"}} {
		r := vt.Text(t, Format, "a.mot", forces(9, 100, prefixes...), vt.Options("forward", "+x"))
		testenv.Near(t, "right", vt.Row(vt.Series(t, r, "right grf", 9), 0, "ap", "ml", "vertical"), 1e-9, 20, 30, 600)
		vt.Series(t, r, "left grf", 9)
	}
	same := forces(9, 100, "ground_force_", "ground_force_")
	formattest.Refuses(t, Format, "a.mot", same, noFlags, "--option feet=")
	vt.Series(t, vt.Text(t, Format, "a.mot", same, vt.Options("feet", "right,left")), "left grf", 9)
	formattest.Refuses(t, Format, "a.mot", "endheader\ntime\tknee_angle_r\n0\t1\n", noFlags, "line 2", "ground_force_vx")
}

func TestMarkersTurnForcesIntoTheFootsAxes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.trc")
	if err := os.WriteFile(path, []byte("\ufeff"+strings.ReplaceAll(markers(9, 60), "\n", "\r\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	file := forces(9, 100, "ground_force_")
	r := vt.Text(t, Format, "a.mot", file, vt.Options("markers", path))
	testenv.Near(t, "grf", vt.Row(vt.Series(t, r, "right grf", 9), 0, "ap", "ml", "vertical"), 1e-9, 30, -20, 600)
	vt.Series(t, r, "cg", 8)
	formattest.Refuses(t, Format, "a.mot", file, vt.Options("markers", path+"x"), "--option markers")
}

func TestSampleWalk(t *testing.T) {
	const motPath, trcPath = "opensim/subject01_walk1_grf.mot", "opensim/subject01_walk1.trc"
	vt.Series(t, vt.Sample(t, Format, trcPath, noFlags), "cg", 151)
	alone := vt.Sample(t, Format, motPath, noFlags)
	marked := vt.Sample(t, Format, motPath, vt.Options("markers", testenv.Data(t, "formats", trcPath)))
	testenv.Near(t, "time", vt.Seconds(vt.Series(t, alone, "right grf", 1501))[:2], 1e-9, 0, 1.0/600)
	// Where the steps lie and the markers agree on the feet. The ground pushes each towards the other.
	for name, inward := range map[string]float64{"left grf": 1, "right grf": -1} {
		testenv.Near(t, name, vt.Series(t, marked, name, 1501).Values["vertical"], 0, vt.Series(t, alone, name, 1501).Values["vertical"]...)
		if ml := stat.Mean(marked.Series[name].Values["ml"], nil); !(inward*ml > 10) {
			t.Errorf("%s: the mean ml is %g N", name, ml)
		}
	}
}

func TestSampleMarkerCountsAndBlanks(t *testing.T) {
	if r := vt.Sample(t, Format, "opensim/subject01_walk1.trc", noFlags); r.Warned("NumMarkers") { // it declares 41
		t.Errorf("the warnings are %q", r.Warnings)
	}
	r := vt.Sample(t, Format, "opensim/dataWithBlanksForMissingMarkers.trc", noFlags)
	vt.Warned(t, r, "missing in 451 of 464 frames")
	if heights := vt.Series(t, r, "cg", 13).Values["vertical"]; !(math.Abs(slices.Min(heights)-1.05) < 0.05) {
		t.Errorf("a blank was taken for a position: %v", heights)
	}
}

func TestTruncatedSamples(t *testing.T) {
	for _, name := range []string{"dataWithBlanksForMissingMarkers.trc", "std_walking2_grfs.sto", "subject01_walk1.trc", "subject01_walk1_grf.mot"} {
		vt.Truncate(t, Format, "opensim/"+name, vt.Options("feet", "right,left"), "vertical", true)
	}
}

func FuzzRead(f *testing.F) {
	vt.Fuzz(f, Format, "a.mot", noFlags, markers(4, 60), forces(4, 10, "r_ground_force_", "ground_force_"))
}
