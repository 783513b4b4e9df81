package main

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/footfall-gait/footfall/internal/testenv/radio"
)

func init() {
	register(section{"bursts", 35, "Samples stamped on arrival", "real recordings, simulated radio", burstsSection})
}

func burstsSection(b *bench) (string, error) {
	const ms, everyNth = time.Millisecond, 8
	all, err := b.unpackPhysioNet()
	if err != nil {
		return "", err
	}
	var walks []string
	for i := 0; i < len(all); i += everyNth {
		walks = append(walks, all[i])
	}
	irregular := radio.Link{Interval: 30 * ms, Missed: 0.5, Jitter: 5 * ms, Resolution: ms, Stalls: 2, Drift: 1e-3}
	lossy := radio.Link{Interval: 60 * ms, Jitter: 3 * ms, Spacing: ms / 5, Lost: 0.01}
	small := radio.Link{Interval: 45 * ms, Packet: 3, Missed: 0.2, Jitter: 5 * ms, Spacing: ms / 5, Lost: 0.02}
	t := newTable("radio", "counter", "steady strides kept", "peak forces kept", "worst change of mean stride time", "worst change of CV (points)", "doubt `clock`")
	for i, c := range []struct {
		name    string
		link    radio.Link
		counter bool
	}{
		{"a burst every 60 ms", radio.Link{Interval: 60 * ms, Spacing: ms / 5}, false},
		{"irregular bursts, stalls, drift, stamps in ms", irregular, false},
		{"packets of 10, with retries", radio.Link{Interval: 45 * ms, Packet: 10, Missed: 0.15, Jitter: 5 * ms, Spacing: ms / 5}, false},
		{"60 ms, 1% of bursts lost", lossy, false}, {"the same", lossy, true},
		{"packets of 3, with retries, 2% lost", small, false}, {"the same", small, true},
	} {
		var kept [2][3]float64 // steady strides, peak forces and doubts, with true times and with those of arrival
		var mean, cv float64
		for k, walk := range walks {
			name := fmt.Sprintf("link%d_%d", i, k)
			if err := b.ingestDelivered(walk, name, c.link, c.counter, rand.New(rand.NewPCG(19, uint64(k)))); err != nil {
				return "", err
			}
			steady, errSteady := b.query("SELECT count(stride_time), mean(stride_time), cv(stride_time) FROM strides WHERE subject = '%s' AND steady = 1 GROUP BY recording", name)
			peaks, errPeaks := b.query("SELECT count(peak_force) FROM strides WHERE subject = '%s' GROUP BY recording", name)
			doubts, errDoubts := b.query("SELECT doubt FROM strides WHERE subject = '%s' AND recording = 'b_arrived' AND steady = 1", name)
			if err := cmp.Or(errSteady, errPeaks, errDoubts); err != nil {
				return "", err
			}
			for side := range kept {
				kept[side][0], kept[side][1] = kept[side][0]+steady[side].number("count"), kept[side][1]+peaks[side].number("count")
			}
			kept[1][2] += float64(len(slices.DeleteFunc(doubts, func(r record) bool { return r["doubt"] != "clock" })))
			mean = max(mean, math.Abs(steady[1].number("mean")/steady[0].number("mean")-1))
			cv = max(cv, math.Abs(steady[1].number("cv")-steady[0].number("cv")))
		}
		t.row("%s | %s | %.1f%% | %.1f%% | %.2f%% | %.2f | %.0f%%", c.name, map[bool]string{false: "none", true: "8 bits"}[c.counter],
			100*kept[1][0]/kept[0][0], 100*kept[1][1]/kept[0][1], 100*mean, cv, 100*kept[1][2]/kept[1][0])
	}
	return fmt.Sprintf("Every %dth walk of PhysioNet's Gait in Parkinson's Disease (Hausdorff 2008), %d in all, is delivered by a simulated radio for each foot,\n"+
		"and ingested with its times of arrival. It is compared with the same samples at their true times, so a lost packet is a gap in both.\n"+
		"The last column is the share of steady strides that say that [their timing is uncertain](wireless.md#what-stays-in-doubt). No real radio's log was measured.\n\n",
		everyNth, len(walks)) + t.String(), nil
}

// ingestDelivered stores what arrives of a walk as two recordings: a_taken with the true times, and b_arrived.
func (b *bench) ingestDelivered(walk, subject string, link radio.Link, counted bool, random *rand.Rand) error {
	text, err := os.ReadFile(walk)
	if err != nil {
		return err
	}
	var rows [][]string
	var taken []int64
	for line := range strings.Lines(string(text)) {
		cells := strings.Fields(line)
		seconds, err := strconv.ParseFloat(cells[0], 64)
		if err != nil {
			return fmt.Errorf("%s: %w", filepath.Base(walk), err)
		}
		rows, taken = append(rows, cells), append(taken, int64(math.Round(seconds*1e9)))
	}
	tables := [2]*bytes.Buffer{{}, {}}
	for _, table := range tables {
		table.WriteString("time_us,foot,counter,p1,p2,p3,p4,p5,p6,p7,p8\n")
	}
	for side, foot := range feet {
		kept, arrivals := link.Deliver(taken, random)
		for i, sample := range kept {
			counter := map[bool]string{true: strconv.Itoa(sample % 256)}[counted]
			for k, at := range []int64{taken[sample], arrivals[i]} {
				fmt.Fprintf(tables[k], "%d,%s,%s,%s\n", at/1000, foot, counter, strings.Join(rows[sample][1+8*side:][:8], ","))
			}
		}
	}
	files := []string{b.path("a_taken.csv"), b.path("b_arrived.csv")}
	if err := cmp.Or(os.WriteFile(files[0], tables[0].Bytes(), 0o666), os.WriteFile(files[1], tables[1].Bytes(), 0o666)); err != nil {
		return err
	}
	return b.each(append([]string{"ingest", "--subject", subject, "--device", "infotronic-8"}, files...))
}
