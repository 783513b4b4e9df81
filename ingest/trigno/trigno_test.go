package trigno

import (
	"math"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/ingest"
	vt "github.com/footfall-gait/footfall/ingest/internal/vendortest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

var noFlags ingest.Source

const g = schema.Gravity

const emgWorks = `Label: A 3: ACC.X 3 Sampling frequency: 1.0e+002 Number of points: 2 start: 0 Unit: mg Domain Unit: s
X[s],"A 3: EMG 3",X[s],"A 3: ACC.X 3",X[s],"A 3: GYRO.Z 3"
0,0.1,0,1000,0,5
0.001,0.1,0.01,2000,0.01,6
0.002,0.1,,,,
`

// The gyroscope runs at half the accelerometer's rate, and the second sensor is silent at first.
const discover = `Application:, Trigno Discover (1.7.0)
Date/Time:, 2025/03/04 10:00:00
Collection Length (seconds):, 0.04
Avanti Sensor 1 (70001), , , Left heel (70002)
sensor mode: 65, , , sensor mode: 609
EMG 1 (mV), ACC X (G), GYRO X (deg/s), ACC X (G), ACC Y (G), ACC Z (G)
1000 Hz, 100 Hz, 50 Hz, 100 Hz, 100 Hz, 100 Hz
0.001 s, 0.01 s, 0.02 s, 0.01 s, 0.01 s, 0.01 s
0.1, 1, 10, 0, 0, 0
0.1, 2, 20, 0, 0, 1
0.1, 3, , 0, 0, 1
0.1, 4, , 0, 0, 1
0.1, , , , ,
`

func TestEachChannelKeepsItsOwnTime(t *testing.T) {
	s := vt.Series(t, vt.Text(t, Format, "a.csv", emgWorks, ingest.Source{Tags: schema.Tags{"site": "waist"}}), "waist imu", 2)
	testenv.Near(t, "row", append(vt.Row(s, 1, "ax", "gz"), vt.Seconds(s)[1]), 1e-9, 2*g, 6, 0.01)
}

func TestSilenceIsFoundWhenSomeAxesAreNotExported(t *testing.T) {
	file := strings.Replace(emgWorks, "0,1000,0,5", "0,0,0,0", 1) + "0.003,0.1,0.02,0,0.02,0\n"
	testenv.Near(t, "gz", vt.Series(t, vt.Text(t, Format, "a.csv", file, noFlags), "sensor_3 imu", 2).Values["gz"], 0, 6, 0)
}

func TestDiscoverHasRatesForTimes(t *testing.T) {
	r := vt.Text(t, Format, "a.csv", discover, vt.Options("site.1", "waist"))
	s := vt.Series(t, r, "waist imu", 4)
	testenv.Near(t, "time", vt.Seconds(s), 1e-9, 0, 0.01, 0.02, 0.03)
	testenv.Near(t, "ax", s.Values["ax"], 1e-9, g, 2*g, 3*g, 4*g)
	testenv.Near(t, "gx", s.Values["gx"], 0, 10, math.NaN(), 20, math.NaN())
	vt.Series(t, r, "sensor_left_heel imu", 3)
	vt.Warned(t, r, "--option site.left_heel=", "1 sample of only zeros", "left out 1 channel")
	if r.Info.Start.Day() != 4 || r.Warned("declares") {
		t.Errorf("start %v, warnings %q", r.Info.Start, r.Warnings)
	}
	vt.Warned(t, vt.Text(t, Format, "a.csv", strings.Replace(discover, "2025/03/04", "03/04/2025", 1), noFlags), "--date-order")
}

func TestDiscoverWithTimeColumns(t *testing.T) {
	const file = "Application:, Trigno Discover (2.1)\nAvanti Sensor 2 (7), \nsensor mode: 50, \n" +
		"ACC Y Time Series (s), ACC Y (G)\n, 100 Hz\n, 0.01 s, , Type, Name\n5, 1, , General, E1\n5.01, 2\n"
	testenv.Near(t, "time", vt.Seconds(vt.Series(t, vt.Text(t, Format, "a.csv", file, noFlags), "sensor_2 imu", 2)), 1e-9, 5, 5.01)
}

func TestWhatIsLackingIsNamed(t *testing.T) {
	formattest.Refuses(t, Format, "a.csv", strings.Replace(discover, "50 Hz", "", 1), noFlags, "column 3", "--rate")
	formattest.Refuses(t, Format, "a.csv", discover, vt.Options("site.1", "a", "site.left_heel", "a"), "two sensors")
	formattest.Refuses(t, Format, "a.csv", "X[s],\"A 1: EMG 1\"\n0,1\n", noFlags, "no channel of an accelerometer")
}

// Of the 2,519 rows, which go to 2 s at the rate of EMG, 297 have inertial samples, and 16 of those are only zeros.
func TestSample(t *testing.T) {
	const path = "delsys/truncated_trigno_sample.csv"
	r := vt.Sample(t, Format, path, noFlags)
	vt.Warned(t, r, "line 2537: the file ends after 297 inertial samples, but declares 9546")
	for _, name := range []string{"sensor_10 imu", "sensor_11 imu"} {
		s := vt.Series(t, r, name, 297-16)
		testenv.Near(t, "rate", []float64{280 / (vt.Seconds(s)[280] - vt.Seconds(s)[0])}, 1e-4, 148.1481)
		a := vt.Row(s, 0, "ax", "ay", "az")
		testenv.Near(t, "gravity", []float64{math.Hypot(math.Hypot(a[0], a[1]), a[2])}, 1.2, g)
	}
	vt.Truncate(t, Format, path, noFlags, "gz", true)
}

func FuzzRead(f *testing.F) {
	vt.Fuzz(f, Format, "a.csv", noFlags, emgWorks, discover, strings.Replace(discover, "(G)", "(148Hz)", 1))
}

func TestRoundedRateInTheHeading(t *testing.T) {
	for heading, want := range map[string][2]float64{
		"ACC X (148Hz)": {0.00675, g}, "ACC X (mg) (74 Hz)": {0.0135, g / 1000}, "ACC X (370Hz) (G)": {0.0027, g}, "ACC X (200Hz)": {0.005, g},
	} {
		file := "Application:, Trigno Discover (1.4.2)\nShank (50001), \n" + heading + ", \n1\n1\n"
		s := vt.Series(t, vt.Text(t, Format, "a.csv", file, noFlags), "sensor_shank imu", 2)
		testenv.Near(t, heading, []float64{vt.Seconds(s)[1], s.Values["ax"][1]}, 1e-9, want[:]...)
	}
}
