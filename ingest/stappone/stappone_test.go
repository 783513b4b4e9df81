package stappone

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	vt "github.com/footfall-gait/footfall/ingest/internal/vendortest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/numeric/stats"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

var noFlags ingest.Source

// The right sole's rows follow the left's, and begin earlier.
const pair = "sole_id,timestamp,accel_x,accel_y,accel_z,gyro_x,gyro_y,gyro_z,magn_x,pressure_01,pressure_02,pressure_03,pressure_04," +
	`pressure_05,pressure_06,pressure_07,pressure_08,pressure_09,pressure_10,pressure_11,pressure_12,corrupt
1,1741082400000,0,0,9810,3141593,0,0,0,1,2,3,4,5,6,7,8,9,10,11,12,0
1,9,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,1
1,1741082400032,0,0,9810,0,0,0,0,1,2,3,4,5,6,7,8,9,10,11,13,0
2,1741082399992,500,0,9810,0,0,0,0,21,2,3,4,5,6,7,8,9,10,11,12,0
`

func TestSolesUnitsAndCorruptRows(t *testing.T) {
	r := vt.Text(t, Format, "a.csv", pair, noFlags)
	left, right := vt.Series(t, r, "left insole", 2), vt.Series(t, r, "right insole", 1)
	testenv.Near(t, "times", append(vt.Seconds(left), vt.Seconds(right)...), 1e-9, 0, 0.032, -0.008)
	testenv.Near(t, "cells", append(vt.Row(left, 1, "p1", "p12"), right.Values["p1"]...), 0, 1, 13, 21)
	testenv.Near(t, "imu", vt.Row(vt.Series(t, r, "left_foot imu", 2), 0, "az", "gx"), 1e-4, 9.81, 180)
	vt.Warned(t, r, "1 row that the file marks as corrupt", "calibration")
	if !r.Info.Start.Equal(time.Date(2025, 3, 4, 10, 0, 0, 0, time.UTC)) || r.Info.Device.Validate() != nil {
		t.Errorf("got %+v", r.Info)
	}
	if r = vt.Text(t, Format, "a.csv", pair, vt.Options("cells", "false")); len(r.Series) != 2 || r.Series["left insole"] != nil {
		t.Errorf("without cells, got %v", r.Series)
	}
	r = vt.Text(t, Format, "a.csv", strings.Replace(pair, "accel_x", "accel_x [mg]", 1), noFlags)
	testenv.Near(t, "a stated unit", r.Series["right_foot imu"].Values["ax"], 1e-9, schema.Gravity/2)
}

func TestWhatIsWrongIsNamed(t *testing.T) {
	formattest.Refuses(t, Format, "a.csv", strings.Replace(pair, "\n2,", "\n3,", 1), noFlags, "line 5", "sole_id is 3")
	formattest.Refuses(t, Format, "a.csv", strings.Replace(pair, "pressure_07", "p7", 1), noFlags, "pressure_07 is missing")
	formattest.Refuses(t, Format, "a.csv", strings.Replace(pair, "9810", "9.810", 1), noFlags, "line 2", "--decimal")
	formattest.Refuses(t, Format, "a.csv", strings.ReplaceAll(pair, ",0\n", ",1\n"), noFlags, "every row is marked as corrupt")
	formattest.Refuses(t, Format, "a.csv", pair, ingest.Source{Device: &schema.Device{Name: "d", Unit: "N", Cells: device().Cells}}, "--device d")
}

// The file states no units and no places, so physics must bear them out: a resting foot feels gravity, a walking one
// turns at some hundred degrees a second, and the load passes from heel to toes.
func TestSample(t *testing.T) {
	const path = "stappone/stappone_example.csv"
	r := vt.Sample(t, Format, path, noFlags)
	imu, insole := vt.Series(t, r, "left_foot imu", 4575), vt.Series(t, r, "left insole", 4575)
	var resting []float64
	var fastest, forward float64
	for i := range imu.Times {
		v := vt.Row(imu, i, "ax", "ay", "az", "gx")
		if fastest = max(fastest, math.Abs(v[3])); math.Abs(v[3]) < 5 {
			resting = append(resting, math.Hypot(math.Hypot(v[0], v[1]), v[2]))
		}
	}
	vt.Warned(t, r, "so x was reversed")
	testenv.Near(t, "gravity", []float64{stats.Median(resting)}, 0.3, schema.Gravity)
	testenv.Near(t, "the fastest pitch", []float64{fastest}, 150, 500)
	centre := func(row int) (ap float64) {
		var sum float64
		for i, value := range vt.Row(insole, row, device().Fields()...) {
			ap, sum = ap+value*device().Cells[i].AP, sum+value
		}
		return ap / sum
	}
	for row := 1012; row < 1040; row += 4 { // one stance
		if forward = centre(row+4) - centre(row); forward <= 0 {
			t.Errorf("the load moves by %g after row %d", forward, row)
		}
	}
	testenv.Near(t, "duration", vt.Seconds(insole)[4574:], 1e-9, 4574*0.016)
	vt.Truncate(t, Format, path, noFlags, "p12", false)
}

// A simulated sensor swings to and fro about x without travelling, so it feels gravity alone.
func TestLeftHandedAxesAreReversed(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		file := "sole_id,timestamp,accel_x,accel_y,accel_z,gyro_x,gyro_y,gyro_z\n"
		for i := range 300 {
			phase := 2 * math.Pi * 0.016 * float64(i)
			angle, rate := 0.8*math.Sin(phase), 0.8*2*math.Pi*math.Cos(phase)
			file += fmt.Sprintf("2,%d,0,%.0f,%.0f,%.0f,0,0\n", 16*i, 9807*math.Sin(angle), 9807*math.Cos(angle), sign*1e6*rate)
		}
		r := vt.Text(t, Format, "a.csv", file, noFlags)
		testenv.Near(t, "gx", vt.Series(t, r, "right_foot imu", 300).Values["gx"][:1], 1e-3, 0.8*360)
		if r.Warned("left-handed") != (sign < 0) {
			t.Errorf("with the sign %g, the warnings are %q", sign, r.Warnings)
		}
	}
}

func FuzzRead(f *testing.F) { vt.Fuzz(f, Format, "a.csv", noFlags, pair) }
