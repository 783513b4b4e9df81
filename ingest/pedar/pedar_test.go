package pedar

import (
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

const masked = "file name: a.sol\tdate/time  03.04.25 9.05\nsensor type: xs-1l-2r\n" +
	"total time [secs]: 0.04\ttime per frame [secs]: 0.02\npressure values in kPa\n\n" +
	"left insole: 1,2,\nright insole: 7,99,\n\ntime[secs]\t1\t2\t7\t99\n0.02\t10\t20\t30\t40\n0.04\t11\t21\t31\t41\n"

func TestMaskDateAndSize(t *testing.T) {
	r := vt.Text(t, Format, "a.asc", masked, ingest.Source{DateOrder: "mdy"})
	right := vt.Series(t, r, "right insole", 2)
	testenv.Near(t, "left", vt.Row(vt.Series(t, r, "left insole", 2), 1, "p1", "p2"), 0, 11, 21)
	testenv.Near(t, "right", vt.Row(right, 0, "p7", "p99"), 0, 30, 40)
	vt.Warned(t, r, "--device")
	if !r.Info.Start.Equal(time.Date(2025, 4, 3, 9, 5, 0, 0, time.UTC)) || right.Tags["device"] != "pedar-xs" || len(r.Warnings) != 1 {
		t.Errorf("start %v, tags %v, warnings %q", r.Info.Start, right.Tags, r.Warnings)
	}
}

func TestValuesTakeTheUnitOfTheUsersDevice(t *testing.T) {
	flags := ingest.Source{Device: &schema.Device{Name: "mine", Unit: "N/cm2", Cells: make([]schema.Cell, cells)}}
	testenv.Near(t, "p1", vt.Series(t, vt.Text(t, Format, "a.asc", masked, flags), "left insole", 2).Values["p1"], 1e-12, 1, 1.1)
	flags.Device.Unit = "N"
	formattest.Refuses(t, Format, "a.asc", masked, flags, "--device mine does not fit")
	flags.Device.Cells = nil
	formattest.Refuses(t, Format, "a.asc", masked, flags, "has 0 cells, but the file has 99")
}

func TestOneFoot(t *testing.T) {
	vt.Series(t, vt.Text(t, Format, "a.asc", strings.Replace(masked, "1,2,\nright insole: ", "\nright insole: 1,2,", 1), noFlags), "right insole", 2)
	formattest.Refuses(t, Format, "a.asc", strings.ReplaceAll(masked, " insole", ""), noFlags, "line 9", "--tag foot=")
}

func TestSample(t *testing.T) {
	const path = "pedar/pedar_example.asc"
	r := vt.Sample(t, Format, path, noFlags)
	left, right := vt.Series(t, r, "left insole", 1505), vt.Series(t, r, "right insole", 1505)
	if cells := len(left.Values) + len(right.Values); cells != 198 || left.Times[0] != 1e7 || left.Tags["device"] != "pedar-y" || len(r.Warnings) != 0 {
		t.Errorf("%d cells from %d ns, warnings %q", cells, left.Times[0], r.Warnings)
	}
	vt.Truncate(t, Format, path, noFlags, "p99", true)
}

func FuzzRead(f *testing.F) { vt.Fuzz(f, Format, "a.asc", noFlags, masked) }
