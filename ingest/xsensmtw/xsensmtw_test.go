package xsensmtw

import (
	"os"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/ingest"
	vt "github.com/footfall-gait/footfall/ingest/internal/vendortest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

var onWaist = ingest.Source{Tags: schema.Tags{"site": "waist"}}

const counted = "// Update Rate: 100.0Hz\nPacketCounter\tSampleTimeFine\tAcc_X\tAcc_Y\tAcc_Z\tGyr_X\tGyr_Y\tGyr_Z\n" +
	"65535\t\t1\t2\t3\t3.14159265\t0\t0\n00000\t\t1\t2\t3\t0\t0\t0\n00010\t\t1\t2\t3\t0\t0\t0\n"

func TestCounterIsDecimalAndWraps(t *testing.T) {
	r := vt.Text(t, Format, "a.txt", counted, onWaist)
	s := vt.Series(t, r, "waist imu", 3)
	testenv.Near(t, "time", vt.Seconds(s), 1e-9, 0, 0.01, 0.11)
	testenv.Near(t, "row", vt.Row(s, 0, "az", "gx"), 1e-6, 3, 180)
	vt.Warned(t, r, "9 packets lost")

	r = vt.Text(t, Format, "MT_00B40000.txt", counted, vt.Options("start_tick", "65530"))
	testenv.Near(t, "time", vt.Seconds(vt.Series(t, r, "00B40000 imu", 3))[:1], 1e-9, 0.05)
}

func TestSampleTimeFineNeedsNoRate(t *testing.T) {
	file := strings.NewReplacer("Update Rate", "X", "65535\t", "1\t500", "00000\t", "2\t600", "00010\t", "3\t700").Replace(counted)
	testenv.Near(t, "time", vt.Seconds(vt.Series(t, vt.Text(t, Format, "a.txt", file, onWaist), "waist imu", 3)), 1e-9, 0, 0.01, 0.02)
}

func TestSamples(t *testing.T) {
	const old, recent = "xsens-mtw/MT_012005D6_031-000_00B421AF.txt", "xsens-mtw/MT_01200454_000-000_00B40DE4.txt"
	s := vt.Series(t, vt.Sample(t, Format, old, onWaist), "waist imu", 3369)
	testenv.Near(t, "first", vt.Row(s, 0, "ax", "ay", "az"), 0, 3.030769, 5.254238, -7.714005)
	vt.Truncate(t, Format, old, onWaist, "gz", false)

	content, _ := os.ReadFile(testenv.Data(t, "formats", recent))
	formattest.Refuses(t, Format, "a.txt", string(content), onWaist, "--rate")
	flags := ingest.Source{Rate: 40}
	testenv.Near(t, "time", vt.Seconds(vt.Series(t, vt.Sample(t, Format, recent, flags), "00B40DE4 imu", 4)), 1e-9, 0, 0.025, 0.05, 0.075)
	vt.Truncate(t, Format, recent, flags, "gz", false)
}

func FuzzRead(f *testing.F) { vt.Fuzz(f, Format, "a.txt", onWaist, counted) }
