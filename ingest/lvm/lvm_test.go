package lvm

import (
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	vt "github.com/footfall-gait/footfall/ingest/internal/vendortest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
)

var noFlags ingest.Source

func header(xColumns string) string {
	return "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\nX_Columns\t" + xColumns + "\n***End_of_Header***\n"
}

func segment(clock, rows string) string {
	return "\nChannels\t2\nSamples\t2\t2\nDate\t2025/03/04\t2025/03/04\nTime\t" + clock + "\nY_Unit_Label\tVolts\tg\n" +
		"X0\t0,0E+0\nDelta_X\t0,010\n***End_of_Header***\nX_Value\tleft_p1\twaist_ax\tComment\n" + rows
}

var (
	counted = header("No") + segment("10:00:00,5", "\t1,234\t1\tnote\n\t2\t1\n") + segment("10:00:01,5", "\t3\t1\n\t4\t1\n")
	timed   = header("One") + segment("10:00:00,5", "0\t1,234\t1\n0,01\t2\t1\n") + segment("10:00:01,6", "1\t3\t1\n1,01\t4\t1\n")
)

func TestSeparatorsSegmentsAndTimes(t *testing.T) {
	commas := strings.NewReplacer("\t", ",", ",", ".", "Tab", "Comma").Replace(counted)
	for _, file := range []string{counted, timed, commas} {
		r := vt.Text(t, Format, "a.lvm", file, noFlags)
		s := vt.Series(t, r, "left insole", 4)
		testenv.Near(t, "time", vt.Seconds(s), 1e-9, 0, 0.01, 1, 1.01)
		testenv.Near(t, "p1", s.Values["p1"], 0, 1.234, 2, 3, 4)
		testenv.Near(t, "ax", vt.Series(t, r, "waist imu", 4).Values["ax"][:1], 0, 9.80665)
		if !r.Info.Start.Equal(time.Date(2025, 3, 4, 10, 0, 0, 5e8, time.UTC)) || len(r.Warnings) > 0 {
			t.Errorf("start %v, warnings %q", r.Info.Start, r.Warnings)
		}
	}
}

func TestErrorsNameTheFilesOwnLine(t *testing.T) {
	formattest.Refuses(t, Format, "a.lvm", strings.Replace(timed, "\t3\t", "\tthree\t", 1), noFlags, "line 28, column 2")
	formattest.Refuses(t, Format, "a.lvm", strings.Replace(timed, "left_p1", "left_p2", 1), noFlags, "line 27", "other channels")
	formattest.Refuses(t, Format, "a.lvm", strings.ReplaceAll(counted, "Delta_X", "X"), noFlags, "line 16", "--rate")
	formattest.Refuses(t, Format, "a.lvm", strings.NewReplacer("left_p1", "a", "waist_ax", "b").Replace(timed), noFlags, "--map")
	formattest.Refuses(t, Format, "a.lvm", header("Multi")+"X_Value\tleft_p1\tX_Value\tleft_p2\n0\t1\t0,5\t1\n", noFlags, "line 7", "times differ")
}

// The samples hold no gait, so a mapping takes one channel of each as a cell.
func TestSamples(t *testing.T) {
	for _, c := range []struct {
		name, column string
		rows         int
		first        float64
	}{
		{"with_comments.lvm", `{"column": "Pressão ABS.", "scale": 1}`, 9, 1.833787},
		{"with_empty_fields.lvm", `"Dev0/Ai2"`, 7, 7.254639},
		{"multi_time_column.lvm", `{"column": 4, "scale": 1}`, 3, 0.532608},
	} {
		flags := ingest.Source{Mapping: []byte(`{"time": {"column": "X_Value"}, "columns": {"left_p1": ` + c.column + `}}`)}
		r := vt.Sample(t, Format, "lvm/"+c.name, flags)
		testenv.Near(t, c.name, vt.Series(t, r, "left insole", c.rows).Values["p1"][:1], 0, c.first)
		if wrongCount := c.name != "with_comments.lvm"; r.Warned("but declares") != wrongCount {
			t.Errorf("%s: warnings %q", c.name, r.Warnings)
		}
		vt.Truncate(t, Format, "lvm/"+c.name, flags, "p1", false)
	}
}

func FuzzRead(f *testing.F) { vt.Fuzz(f, Format, "a.lvm", noFlags, counted, timed) }
