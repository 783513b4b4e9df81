package mapped

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/internal/format/formattest"
	"github.com/footfall-gait/footfall/schema"
)

const millis = `{"time": {"column": 1, "unit": "ms", "wrap": 65536}, "missing": [-1, "ERR"], "columns": {"left_p1": 2, "left_p2": 3}}`

func try(t *testing.T, mapping, content string) *formattest.Result {
	t.Helper()
	got, err := formattest.Try(t, Format, "log.txt", []byte(content), ingest.Source{Mapping: []byte(mapping), Device: &schema.Device{Unit: "V"}})
	if err != nil {
		t.Fatal(err)
	}
	return got
}

func TestSerialLog(t *testing.T) {
	got := try(t, millis, strings.Join([]string{
		"boot v1.2 ok",
		"500,9,9", // the port opened inside 65500
		"65510,1,1", "65520,2,-1", "65530,3,ERR",
		"14,5,5", "4,4,4",
		"2\xff4,9,9", "349,9,9,9",
		"44,6,6", "5444,9,9", "64,7,7", "64,8,8", "84,9,9", "",
	}, "\r\n"))
	s := got.Series["left insole"]
	if want := []int64{0, 1e7, 2e7, 3e7, 4e7, 7e7, 9e7, 10e7, 11e7}; !slices.Equal(s.Times, want) {
		t.Errorf("the times are %v", s.Times)
	}
	if values := fmt.Sprint(s.Values); values != "map[p1:[1 2 3 4 5 6 7 8 9] p2:[1 NaN NaN 4 5 6 7 8 9]]" {
		t.Errorf("the values are %s", values)
	}
	for _, want := range []string{"4 garbled lines", "wrapped 1 time", "1 row late", "1 row with a repeated time"} {
		if !got.Warned(want) {
			t.Errorf("no warning has %q: %q", want, got.Warnings)
		}
	}
}

func TestHeadingsUnitsAndScales(t *testing.T) {
	got := try(t, `{"time": {"rate": 50}, "units": {"cells": "mV", "acceleration": "g"}, "columns": {"foot": "Side",
		"p1": "A0", "p2": {"column": "A1", "scale": 0.5, "offset": 1, "unit": "V"}, "ax": {"column": "acc x", "scale": -0.001}}}`,
		"Logger 3\nside;A0;A1;Acc X;battery\nL;1500;4;1000;ok\nL;15#0;4;1000;ok\nR;2500;6;-2000;low\n")
	if left, right := got.Series["left insole"], got.Series["right insole"]; fmt.Sprint(left.Values, right.Values, right.Times) !=
		"map[p1:[1.5] p2:[3]] map[p1:[2.5] p2:[4]] [40000000]" {
		t.Errorf("got %v and %v", left, right)
	}
	if ax := got.Series["right_foot imu"].Values["ax"][0]; math.Abs(ax-2*9.80665) > 1e-12 {
		t.Errorf("ax is %v", ax)
	}
}

func TestLinesOfASerialMonitor(t *testing.T) {
	const (
		byNumber = `{"time": {"column": 1, "unit": "ms"}, "columns": {"left_p1": 2, "left_p2": 3}}`
		byName   = `{"time": {"column": "ms", "unit": "ms"}, "columns": {"left_p1": "heel", "left_p2": "toe"}}`
	)
	for _, c := range []struct{ mapping, above, line string }{
		{byNumber, "", "09:30:05.100 -> %d,%d,%d"},
		{byNumber, "09:30:04.000 -> Ready\n", "09:30:05.100 -> %d %d %d"},
		{byNumber, "", "[2025-03-04 09:30:05.100] %d\t%d\t%d"},
		{byName, "09:30:04.000 > toe2,ms,heel,toe\n", "09:30:05.100 > 0,%d,%d,%d"},
		{byNumber, "", "9:30:05 AM -> %d,%d,%d"},
		{byName, "", "ms = %d heel = %d000 mV toe = %dV"},
		{byName, "", `{"ms": %d, "heel": %d, "toe": %d}`},
		{byNumber, "", "ms:%d,heel:%d,toe:%d"},
		{byNumber, "Rate: 100, Gain: 2\nel:9,toe:9\n", "%d, heel = %d, toe = %d, battery = 3.7"},
		{byName, "9\n", "09:30:05.100 -> n:1 ms: %d Heel (V): %d toe: %d"},
		{byNumber, "Rate: 100, Gain: 2\nRate: 100, Gain: 2\n", "%d,%d,%d"},
		{byNumber, "offset: 1\noffset: 2\noffset: 3\n", "%d,%d,%d"},
		{byNumber, "millis,heel,toe\n", "%d,%d,%d"},
		{byNumber, "millis,heel,toe,note\n", "%d,%d,%d,ok"},
		{byNumber, "ms,heel (A0),g\n", "%d,%d,%d"},
		{byNumber, "Logger\nms,mV,mV\n", "%d,%d000,%d000"},
		{byNumber, "millis,heel [mV],toe\n", "%d,%d000,%d"},
		{byName, "ms,heel,toe\nms,heel,toe\n", "%d,%d,%d"},
		// These mappings count the additions as columns.
		{`{"time": {"column": 3, "unit": "ms"}, "columns": {"left_p1": 4, "left_p2": 5}}`, "", "09:30:05.100 -> %d %d %d"},
		{`{"time": {"column": 2, "unit": "ms"}, "columns": {"left_p1": 4, "left_p2": 6}}`, "", "ms: %d heel: %d toe: %d"},
		{`{"time": {"date": 1, "column": 2}, "columns": {"left_p1": 3, "left_p2": 4}}`, "", "2025-03-04,10:00:00.%03d,%d,%d"},
	} {
		log := c.above
		for i := range 4 {
			log += fmt.Sprintf(c.line+"\n", 100+10*i, 1+i, 5+i)
		}
		got, err := formattest.Try(t, Format, "log.txt", []byte(log), ingest.Source{Mapping: []byte(c.mapping), Device: &schema.Device{Unit: "V"}})
		if s := got.Series["left insole"]; err != nil || fmt.Sprint(s.Times, s.Values) != "[0 10000000 20000000 30000000] map[p1:[1 2 3 4] p2:[5 6 7 8]]" {
			t.Errorf("%q: got %v, %v", log, s, err)
		}
	}
	got := try(t, byNumber, "ms:0,heel:1,toe:5\nms:10,heel:2,toe:6\nms:20,toe:7,heel:3\nms:30,heel:4,toe:8\n")
	if p1 := got.Series["left insole"].Values["p1"]; !slices.Equal(p1, []float64{1, 2, 4}) || !got.Warned("1 garbled line") {
		t.Errorf("with other labels on one line, got %v, %q", p1, got.Warnings)
	}
}

func TestCounterKeepsTimeThroughWrapsAndLosses(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	var log strings.Builder
	sent := 0
	for n := 0; n < 5000; n, sent = n+1+sent%20/19*random.IntN(220), sent+1 {
		fmt.Fprintf(&log, "%d %d\n", (n+200)%256, n)
	}
	got := try(t, `{"time": {"column": 1, "rate": 148.1481, "wrap": 256}, "columns": {"cg_ap": 2}}`, log.String()).Series["cg"]
	if len(got.Times) != sent {
		t.Fatalf("%d of %d rows", len(got.Times), sent)
	}
	for i, n := range got.Values["ap"] {
		if math.Abs(float64(got.Times[i])-n*1e9/148.1481) > 2 {
			t.Fatalf("sample %v is at %d ns", n, got.Times[i])
		}
	}
}

func TestErrors(t *testing.T) {
	const noWrap = `{"time": {"column": 1, "unit": "ms"}, "columns": {"left_p1": 2}}`
	for _, c := range [][3]string{
		{noWrap, "65510,1\n65520,1\n65530,1\n4,1\n14,1\n", "line 4: time goes back from 65.53 s to 0.004 s; if the counter wraps"},
		{noWrap, "0,1,2\n10,1,2\n", `add "width": 3`},
		{noWrap, "ms:1\nheel:2\n", "must share a line"},
		{noWrap, "a,b\nc,d\n", `no line is a row of numbers; the first is line 1, column 2: "b" is not a number`},
		{noWrap, "t:1,a:1\nt:2,a:1\nt:3,a:1\n" + strings.Repeat("t:4,b:1\n", 20), "each line needs the labels t, a"},
		{noWrap, "0,1\n" + strings.Repeat("1,x\n", 20), "20 of 21 lines cannot be read; the first is line 2, column 2"},
		{noWrap, strings.Repeat("x\n", 2000), "1000 lines in a row"},
		{`{"time": {"column": 1}, "columns": {"left_p1": 2}}`, "0,1\n", "time.unit"},
		{`{"columns": {"left_p1": 1}}`, "0\n", "--rate"},
		{`{"columns": {"left_q1": 1}}`, "0\n", `"left_q1" is not a name`},
		{`{"columns": {"left_p1": 0}}`, "0\n", "a number from 1"},
		{`{"columns": {"left_p1": {"column": 1, "scal": 2}}}`, "0\n", `unknown key "scal"`},
		{`{"columns": {"left_p1": 1, "left_p2": 1}}`, "0\n", "column 1 to both left_p1 and left_p2"},
		{`{"columns": {"left_p1": "a", "left_p2": "b", "left_p3": "c"}}`, "a,b,d\n", `no column "c"`},
		{`{"version": 2}`, "0\n", "newer Footfall"},
	} {
		formattest.Refuses(t, Format, "log.txt", c[1], ingest.Source{Mapping: []byte(c[0])}, c[2])
	}
	formattest.Refuses(t, Format, "log.txt", "0\n", ingest.Source{}, "--map")
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(millis), []byte("65520,2,-1\n65530,3,ERR\n14,5,5\n4,4,4\n9000,1,1\n"))
	f.Add([]byte(`{"separator": ";", "width": 3, "time": {"column": "n", "rate": 100, "wrap": 256},
		"columns": {"site": 2, "ax": {"column": "a", "scale": 2, "offset": 1, "unit": "g"}}}`), []byte("n;s;a\n1;waist;2\n"))
	f.Add([]byte(millis), []byte("ms,a [V],b\n09:30:05.100 -> ms:1,a:2 b=3\nms:11,a:2 b=3\n{\"ms\": 21, \"a\": 2 mV}\n"))
	f.Add([]byte(`{"time": {"date": 1, "column": 2}, "columns": {"cg_ap": 3}}`), []byte("2025-03-04,23:59:59.9,1\n45720,00:00:00,2\n"))
	f.Fuzz(func(t *testing.T, mapping, content []byte) {
		_, _ = formattest.Try(t, Format, "log.txt", content, ingest.Source{Mapping: mapping})
	})
}
