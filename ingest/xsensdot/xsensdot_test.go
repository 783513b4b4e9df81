package xsensdot

import (
	"math"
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

const head = "DeviceTag:,d1\nSyncStatus:,Synced\nOutputRate:,50Hz\nStartTime: ,2025-03-04_10:00:00_960 GMT+1\n\n"

const wrapping = head + `PacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z,
0,4294927296,0,0,0,0,0,0,
1,4294947296,1,2,3,4,5,6,
2,0,1,2,3,4,5,6,
4,40000,1,2,3,4,5,6,
`

func TestClockWrapsAndLostPacketsLeaveAGap(t *testing.T) {
	r := vt.Text(t, Format, "a.csv", wrapping, noFlags)
	s := vt.Series(t, r, "d1 imu", 3)
	testenv.Near(t, "time", vt.Seconds(s), 1e-9, 0.947296, 0.967296, 1.007296)
	testenv.Near(t, "row", vt.Row(s, 0, "ax", "gz"), 0, 1, 6)
	vt.Warned(t, r, "1 packet lost", "--tag site=")
	if !r.Info.Start.Equal(time.Date(2025, 3, 4, 9, 0, 0, 0, time.UTC)) {
		t.Errorf("start %v", r.Info.Start)
	}
}

func TestAStartNearTheEdgeOfASecondNamesTheRemedy(t *testing.T) {
	file := strings.Replace(wrapping, "_960", "_430", 1)
	vt.Warned(t, vt.Text(t, Format, "a.csv", file, noFlags), "--option start_tick=4294927296")
	r := vt.Text(t, Format, "a.csv", file, vt.Options("start_tick", "0"))
	testenv.Near(t, "time", vt.Seconds(vt.Series(t, r, "d1 imu", 3)), 1e-9, -0.02, 0, 0.04)
}

// The sensor is rolled by 90° and then turned by 90°, so its x points north, its y up and its z east.
func TestFreeAccelerationBecomesWhatTheSensorFelt(t *testing.T) {
	for _, table := range []string{
		"SampleTimeFine,Quat_W,Quat_X,Quat_Y,Quat_Z,FreeAcc_X,FreeAcc_Y,FreeAcc_Z\n0,0.5,0.5,0.5,0.5,1,2,3\n",
		"SampleTimeFine,Euler_X,Euler_Y,Euler_Z,FreeAcc_X,FreeAcc_Y,FreeAcc_Z\n0,90,0,90,1,2,3\n",
	} {
		s := vt.Series(t, vt.Text(t, Format, "a.csv", head+table, noFlags), "d1 imu", 1)
		testenv.Near(t, "row", vt.Row(s, 0, "ax", "ay", "az", "gx"), 1e-9, 2, 3+schema.Gravity, 1, math.NaN())
	}
	formattest.Refuses(t, Format, "a.csv", head+"SampleTimeFine,Euler_X\n0,1\n", noFlags, "line 6", "export the inertial data")
}

// The femur's first SampleTimeFine is the tibia's second, although their dates are 25 ms apart.
func TestSamplesLineUp(t *testing.T) {
	const femurPath, tibiaPath = "xsens-dot/LFemur_20210820_202113_831.csv", "xsens-dot/LTibia_20210820_202113_811.csv"
	femur, tibia := vt.Sample(t, Format, femurPath, noFlags), vt.Sample(t, Format, tibiaPath, noFlags)
	vt.Warned(t, femur, "157 packets lost")
	if !femur.Info.Start.Equal(tibia.Info.Start) || vt.Series(t, femur, "zdt imu", 195).Times[0] != vt.Series(t, tibia, "zxt imu", 381).Times[1] {
		t.Errorf("the starts are %v and %v", femur.Info.Start, tibia.Info.Start)
	}
	vt.Truncate(t, Format, femurPath, noFlags, "az", false)
	vt.Truncate(t, Format, tibiaPath, noFlags, "az", false)
}

func FuzzRead(f *testing.F) {
	vt.Fuzz(f, Format, "a.csv", noFlags, wrapping, head+"SampleTimeFine,Euler_X,Euler_Y,Euler_Z,FreeAcc_X,FreeAcc_Y,FreeAcc_Z\n0,9,0,9,1,2,3\n")
}
