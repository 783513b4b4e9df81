package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

func init() {
	register(section{"moticon", 10, "Pressure and events against Moticon's software", realData, moticonSection})
}

// A moticonWalk is an export, with the vendor's insole size in metres and, where there is one, its reported cycle time.
type moticonWalk struct {
	name                 string
	size                 int
	length, width, cycle float64
}

var moticonWalks = []moticonWalk{
	{"230927_102114", 7, 0.288, 0.1014, 1.305},
	{"230927_102137", 7, 0.288, 0.1014, 2.034},
	{"walk_with_events", 3, 0.2368, 0.0867, 0},
}

var feet = []string{"left", "right"}

func moticonSection(b *bench) (string, error) {
	pressure := newTable("file", "size", "samples", "force, worst (N)", "force, ratio", "ap, worst (mm)", "ml, worst (mm)")
	events := newTable("file", "vendor's heel strikes", "found", "extra", "heel strike, median (ms)", "toe-off, median (ms)",
		"cycle (s)", "vendor's cycle (s)")
	for _, walk := range moticonWalks {
		path := b.data("moticon", walk.name+".txt")
		vendor, err := readMoticon(path)
		if err != nil {
			return "", err
		}
		if _, err := b.footfall("ingest", "--subject", "wearer", "--recording", walk.name, "--start", epoch, path); err != nil {
			return "", err
		}
		if err := walk.comparePressure(b, vendor, pressure); err != nil {
			return "", err
		}
		if walk.cycle > 0 {
			if err := walk.compareEvents(b, vendor, events); err != nil {
				return "", err
			}
		}
	}
	return "Test exports of Moticon ReGo (moticon-rego/moticon-opengo, Apache-2.0), which hold the vendor's own results.\n" +
		"`cop()` is compared wherever the vendor gives a position. The cell table of `moticon-16` was fitted to the vendor's\n" +
		"results at size 7, so the size-3 file tests whether it scales.\n\n" + pressure.String() +
		"\n`strides()` against the vendor's events. A strike is found if one lies within 100 ms, and extra if it matches none\n" +
		"between the vendor's first and last. Errors are absolute. The cycle is the mean between the vendor's strikes of each foot.\n" +
		"The contact levels were chosen with these two walks in view.\n\n" + events.String(), nil
}

func readMoticon(path string) ([]record, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	header := bytes.Index(text, []byte("# time"))
	if header < 0 {
		return nil, fmt.Errorf("%s has no header", path)
	}
	return parseTable(text[header+len("# "):], '\t')
}

func (w moticonWalk) comparePressure(b *bench, vendor []record, t *table) error {
	var forces, vendorForces []float64
	var worstForce, worstAP, worstML float64
	for side, foot := range feet {
		rows, err := b.query("SELECT cop() FROM insole WHERE recording = '%s' AND foot = '%s'", w.name, foot)
		if err != nil {
			return err
		}
		byMillisecond := map[float64]record{}
		for _, row := range rows {
			byMillisecond[math.Round(1000*row.seconds())] = row
		}
		for _, v := range vendor {
			x, y := v.number(foot+" center of pressure X[-0.5...+0.5]"), v.number(foot+" center of pressure Y[-0.5...+0.5]")
			if math.IsNaN(x) || x == 0 && y == 0 {
				continue
			}
			// A row that is missing from our side makes the worst errors NaN.
			ours, force := byMillisecond[math.Round(1000*v.number("time"))], v.number(foot+" total force[N]")
			medial := [2]float64{1, -1}[side]
			forces, vendorForces = append(forces, ours.number("force")), append(vendorForces, force)
			worstForce = max(worstForce, math.Abs(ours.number("force")-force))
			worstAP = max(worstAP, math.Abs(ours.number("ap")-(x+0.5)*w.length))
			worstML = max(worstML, math.Abs(ours.number("ml")-medial*y*w.width))
		}
	}
	t.row("%s | %d | %d | %.2f | %.4f | %.3f | %.3f", w.name, w.size, len(forces), worstForce,
		stat.Mean(forces, nil)/stat.Mean(vendorForces, nil), 1000*worstAP, 1000*worstML)
	return nil
}

func (w moticonWalk) compareEvents(b *bench, vendor []record, t *table) error {
	var strikeErrors, offErrors, cycles []float64
	listed, extra := 0, 0
	walk := slices.Sorted(slices.Values(slices.Concat(vendorEvents(vendor, "left", 11), vendorEvents(vendor, "right", 21))))
	for side, foot := range feet {
		rows, err := b.query("SELECT stride_time, stance_time FROM strides WHERE recording = '%s' AND foot = '%s'", w.name, foot)
		if err != nil {
			return err
		}
		code := float64(10 * (side + 1))
		strikes, offs := vendorEvents(vendor, foot, code+1), vendorEvents(vendor, foot, code+5)
		listed += len(strikes)
		for _, row := range rows {
			at := row.seconds()
			miss := math.Abs(offsetFrom(strikes, at))
			if miss > 0.1 {
				if at > walk[0] && at < walk[len(walk)-1] {
					extra++
				}
				continue
			}
			strikeErrors = append(strikeErrors, 1000*miss)
			offErrors = append(offErrors, 1000*math.Abs(offsetFrom(offs, at+row.number("stance_time"))))
			if at < strikes[len(strikes)-1]-0.1 {
				cycles = append(cycles, row.number("stride_time"))
			}
		}
	}
	t.row("%s | %d | %d | %d | %.1f | %.1f | %.3f | %.3f", w.name, listed, len(strikeErrors), extra,
		stats.Median(strikeErrors), stats.Median(offErrors), stat.Mean(cycles, nil), w.cycle)
	return nil
}

func vendorEvents(vendor []record, foot string, code float64) (times []float64) {
	for _, v := range vendor {
		if v.number(foot+" steps[]") == code {
			times = append(times, v.number("time"))
		}
	}
	return times
}
