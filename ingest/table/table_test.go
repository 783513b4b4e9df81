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
	f.Fuzz(func(t *testing.T, content []byte, rate float64) {
		if !(rate > 0.001 && rate < 1e6) {
			rate = 0
		}
		_, _ = formattest.Try(t, Format, "a.csv", content, ingest.Source{Rate: rate})
	})
}
