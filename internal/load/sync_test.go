package load

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/footfall-gait/footfall/internal/testenv"
)

// sampled writes a table whose clock reads 0 at the given second of a made-up walk.
func sampled(header string, from, rate float64, row func(t float64) string) string {
	var out strings.Builder
	fmt.Fprintln(&out, header)
	for i := range int(8 * rate) {
		fmt.Fprintf(&out, "%.4f,%s\n", float64(i)/rate, row(from+float64(i)/rate))
	}
	return out.String()
}

func bump(t, at, width float64) float64 { return math.Exp(-(t - at) * (t - at) / (width * width)) }

func TestStompAndTrigger(t *testing.T) {
	trigger := func(t float64) int { return map[bool]int{true: 5}[t > 2.5 && t < 7] }
	// The foot is lifted, stomps at 4 s, and then walks; a heel strike jolts less than the stomp.
	plate := sampled("time,left_vertical,trigger", 0, 100, func(t float64) string {
		return fmt.Sprintf("%.1f,%d", 350-350*bump(t, 3.6, 0.25)+900*bump(t, 4, 0.02)+400*bump(t, 6, 0.3)+3*math.Sin(90*t), trigger(t))
	})
	imu := sampled("time,left_heel_ax,left_heel_ay,left_heel_az,trigger", 1.237, 148, func(t float64) string {
		return fmt.Sprintf("0,0,%.2f,%d", 9.8+3*bump(t, 3.5, 0.1)+80*bump(t, 4, 0.012)+50*bump(t, 5.7, 0.012)+0.2*math.Sin(70*t), trigger(t))
	})
	for method, evidence := range map[string]string{"stomp": "4.000 s there", "trigger": "2 edges agree"} {
		l := newLab(t)
		settings := walk
		settings.Sync = method
		search := Search{Paths: []string{l.file("plate.csv", plate), l.file("imu.csv", imu)}, Settings: settings}
		l.ingest(search.Paths[1], settings, Failed, "ingest that first")
		for _, run := range []struct {
			dry  bool
			want Status
		}{{true, Stored}, {false, Stored}, {false, Unchanged}} {
			l.DryRun = run.dry
			results, err := l.try(search)
			l.must(err)
			got := results[1]
			if results[0].Status != run.want || got.Status != run.want {
				t.Fatalf("%s: %+v", method, results)
			}
			if off := got.Start.Sub(DefaultStart) - 1237*time.Millisecond; off.Abs() > got.Sync.Within || !strings.Contains(got.Sync.Evidence, evidence) {
				t.Errorf("%s is off by %v: %+v", method, off, got.Sync)
			}
		}
		flat := sampled("time,waist_ax,waist_ay,waist_az,trigger", 0, 50, func(t float64) string { return fmt.Sprintf("0,0,%.2f,%.2[1]f", math.Sin(70*t)) })
		l.ingest(l.file("flat.csv", flat), settings, Failed, "this file has no cle")
	}
}

// A real walk's own totals, cut out, thinned and distorted, stand for a force plate that started 20.005 s later.
func TestForce(t *testing.T) {
	const name = "GaCo01_01.txt"
	insole := filepath.Join(testenv.PhysioNet(t, name), name)
	content, err := os.ReadFile(insole)
	l := newLab(t)
	l.must(err)
	var plate strings.Builder
	plate.WriteString("time,left_vertical,right_vertical\n")
	for i, line := range strings.Split(string(content), "\n")[2000:3000] {
		var v [19]float64
		for k, cell := range strings.Fields(line) {
			_, err := fmt.Sscan(cell, &v[k])
			l.must(err)
		}
		if i%2 == 1 {
			fmt.Fprintf(&plate, "%.4f,%.1f,%.1f\n", v[0]-20.005, 0.8*v[17]+20*math.Sin(float64(i)), 0.8*v[18]+20*math.Cos(float64(i)))
		}
	}
	l.ingest(insole, walk, Stored)
	settings := walk
	settings.Sync, settings.Start = "force", time.Date(2025, 3, 4, 0, 0, 0, 0, time.UTC)
	got := l.ingest(l.file("plate.csv", plate.String()), settings, Stored)
	if off := got.Start.Sub(DefaultStart) - 20005*time.Millisecond; off.Abs() > 2*time.Millisecond {
		t.Errorf("off by %v: %+v", off, got.Sync)
	}
	l.Replace = true
	noise := sampled("time,left_vertical", 0, 100, func(t float64) string { return fmt.Sprintf("%.1f", 100*math.Sin(40*t*t)) })
	l.ingest(l.file("noise.csv", noise), settings, Failed, "correlate at only")
}

func TestForceRefusesToPickAmongEqualStrides(t *testing.T) {
	l := newLab(t)
	force := func(t float64) string { return fmt.Sprintf("%.1f", 700*max(0, math.Sin(2*math.Pi*t))) }
	l.ingest(l.file("insole.csv", sampled("time,left_p1,left_p2,left_p3,left_p4,left_p5", 0, 100, func(t float64) string { return force(t) + ",0,0,0,0" })),
		Settings{Subject: "S", Recording: "walk", Device: "fsr-5"}, Stored)
	plate, settings := l.file("plate.csv", sampled("time,left_vertical", 0.13, 100, force)), walk
	settings.Sync = "force"
	l.ingest(plate, settings, Failed, "fit alike", "--sync-within")
	settings.SyncWithin = 400 * time.Millisecond
	if got := l.ingest(plate, settings, Stored).Sync; (got.After - 130*time.Millisecond).Abs() > time.Millisecond {
		t.Errorf("got %+v", got)
	}
}

func TestForceAgainstAFileAFoot(t *testing.T) {
	l := newLab(t)
	force := func(t float64) string { return fmt.Sprintf("%.1f", 700*max(0, math.Sin(t*t))) }
	cells := func(t float64) string { return force(t) + ",0,0,0,0" }
	l.file("a.csv", sampled("time,left_p1,left_p2,left_p3,left_p4,left_p5", 3, 100, cells))
	l.file("b.csv", sampled("time,right_p1,right_p2,right_p3,right_p4,right_p5", 0, 100, cells))
	l.file("c.csv", sampled("time,right_vertical", 0.5, 200, force))
	results, err := l.try(Search{Paths: []string{l.folder}, Settings: Settings{Recording: "walk", Device: "fsr-5", Sync: "force"}})
	l.must(err)
	if plate := results[2]; results[1].Status != Stored || results[1].Sync != nil || plate.Sync == nil || plate.Sync.Shift != 500*time.Millisecond {
		t.Errorf("got %+v and %+v", results, plate.Sync)
	}
}
