package kistler

import (
	"math"
	"strings"
	"testing"
	"time"

	vt "github.com/footfall-gait/footfall/ingest/internal/vendortest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
)

const twoPlates = "BioWare Version 5 Export\nSamples (#):\t2\nDate\tMar 04, 2025  10:00:00\n" +
	"abs time (s)\tFx\tFy\tFz\tAx\tFx\tFy\tFz\n\tN\tN\tN\tm\tkN\tkN\tkN\n" +
	"0.0\t10\t20\t300\t0\t0.03\t0.04\t0.4\n0.1\t11\t21\t301\t0\t0.03\t0.04\t0.4\n"

var standing = vt.Options("feet", "left,right", "forward", "+y")

func TestPlatesAndAxes(t *testing.T) {
	r := vt.Text(t, Format, "a.txt", twoPlates, standing)
	testenv.Near(t, "left", vt.Row(vt.Series(t, r, "left grf", 2), 1, "ap", "ml", "vertical"), 1e-9, 21, 11, 301)
	testenv.Near(t, "right", vt.Row(vt.Series(t, r, "right grf", 2), 0, "ap", "ml", "vertical"), 1e-9, 40, 30, 400)
	if !r.Info.Start.Equal(time.Date(2025, 3, 4, 10, 0, 0, 0, time.UTC)) || len(r.Warnings) > 0 {
		t.Errorf("start %v, warnings %q", r.Info.Start, r.Warnings)
	}
}

func TestWhatIsLackingIsNamed(t *testing.T) {
	formattest.Refuses(t, Format, "a.txt", twoPlates, vt.Options(), "--option feet=")
	r := vt.Text(t, Format, "a.txt", twoPlates, vt.Options("feet", "none,right"))
	testenv.Near(t, "right", vt.Row(vt.Series(t, r, "right grf", 2), 0, "ap", "ml", "vertical"), 1e-9, math.NaN(), math.NaN(), 400)
	vt.Warned(t, r, "--option forward=")
	formattest.Refuses(t, Format, "a.txt", strings.Replace(twoPlates, "kN", "%BW", 1), standing, "line 5", "%BW")
	formattest.Refuses(t, Format, "a.txt", strings.ReplaceAll(twoPlates, "Fx", "Mx"), standing, "Fx and Fy")
}

// The C3D reader's tests compare this file with the same jump as C3D.
func TestTruncatedSample(t *testing.T) {
	vt.Truncate(t, Format, "kistler/kistler_CMJ_1plate.txt", vt.Options("feet", "both"), "vertical", true)
}

func FuzzRead(f *testing.F) { vt.Fuzz(f, Format, "a.txt", standing, twoPlates) }
