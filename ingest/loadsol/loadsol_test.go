package loadsol

import (
	"os"
	"slices"
	"strconv"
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

const pair = "loadapp_2025_03_04_10_20_30_400.loadflux\ncomment\n" +
	"\tA-L::heel\tA-L::forefoot\tA-L\t\tA-L::xAcc\tA-L::zGyro\t\tB-R::forefoot\tB-R::heel\tB-R\t\n" +
	"Time[secs]\tForce[N]\tForce[N]\tForce[N]\tTime[secs]\t[g]\t[rad/s]\tTime[secs]\tForce[N]\tForce[N]\tForce[N]\t\n" +
	"0.00\t10\t20\t30\t0.00\t1\t3.14159265\t0.01\t40\t50\t90\t\n" +
	"0.01\t-1\t-1\t0\t0.01\t-\t-\t0.02\t41\t51\t92\ta note\n" +
	"0.02\t0\t0\t0\t0.02\t-1\t0\t0.02\t42\t52\t94\t\n" +
	"0.03\t13\t23\t36\t0.03\t1\t0\t\t\t\t\t\n"

func TestZonesDropoutsAndUnits(t *testing.T) {
	r := vt.Text(t, Format, "a.txt", pair, noFlags)
	left, right, imu := vt.Series(t, r, "left insole", 3), vt.Series(t, r, "right insole", 3), vt.Series(t, r, "left_foot imu", 3)
	testenv.Near(t, "left times", vt.Seconds(left), 0, 0, 0.02, 0.03)
	testenv.Near(t, "left heel", left.Values["p1"], 0, 10, 0, 13)
	testenv.Near(t, "right heel", right.Values["p1"], 0, 50, 51, 52)
	testenv.Near(t, "imu", append(vt.Row(imu, 0, "ax", "gz"), imu.Values["ax"][1]), 1e-6, schema.Gravity, 180, -schema.Gravity)
	if want := time.Date(2025, 3, 4, 10, 20, 30, 4e8, time.UTC); !r.Info.Start.Equal(want) {
		t.Errorf("start %v", r.Info.Start)
	}
	if err := r.Info.Device.Validate(); err != nil || right.Tags["device"] != "loadsol-heel-forefoot" {
		t.Errorf("device %v: %v", right.Tags, err)
	}
}

func TestWhatIsLackingIsNamed(t *testing.T) {
	const single = "\tS1\nTime[secs]\tForce[N]\n0\t600\n"
	formattest.Refuses(t, Format, "a.txt", single, noFlags, "line 2", "--tag foot=left")
	r := vt.Text(t, Format, "a.txt", single, ingest.Source{Tags: schema.Tags{"foot": "right"}})
	testenv.Near(t, "total", vt.Series(t, r, "right insole", 1).Values["p1"], 0, 600)
	formattest.Refuses(t, Format, "a.txt", strings.ReplaceAll(pair, "B-R", "B-L"), noFlags, "left insole is in the file twice")
	formattest.Refuses(t, Format, "a.txt", strings.ReplaceAll(pair, "B-R::forefoot", "B-R::midfoot"), noFlags, "the other foot's")
	formattest.Refuses(t, Format, "a.txt", strings.ReplaceAll(pair, "forefoot", "arch"), noFlags, `"arch"`)
}

// The counts are those of the public data's notes.
func TestSampleLosesNoRowAndStoresNoDropout(t *testing.T) {
	const path, rows = "loadsol/test_poids.txt", 1094
	r := vt.Sample(t, Format, path, noFlags)
	vt.Warned(t, r, "left insole: 91 dropouts", "right insole: 178 dropouts")
	content, _ := os.ReadFile(testenv.Data(t, "formats", path))
	lines := strings.Split(string(content), "\n")[4:][:rows]
	for _, foot := range []struct {
		name                          string
		time, heel, dropouts, repeats int
	}{{"left insole", 0, 1, 91, 16}, {"right insole", 12, 15, 178, 27}} {
		s := vt.Series(t, r, foot.name, rows-foot.dropouts)
		var stamps, heel []float64
		for _, line := range lines {
			fields := strings.Split(line, "\t")
			stamps, heel = append(stamps, number(t, fields[foot.time])), append(heel, number(t, fields[foot.heel]))
		}
		if repeats := rows - len(slices.Compact(stamps)); repeats != foot.repeats {
			t.Errorf("%s: the file repeats %d times, want %d", foot.name, repeats, foot.repeats)
		}
		testenv.Near(t, foot.name, s.Values["p1"], 0, slices.DeleteFunc(heel, func(v float64) bool { return v == -1 })...)
		for i := range s.Times {
			if zones := vt.Row(s, i, "p1", "p2", "p3"); !(slices.Min(zones) > 0) {
				t.Fatalf("%s has %v in row %d of someone who stands still", foot.name, zones, i)
			}
		}
	}
	vt.Truncate(t, Format, path, noFlags, "p1", false)
}

func number(t *testing.T, text string) float64 {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func FuzzRead(f *testing.F) { vt.Fuzz(f, Format, "a.txt", noFlags, pair) }
