package fscan

import (
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	vt "github.com/footfall-gait/footfall/ingest/internal/vendortest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

var noFlags ingest.Source

const head = `DATA_TYPE MOVIE
VERSION Tekscan
ROWS 3
COLS 2
ROW_SPACING 8 cm
COL_SPACING 40 mm
SENSEL_AREA 32 cm2
SECONDS_PER_FRAME 0.02
TIME Tuesday, March 04, 2025 2:30:15 p.m.
SATURATION_PRESSURE 50.5 N/cm2
START_FRAME 5
END_FRAME 6
UNITS N/cm2
ASCII_DATA @@
`

// Both feet have a big toe and one cell at the heel, on the lateral side.
const (
	leftFoot  = head + "\nFrame 5\nB,4\n3,2\n1,B\n\nFrame 6\nB,50\n0,0\n0,B\n@@\n"
	rightFoot = head + "\nFrame 5\n4,B\n2,3\nB,1\n\nFrame 6\n50,B\n0,0\nB,0\n@@\n"
)

func TestAPairIsOneDeviceAndOneRecording(t *testing.T) {
	left, right := vt.Text(t, Format, "run2L.asf", leftFoot, noFlags), vt.Text(t, Format, "run2_right.asf", rightFoot, noFlags)
	if !reflect.DeepEqual(left.Info, right.Info) || left.Info.Recording != "run2" ||
		!left.Info.Start.Equal(time.Date(2025, 3, 4, 14, 30, 15, 0, time.UTC)) {
		t.Errorf("left %+v, right %+v", left.Info, right.Info)
	}
	for _, s := range []*formattest.Series{vt.Series(t, left, "left insole", 2), vt.Series(t, right, "right insole", 2)} {
		testenv.Near(t, "kPa", vt.Row(s, 0, "p1", "p2", "p3", "p4"), 1e-9, 10, 20, 30, 40)
		testenv.Near(t, "time", vt.Seconds(s), 1e-9, 0.08, 0.1)
	}
	layout, _ := left.Info.Device.Layout(schema.Left, "", 0)
	testenv.Near(t, "ap", layout.AP, 1e-6, 0.04, 0.12, 0.12, 0.2)
	testenv.Near(t, "ml", layout.ML, 1e-6, -0.02, 0.02, -0.02, 0.02)
	testenv.Near(t, "newtons for a kPa", layout.Newtons[:1], 1e-9, 3.2)
	vt.Warned(t, left, "1 value at the saturation pressure")
}

func TestEveryGeometryHasItsOwnLastingName(t *testing.T) {
	names := map[string]bool{}
	for _, change := range [][2]string{{"", ""}, {"8 cm", "9 cm"}, {"40 mm", "41 mm"}, {"32 cm2", "30 cm2"}, {"UNITS N/cm2", "UNITS raw"}} {
		names[vt.Text(t, Format, "1L.asf", strings.Replace(leftFoot, change[0], change[1], 1), noFlags).Info.Device.Name] = true
	}
	names[vt.Text(t, Format, "1L.asf", rightFoot, noFlags).Info.Device.Name] = true
	if len(names) != 6 {
		t.Errorf("the names are %v", names)
	}
	if name := vt.Text(t, Format, "1L.asf", leftFoot, noFlags).Info.Device.Name; name != "fscan-4-43bbfeebb0" {
		t.Errorf("the name has become %s, but stored recordings refer to the old one", name)
	}
}

func TestTheFootIsNeverGuessed(t *testing.T) {
	for _, name := range []string{"trial.asf", "TRIAL.asf", "floor.asf"} {
		formattest.Refuses(t, Format, name, leftFoot, noFlags, "--tag foot=left")
	}
	named := strings.Replace(leftFoot, "ROWS", "FILENAME C:\\a\\run2L.fsx\nROWS", 1)
	vt.Series(t, vt.Text(t, Format, "trial.asf", named, noFlags), "left insole", 2)
	formattest.Refuses(t, Format, "run2R.asf", named, noFlags, "FILENAME names the left foot")
	vt.Series(t, vt.Text(t, Format, "trial.asf", named, ingest.Source{Tags: schema.Tags{"foot": "right"}}), "right insole", 2)
}

func TestBadFilesAreRefusedWithTheirCause(t *testing.T) {
	for _, c := range [][3]string{
		{"ROWS 3", "ROWS 2000000000", "from 1 to 1000"}, {"ROWS 3", "ROWS 2", "line 19"}, {"B,50", "7,50", "line 22"},
		{"SECONDS_PER_FRAME", "X", "--rate"}, {"MOVIE", "PEAK", "whole movie"}, {"40 mm", "40", "COL_SPACING"},
	} {
		formattest.Refuses(t, Format, "1L.asf", strings.Replace(leftFoot, c[0], c[1], 1), noFlags, c[2])
	}
}

func TestSamplePair(t *testing.T) {
	left, right := vt.Sample(t, Format, "tekscan/walk01L.asf", noFlags), vt.Sample(t, Format, "tekscan/walk01R.asf", noFlags)
	testenv.Near(t, "saturation", []float64{left.Info.Saturation, right.Info.Saturation}, 0, 1514, 553)
	if left.Info.Saturation = right.Info.Saturation; !reflect.DeepEqual(left.Info, right.Info) || left.Info.Start.IsZero() || len(left.Warnings)+len(right.Warnings) > 0 {
		t.Errorf("the feet differ, or have no date, or warn: %q %q", left.Warnings, right.Warnings)
	}
	s, device := vt.Series(t, right, "right insole", 205), right.Info.Device
	if len(s.Values) != 955 || s.Times[1] != 32e6 || math.Hypot(device.Length-60*0.00508, device.Width-21*0.00508) > 1e-9 {
		t.Errorf("%d cells every %d ns, on %g by %g m", len(s.Values), s.Times[1], device.Length, device.Width)
	}
	vt.Warned(t, vt.Sample(t, Format, "tekscan/walk01L.asf", ingest.Source{Tags: schema.Tags{"foot": "right"}}), "the other foot")
	vt.Truncate(t, Format, "tekscan/walk01L.asf", noFlags, "p40", true)
	vt.Truncate(t, Format, "tekscan/walk01R.asf", noFlags, "p40", true)
}

func FuzzRead(f *testing.F) { vt.Fuzz(f, Format, "1L.asf", noFlags, leftFoot) }
