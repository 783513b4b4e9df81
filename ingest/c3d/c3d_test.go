package c3d

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/internal/lab"
	vt "github.com/footfall-gait/footfall/ingest/internal/vendortest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
)

var (
	noFlags    ingest.Source
	leftAlongX = vt.Options("feet", "left", "forward", "+x")
)

func (f *file) read(t *testing.T, flags ingest.Source) *formattest.Result {
	t.Helper()
	return formattest.ReadBytes(t, Format, "trial.c3d", f.bytes(), flags)
}

func checkCentre(t *testing.T, r *formattest.Result, frames int, start float64) {
	t.Helper()
	cg := vt.Series(t, r, "cg", frames)
	testenv.Near(t, "cg", vt.Row(cg, 60, "ap", "ml", "vertical"), 1e-9, 0.6, 0, 0.95)
	testenv.Near(t, "span", []float64{vt.Seconds(cg)[0], vt.Seconds(cg)[frames-1]}, 1e-9, start, start+float64(frames-1)/testRate)
}

// checkPlate checks the force and the centre of pressure that plateFile describes.
func checkPlate(t *testing.T, f *file) {
	t.Helper()
	grf := vt.Series(t, f.read(t, leftAlongX), "left grf", 120)
	testenv.Near(t, "grf", vt.Row(grf, 1, "ap", "ml", "vertical"), 1e-4, 30, 20, 600)
	testenv.Near(t, "time", vt.Seconds(grf)[:2], 1e-9, 0.3, 0.305)

	r := bytes.NewReader(f.bytes())
	l, _, _ := readLayout(&ingest.Source{Reader: r}, nil)
	plates, _ := l.plates(&ingest.Source{}, lab.Unit{Metres: 0.001}, func(string) {})
	load := plates[0].load(l, f.bytes()[int(r.Size())-r.Len()+50*l.frameSize():], 1)
	cop := r3.Add(load.Point, r3.Vec{X: -load.Moment.Y / load.Force.Z, Y: load.Moment.X / load.Force.Z})
	testenv.Near(t, "cop", []float64{cop.X, cop.Y}, 1e-6, 0.4, 0.15)
}

func TestEveryProcessorAndStorage(t *testing.T) {
	for _, cpu := range []processor{intel, dec, mips} {
		for _, floats := range []bool{false, true} {
			centre, plate := centreFile(100), plateFile()
			centre.cpu, centre.floats, plate.cpu, plate.floats = cpu, floats, cpu, floats
			checkCentre(t, centre.read(t, noFlags), 100, 0)
			checkPlate(t, plate)
		}
	}
}

func TestEveryTypeOfPlate(t *testing.T) {
	cop := plateFile().with(map[string]any{"FORCE_PLATFORM:TYPE": []int16{plateCOP}})
	cop.frame = during(30, 20, -600, 10, 5, 0)
	checkPlate(t, cop)

	// With sensors at ±200 and ±100 mm, Mx = 100(z1+z2−z3−z4) and My = 200(z2+z3−z1−z4).
	kistler := plateFile().with(map[string]any{
		"FORCE_PLATFORM:TYPE": []int16{plateKistler}, "FORCE_PLATFORM:ORIGIN": []float32{200, 100, -40},
		"FORCE_PLATFORM:CHANNEL": matrix{[]byte{8, 1}, []int16{1, 2, 3, 4, 5, 6, 7, 8}},
		"ANALOG:USED":            []int16{8}, "ANALOG:SCALE": slices.Repeat([]float32{2}, 8),
	})
	kistler.channels, kistler.frame = 8, during(10, 20, 5, 15, -300, -146, -7, -147)
	checkPlate(t, kistler)

	// The matrix is stored by columns, and its one term off the diagonal adds the first channel to Fy.
	calibration := make([]float32, 36)
	for i := range 6 {
		calibration[7*i] = 2
	}
	calibration[1] = 1
	calibrated := plateFile().with(map[string]any{
		"FORCE_PLATFORM:TYPE": []int16{plateCalibrated}, "FORCE_PLATFORM:CAL_MATRIX": matrix{[]byte{6, 6, 1}, calibration},
	})
	calibrated.floats, calibrated.frame = true, during(15, 2.5, -300, -1460, 2940, 25)
	checkPlate(t, calibrated)

	delete(calibrated.parameters, "FORCE_PLATFORM:CAL_MATRIX")
	r, err := formattest.Try(t, Format, "trial.c3d", calibrated.bytes(), leftAlongX)
	if err == nil || !r.Warned("CAL_MATRIX has no matrix") {
		t.Errorf("a type 4 without its matrix gives %v, %q", err, r.Warnings)
	}
}

func TestVendorsHabitsWithAnalogs(t *testing.T) {
	checkPlate(t, plateFile().with(map[string]any{"FORCE_PLATFORM:ORIGIN": []float32{0, 0, 40}}))
	checkPlate(t, plateFile().with(map[string]any{
		"ANALOG:UNITS": []string{"N", "N", "N", "N.m", "N.m", "N.m"}, "ANALOG:SCALE": []float32{2, 2, 2, 0.02, 0.02, 0.02},
	}))
	for _, format := range []string{"UNSIGNED", ""} {
		f := plateFile().with(map[string]any{"ANALOG:FORMAT": []string{format}, "ANALOG:OFFSET": slices.Repeat([]int16{-32768}, 6)})
		signed := f.frame
		f.frame = func(n int) []float64 {
			values := signed(n)
			for i := range values {
				values[i] += 32768
			}
			return values
		}
		checkPlate(t, f)
	}
}

func TestATriggerIsStoredAlsoBetweenContacts(t *testing.T) {
	f := plateFile().with(map[string]any{"ANALOG:LABELS": []string{"Fx", "Sync"}})
	grf := vt.Series(t, f.read(t, vt.Options("feet", "left", "trigger", "sync")), "left grf", 240)
	testenv.Near(t, "before", vt.Row(grf, 59, "trigger", "vertical"), 0, 0, math.NaN())
	testenv.Near(t, "after", vt.Row(grf, 60, "trigger", "vertical"), 0, 20, 600)
	formattest.Refuses(t, Format, "trial.c3d", string(f.bytes()), vt.Options("trigger", "TTL"), `the file has ["Fx" "Sync"]`)
}

func TestOver65535Frames(t *testing.T) {
	const frames = 70100
	for name, parameters := range map[string]map[string]any{
		"float":       {"POINT:FRAMES": []float32{frames}},
		"long frames": {"POINT:FRAMES": []int16{-1}, "POINT:LONG_FRAMES": []float32{frames}},
		"trial":       {"POINT:FRAMES": []int16{-1}, "TRIAL:ACTUAL_START_FIELD": []int16{1, 0}, "TRIAL:ACTUAL_END_FIELD": []int16{frames - 65536, 1}},
		"stuck":       {"POINT:FRAMES": []int16{-1}},
		"wrapped":     {"POINT:FRAMES": []int16{frames - 65536}},
	} {
		r := centreFile(frames).with(parameters).read(t, noFlags)
		checkCentre(t, r, frames, 0)
		if undeclared := name == "stuck" || name == "wrapped"; r.Warned("but holds 70100") != undeclared {
			t.Errorf("%s: warnings %q", name, r.Warnings)
		}
	}
}

func TestFirstFrameAboveOneShiftsNeitherCountNorEvents(t *testing.T) {
	centre := centreFile(100)
	centre.first = 251
	checkCentre(t, centre.read(t, noFlags), 100, 2.5)
	centre.first = 70001
	centre.with(map[string]any{"TRIAL:ACTUAL_START_FIELD": []int16{70001 - 65536, 1}, "TRIAL:ACTUAL_END_FIELD": []int16{70100 - 65536, 1}})
	checkCentre(t, centre.read(t, noFlags), 100, 700)

	// The plate is struck 0.3 s after frame 251. The left foot's event is where a reader that counts from there looks.
	plate := plateFile().with(map[string]any{
		"EVENT:LABELS": []string{"Foot Strike", "Foot Strike"}, "EVENT:CONTEXTS": []string{"Left", "Right"},
		"EVENT:TIMES": matrix{[]byte{2, 2}, []float32{0, 0.3, 0, 2.8}},
	})
	plate.first = 251
	testenv.Near(t, "time", vt.Seconds(vt.Series(t, plate.read(t, noFlags), "right grf", 120))[:1], 1e-9, 2.8)
}

func TestEventsPastAMinute(t *testing.T) {
	plate := plateFile().with(map[string]any{
		"EVENT:LABELS": []string{"RHS", "LHS"}, "EVENT:TIMES": matrix{[]byte{2, 2}, []float32{0, 10.3, 1, 10.3}},
	})
	plate.first = 7001
	vt.Series(t, plate.read(t, noFlags), "left grf", 120)
}

func TestOver255Labels(t *testing.T) {
	labels := make([]string, 300)
	for i := range labels {
		labels[i] = fmt.Sprint("M", i)
	}
	labels[299] = "CentreOfMass"
	f := centreFile(100).with(map[string]any{"POINT:LABELS": labels[:255], "POINT:LABELS2": labels[255:]})
	last := f.frame
	f.points, f.frame = 300, func(n int) []float64 { return append(slices.Repeat([]float64{1, 2, 3, 0}, 299), last(n)...) }
	checkCentre(t, f.read(t, noFlags), 100, 0)
}

func TestCountsAsBytesOrFloats(t *testing.T) {
	checkCentre(t, centreFile(200).with(map[string]any{"POINT:USED": []uint8{1}, "POINT:FRAMES": []uint8{200}}).read(t, noFlags), 200, 0)
	checkPlate(t, plateFile().with(map[string]any{
		"ANALOG:USED": []float32{6}, "POINT:FRAMES": []float32{120}, "FORCE_PLATFORM:USED": []uint8{1}, "FORCE_PLATFORM:TYPE": []float32{2},
		"FORCE_PLATFORM:CHANNEL": matrix{[]byte{6, 1}, []uint8{1, 2, 3, 4, 5, 6}},
	}))
}

func TestNoAnalogGroupEvenWithAnalogData(t *testing.T) {
	f := centreFile(100)
	point := f.frame
	f.channels, f.samples, f.frame = 1, 3, func(n int) []float64 { return append(point(n), 7, 8, 9) }
	checkCentre(t, f.read(t, noFlags), 100, 0)
}

func TestMIPSWithALastOffsetOutsideItsSection(t *testing.T) {
	f := plateFile()
	f.cpu, f.lastOffset = mips, 0x1700
	checkPlate(t, f)
}

func TestAnglesStoredAsPointsAreNoMarkers(t *testing.T) {
	f := centreFile(100).with(map[string]any{"POINT:LABELS": []string{"COM", "CentreOfMass"}, "POINT:ANGLES": []string{"COM"}})
	point := f.frame
	f.points, f.frame = 2, func(n int) []float64 { return append([]float64{45, 5, 10, 0}, point(n)...) }
	checkCentre(t, f.read(t, noFlags), 100, 0)
}

func TestHiddenPointsStayMissing(t *testing.T) {
	f := centreFile(100)
	point := f.frame
	f.frame = func(n int) []float64 {
		if hidden, ok := map[int][]float64{70: {5, 5, 5, -1}, 71: {0, 0, 0, 0}}[n]; ok {
			return hidden
		}
		return point(n)
	}
	r := f.read(t, noFlags)
	testenv.Near(t, "time", vt.Seconds(vt.Series(t, r, "cg", 98))[69:71], 1e-9, 0.69, 0.72)
	vt.Warned(t, r, "missing in 2 of 100 frames")
}

// The noise of an empty plate puts its centre of pressure anywhere: here 10 m off, and for longer than the stance.
func TestCOPOfAnUnloadedPlateDoesNotChooseTheFoot(t *testing.T) {
	f := plateFile().with(map[string]any{"POINT:LABELS": []string{"RHEE", "RTOE", "LHEE", "LTOE"}})
	loaded := f.frame
	f.points, f.frames, f.frame = 4, 400, func(n int) []float64 {
		analogs := loaded(n)
		if n < 30 || n >= 90 {
			analogs = []float64{0, 0, -1, 1000, 0, 0, 0, 0, 1, -1000, 0, 0}
		}
		return append([]float64{300, 150, 40, 0, 500, 150, 40, 0, 300, 900, 40, 0, 500, 900, 40, 0}, analogs...)
	}
	r := f.read(t, noFlags)
	testenv.Near(t, "grf", vt.Row(vt.Series(t, r, "right grf", 120), 0, "ap", "ml", "vertical"), 1e-9, 30, 20, 600)
	if len(r.Series) != 1 {
		t.Errorf("there are %d series", len(r.Series))
	}
}

func TestTrialWithNoWalking(t *testing.T) {
	f := plateFile()
	f.frame = during(0, 0, 0, 0, 0, 0)
	if r := f.read(t, noFlags); len(r.Series) > 0 || !r.Warned("nobody steps on a plate") {
		t.Errorf("%d series, warnings %q", len(r.Series), r.Warnings)
	}
}

func TestWhatCannotBeReadIsRefusedWithItsCause(t *testing.T) {
	huge := plateFile().with(map[string]any{"ANALOG:USED": []int16{4096}})
	huge.channels, huge.samples, huge.frames = 4096, 4096, 0
	for want, f := range map[string]*file{
		"--tag foot=left":       plateFile(),
		"POINT:USED has 2":      centreFile(9).with(map[string]any{"POINT:USED": []int16{2}}),
		"POINT:UNITS: the unit": centreFile(9).with(map[string]any{"POINT:UNITS": []string{"furlong"}}),
		"marker.left_asis":      centreFile(9).with(map[string]any{"POINT:LABELS": []string{"nose"}}),
		"the limit is 64":       plateFile().with(map[string]any{"FORCE_PLATFORM:USED": []int16{30000}}),
		"the limit is 1 to":     huge,
		"runs past":             centreFile(9).with(map[string]any{"POINT:X": matrix{[]byte{255, 255, 255}, []int16{1}}}),
	} {
		formattest.Refuses(t, Format, "trial.c3d", string(f.bytes()), noFlags, want)
	}
}

func FuzzRead(f *testing.F) {
	plate, centre := plateFile(), centreFile(8)
	plate.frames, centre.cpu, centre.floats = 40, dec, true
	both := plateFile().with(map[string]any{
		"POINT:LABELS": []string{"LHEE", "LTOE", "LASI", "RASI", "SACR"},
		"EVENT:LABELS": []string{"LHS"}, "EVENT:TIMES": []float32{0, 0},
	})
	both.cpu, both.points, both.frames = mips, 5, 8
	both.frame = func(int) []float64 {
		return append([]float64{300, 150, 40, 0, 500, 150, 40, 0, 400, 300, 900, 0, 400, 100, 900, 0, 200, 200, 900, 0}, plate.frame(50)...)
	}
	plate.with(map[string]any{"EVENT:LABELS": []string{"RON"}, "EVENT:TIMES": []float32{0, 0.3}})
	vt.Fuzz(f, Format, "trial.c3d", noFlags, string(plate.bytes()), string(centre.bytes()), string(both.bytes()))
}
