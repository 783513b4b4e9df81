package moticon

import (
	"bytes"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
)

const made = "# Start time: 03.04.2023 10:21:14.922\n# Duration: 00:00.020\n# Size: 5\n" +
	"# time\tleft pressure 1[N/cm²]\tleft acceleration Z[g]\tleft angular X[dps]\tright pressure 1[N/cm²]\tleft steps[]\n" +
	"0.00\t1.25\t1.000000\t-2.5\t\t\n" +
	"0.01\t1.50\t0.500000\t3.5\t0.00\t11\n"

func TestRead(t *testing.T) {
	got := formattest.ReadBytes(t, Format, "walk.txt", []byte(made), ingest.Source{Zone: time.FixedZone("", 7200)})
	if start := got.Info.Start.Format(time.RFC3339Nano); start != "2023-04-03T08:21:14.922Z" || len(got.Warnings) > 0 {
		t.Errorf("it starts at %s, with warnings %v", start, got.Warnings)
	}
	imu, right := got.Series["left_foot imu"], got.Series["right insole"]
	if !slices.Equal(imu.Values["az"], []float64{9.80665, 4.903325}) || !slices.Equal(imu.Values["gx"], []float64{-2.5, 3.5}) {
		t.Errorf("the IMU is %v", imu.Values)
	}
	if !slices.Equal(right.Times, []int64{1e7}) || right.Tags["insole_size"] != "5" || right.Tags["device"] != "moticon-16" {
		t.Errorf("a foot without a first sample is %v", right)
	}
	if !formattest.ReadBytes(t, Format, "walk.txt", []byte(made), ingest.Source{}).Warned("--timezone") {
		t.Error("UTC was assumed silently")
	}
	formattest.Refuses(t, Format, "walk.txt", strings.Replace(made, "[g]", "[V]", 1), ingest.Source{}, "line 4", `"V"`)
}

// The counts are those of lines with a value in the foot's first cell, by awk.
func TestVendorsExports(t *testing.T) {
	for _, c := range []struct {
		name, size  string
		left, right int
	}{{"230927_102114.txt", "7", 1687, 1737}, {"230927_102137.txt", "7", 2200, 2269}, {"walk_with_events.txt", "3", 499, 499}} {
		got := formattest.Read(t, Format, testenv.Data(t, "moticon", c.name), ingest.Source{Zone: time.UTC})
		for side, rows := range map[string]int{"left": c.left, "right": c.right} {
			insole, imu := got.Series[side+" insole"], got.Series[side+"_foot imu"]
			if len(insole.Times) != rows || len(imu.Times) != rows || len(insole.Values) != 16 || insole.Tags["insole_size"] != c.size {
				t.Errorf("%s, %s: %d and %d rows, tags %v", c.name, side, len(insole.Times), len(imu.Times), insole.Tags)
			}
			if upward := slices.Sorted(slices.Values(imu.Values["az"]))[rows/2]; math.Abs(upward-9.81) > 1 {
				t.Errorf("%s, %s: the median of az is %g m/s²", c.name, side, upward)
			}
		}
		if len(got.Warnings) > 0 {
			t.Errorf("%s: %v", c.name, got.Warnings)
		}
	}
}

func TestTruncated(t *testing.T) {
	content, err := os.ReadFile(testenv.Data(t, "moticon", "walk_with_events.txt"))
	if err != nil {
		t.Fatal(err)
	}
	lineEnd := 4000 + bytes.IndexByte(content[4000:], '\n') + 1
	sizes := append(formattest.Range(10, 4000, 37), lineEnd-1, lineEnd)
	formattest.Truncate(t, Format, "walk.txt", content, sizes, func([]byte) bool { return false })
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(made))
	f.Add([]byte("# Start timestamp: 1663250316241\n" + made))
	f.Fuzz(func(t *testing.T, content []byte) {
		_, _ = formattest.Try(t, Format, "walk.txt", content, ingest.Source{})
	})
}
