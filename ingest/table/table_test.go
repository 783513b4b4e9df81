package table

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/internal/testenv"
	"github.com/footfall-gait/footfall/schema"
)

// show spells out a result, with times in milliseconds.
func show(r *formattest.Result) string {
	var parts []string
	if !r.Info.Start.IsZero() {
		parts = append(parts, r.Info.Start.Format(time.RFC3339Nano))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Series)) {
		var millis []float64
		for _, t := range r.Series[name].Times {
			millis = append(millis, float64(t)/1e6)
		}
		parts = append(parts, fmt.Sprintf("%s %v %.8v", name, millis, r.Series[name].Values))
	}
	return strings.Join(parts, "; ")
}

const (
	clean     = "time,left_p1,right_p1\n0,1.5,0\n0.01,2.5,\n0.02,3,7\n"
	wantClean = "left insole [0 10 20] map[p1:[1.5 2.5 3]]; right insole [0 20] map[p1:[0 7]]"
)

func gzipped(text string) string {
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, _ = w.Write([]byte(text))
	w.Close()
	return zipped.String()
}

func TestUntidyFilesReadLikeCleanOnes(t *testing.T) {
	for name, content := range map[string]string{
		"clean":        clean,
		"gzip":         gzipped(clean),
		"German Excel": "\ufeffsep=;\r\nWalk 1;;\r\n\r\nTime [ms];Left P1;RIGHT_P1;\r\n0;1,5;0;\r\n;;;\r\n10;2,5;;\r\n20;3;7;\r\n",
		"reordered":    "right_p1\tnote\tleft_p1\ttime_us\r0\ta b\t1.5\t0\rNaN\t\t2.5\t10000\r7\t\t3\t20000\r",
		"row of units": "time,left_p1,right_p1\nms,N,N\n0,1.5,0\n10,2.5,n/a\n20,3,7\n",
		"aligned":      "# time  left_p1  right_p1\n  0.00  1.5  0\n  0.01  2.5  nan\n  0.02  3e0  7\n",
		"a row a foot": "time,foot,p1\n0,L,1.5\n0.01,L,2.5\n0.02,left,3\n0,Right,0\n0.02,R,7\n",
		"dashes":       "time,left_p1,right_p1\n-,-,-\n0,1.5,0\n0.01,2.5,\n0.02,3,7\n",
		"millis":       "millis,left_p1,right_p1\n0,1.5,0\n10,2.5,\n20,3,7\n",
		"header twice": "ms,left_p1,right_p1\nms,left_p1,right_p1\n0,1.5,0\n10,2.5,\n20,3,7\n",
		"monitor":      "09:30:05.100 -> time,left_p1,right_p1\n09:30:05.100 -> 0,1.5,0\n09:30:05.100 -> 0.01,2.5,\n09:30:05.133 -> 0.02,3,7\n",
		"labels":       "Gain: 128\ntime:0 left_p1:1.5 right_p1:0\ntime:0.01 left_p1:2.5 right_p1:nan\ntime:0.02 left_p1:3 right_p1:7\n",
		"stopwatch":    "time,left_p1,right_p1\n00:00.00,1.5,0\n00:00.01,2.5,\n0:00:00.02,3,7\n",
	} {
		if got := show(formattest.ReadBytes(t, Format, "walk.csv", []byte(content), ingest.Source{})); got != wantClean {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestMeanings(t *testing.T) {
	kPa := &schema.Device{Unit: "kPa"}
	for _, c := range []struct {
		name, content string
		flags         ingest.Source
		want          string
	}{
		{"a.csv", "time,left_toe_ax [g],waist_gz (rad/s)\n1,2,3.141592653589793\n", ingest.Source{},
			"left_toe imu [1000] map[ax:[19.6133]]; waist imu [1000] map[gz:[180]]"},
		{"a.CG.csv.gz", "time,vertical [mm]\n0,900\n", ingest.Source{}, "cg [0] map[vertical:[0.9]]"},
		{"a.grf.csv", "time,vertical [kN],p1\n0,0.7,1\n", ingest.Source{Tags: schema.Tags{"foot": "left"}}, "left grf [0] map[vertical:[700]]"},
		{"a.csv", "time,left_p1 [N/cm²],left_x1,sync\n0,2,3,5\n", ingest.Source{Device: kPa}, "left insole [0] map[p1:[20] trigger:[5] x1:[3]]"},
		{"a.csv", "left_p1,left_p2\n1,2\n3,4\n", ingest.Source{Rate: 50}, "left insole [0 20] map[p1:[1 3] p2:[2 4]]"},
		{"a.csv", "frame,left_p1,left_p2\n0,1,2\n3,3,4\n", ingest.Source{Rate: 50}, "left insole [0 60] map[p1:[1 3] p2:[2 4]]"},
		{"a.csv", "time,cg_ap\n0,1\n10,2\n", ingest.Source{Options: map[string]string{"time_unit": "ms"}}, "cg [0 10] map[ap:[1 2]]"},
		{"a.csv", "time,cg_ap\n1741082400010,1\n1741082400020,2\n", ingest.Source{}, "2025-03-04T10:00:00.01Z; cg [0 10] map[ap:[1 2]]"},
		{"a.csv", "time,cg_ap\n2025-03-04T11:00:00+01:00,1\n4 Mar 2025 10:00:01,2\n", ingest.Source{}, "2025-03-04T10:00:00Z; cg [0 1000] map[ap:[1 2]]"},
	} {
		if got := show(formattest.ReadBytes(t, Format, c.name, []byte(c.content), c.flags)); got != c.want {
			t.Errorf("%q: got %s", c.content, got)
		}
	}
}

// Day 45720 of a spreadsheet, and day 739680 of MATLAB, is 4 March 2025.
func TestCalendarTimes(t *testing.T) {
	berlin := time.FixedZone("", 3600)
	for _, c := range []struct {
		rows          string
		flags         ingest.Source
		want, warning string
	}{
		{"date,time,cg_ap\n2025-03-04,10:00:00.00,1\n2025-03-04,10:00:00.01,2", ingest.Source{}, "2025-03-04T10:00:00Z; cg [0 10]", ""},
		{"Time;Date;cg_ap\n11:00:00,00;04.03.2025;1\n11:00:00,01;;2", ingest.Source{Zone: berlin}, "2025-03-04T10:00:00Z; cg [0 10]", ""},
		{"date,time,cg_ap\n3/14/2025,11:59:59.99 PM,1\n3/15/2025,12:00:00.00 AM,2", ingest.Source{}, "2025-03-14T23:59:59.99Z; cg [0 10]", ""},
		{"date,time,cg_ap\n2025/3/4,23:59:59:990,1\n2025/3/4,0:0:0:000,2\n2025/3/5,0:0:0:010,3", ingest.Source{}, "2025-03-04T23:59:59.99Z; cg [0 10 20]", ""},
		{"date,time,cg_ap\n03/04/2025,00:00:00,1\n03/04/2025,00:00:01,2", ingest.Source{}, "cg [0 1000]", "--date-order"},
		{"date,time,cg_ap\n03/04/2025,00:00:00,1", ingest.Source{DateOrder: "mdy"}, "2025-03-04T00:00:00Z; cg [0]", ""},
		{"date,time,cg_ap\n2025-03-04,0,1\n2025-03-04,0.01,2", ingest.Source{}, "cg [0 10]", "dates was left out"},
		{"date,cg_ap\n2025-03-04 10:00:00,1\n2025-03-04 10:00:00.01,2", ingest.Source{}, "2025-03-04T10:00:00Z; cg [0 10]", ""},
		{"time,cg_ap\n23:59:59.98,1\n00:00:00.00,3\n23:59:59.99,2\n00:00:00.01,4", ingest.Source{}, "cg [8.639998e+07 8.639999e+07 8.64e+07 8.640001e+07]", "late"},
		{"time,cg_ap\n59:59.9,1\n00:00.0,2", ingest.Source{}, "cg [3.5999e+06 3.6e+06]", ""},
		{"time,cg_ap\n45720.5,1\n45720.5000002315,2", ingest.Source{}, "2025-03-04T12:00:00Z; cg [0 20]", "as days"},
		{"time;cg_ap\n45720,5;1\n45720,5000002315;2", ingest.Source{Zone: berlin}, "2025-03-04T11:00:00Z; cg [0 20]", "as days"},
		{"time;cg_ap\n45.720,5;1\n45.720,5000002315;2", ingest.Source{}, "2025-03-04T12:00:00Z; cg [0 20]", "as days"},
		{"time [days],cg_ap\n739680.5,1\n739680.5000002315,2", ingest.Source{}, "2025-03-04T12:00:00Z; cg [0 20]", ""},
		{"date,time,cg_ap\n45720,0.5,1\n45720,0.500000231,2\n45720,0.500000463,3", ingest.Source{}, "2025-03-04T12:00:00Z; cg [0 19.958 40]", "as days"},
		{"time,cg_ap\n45720.5,1\n45720.52,2", ingest.Source{}, "cg [4.57205e+07 4.572052e+07]", ""},
	} {
		r := formattest.ReadBytes(t, Format, "a.csv", []byte(c.rows+"\n"), c.flags)
		if got, _, _ := strings.Cut(show(r), " map"); got != c.want || !r.Warned(c.warning) && c.warning != "" || c.warning == "" && r.Warnings != nil {
			t.Errorf("%q: got %s, %q", c.rows, got, r.Warnings)
		}
	}
	formattest.Refuses(t, Format, "a.csv", "time,cg_ap\n15:00:00,1\n00:00:00,1\n", ingest.Source{}, "time goes back")
}

func TestNamesOfOtherThingsAreNoSensors(t *testing.T) {
	for _, header := range []string{"time,X1,Y1,Z1\n", "time,Fx,Fy,Fz,Ax,Ay\n"} {
		if Format.Detect("a.csv", []byte(header)) {
			t.Errorf("%q passes for a plain table", header)
		}
	}
}

func TestWarnings(t *testing.T) {
	for content, want := range map[string]string{
		"time,cg_ap\n0,1\n10,2\n":         "time [ms]",
		"time,cg_ap,cg_vertikal\n0,1,2\n": "columns left out: cg_vertikal",
	} {
		if got := formattest.ReadBytes(t, Format, "a.csv", []byte(content), ingest.Source{}); !got.Warned(want) {
			t.Errorf("%q: got %v", content, got.Warnings)
		}
	}
}

func TestErrors(t *testing.T) {
	for content, want := range map[string]string{
		clean + "0.03,oops,1\n":                  `line 5, column 2: "oops" is not a number`,
		clean + "Total,7,7\n":                    "line 5: this looks like a row of totals",
		clean + ",1,1\n":                         "line 5, column 1: the time is missing",
		clean + "5,1,1\n0,1,1\n":                 "line 6: time goes back from 5 s to 0 s",
		"left_p1,left_p2\n1,2\n":                 "--rate",
		"time,p1\n0,2\n":                         "--tag foot=",
		"time,ap,ml\n0,1,2\n":                    ".cg.csv",
		"a,b\n1,2\n":                             "--map",
		"time,left_p1,Left P1\n0,1,2\n":          "the same meaning",
		"time [furlongs],left_p1\n0,1\n":         `"furlongs"`,
		"time;left_p1\n0;1,234\n":                "--decimal",
		"time,left_p1\n03/04/2025 10:00,1\n":     "--date-order",
		"time,foot,p1\n0,middle,1\n":             "neither left nor right",
		"time,recording,left_p1\n0,a,1\n1,b,1\n": "line 3: the subject or the recording changes",
		gzipped(clean)[:len(gzipped(clean))-6]:   "cut short",
	} {
		formattest.Refuses(t, Format, "a.csv", content, ingest.Source{}, want)
	}
}

func TestTruncated(t *testing.T) {
	content, err := os.ReadFile(testenv.Data(t, "paired", "2014001_C4_05.grf.csv"))
	if err != nil {
		t.Fatal(err)
	}
	formattest.Truncate(t, Format, "a.grf.csv", content, formattest.Range(3000, 3150, 1), func(cut []byte) bool {
		return cut[len(cut)-1] == '\n' || content[len(cut)] == '\n'
	})
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(clean), 0.0)
	f.Add([]byte("time;site;ax [g];trigger\n2025-03-04 10:00:00;waist;1,5;0\n"), 0.0)
	f.Add([]byte("sample\tfoot\tp1\tax\n1\tL\t2\t3\n1\tL\t2\t3\n0\tL\t2\t3\n"), 100.0)
	f.Add([]byte("date,time,cg_ap\n3/14/2025,11:59:59.99 PM,1\n45720,0:0:0:010,2\n"), 0.0)
	f.Add([]byte("time,cg_ap\n45720.5,1\n45720.5000002315,2\n"), 0.0)
	f.Add([]byte("[09:30:05.100] ms:0 left_p1=1\n09:30:05.100 -> ms:10 left_p1=2\n"), 0.0)
	f.Fuzz(func(t *testing.T, content []byte, rate float64) {
		if !(rate > 0.001 && rate < 1e6) {
			rate = 0
		}
		_, _ = formattest.Try(t, Format, "a.csv", content, ingest.Source{Rate: rate})
	})
}
