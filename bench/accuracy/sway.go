package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/footfall-gait/footfall/internal/numeric/stats"
)

func init() {
	register(section{"sway", 70, "Sway in quiet standing", virtualInsole, swaySection})
	register(section{"standing", 71, "Finding quiet standing in a day", simulated, standingSection})
}

const asPublished = "'window=60s', 'lowpass=0'"

// trials ingests a folder of standing trials, and gives each its published values and stance width as attributes.
func (b *bench) trials(folder string) error {
	published, err := os.ReadFile(b.data(folder, "published.csv"))
	if err := errors.Join(err, os.WriteFile(b.path("trials.csv"), bytes.Replace(published, []byte("feet_apart_m"), []byte("stance_width"), 1), 0o666)); err != nil {
		return err
	}
	return b.each([]string{"devices", "add", "--replace", b.data(folder, "plate-2.json")}, []string{"ingest", "--manifest", b.data(folder, "manifest.csv")},
		[]string{"subjects", "import", b.data(folder, "subjects.csv")}, []string{"subjects", "import", "--per", "recording", "trials.csv"})
}

func swaySection(b *bench) (string, error) {
	if err := b.trials("sway"); err != nil {
		return "", err
	}
	printed, err := b.footfall("compare", "sway_velocity", "--by", "surface", "--paired", "--format", "csv")
	if err != nil {
		return "", err
	}
	foam, err := parseTable(printed, ',')
	if err := errors.Join(err, b.trials("sway-two-plates")); err != nil {
		return "", err
	}
	const onePlate, twoPlates = "recording =~ /^BDS/", "recording =~ /^PDS/"
	agreement := newTable("trials", "rows", "worst area (%)", "worst velocity (%)", "worst frequency (%)")
	for _, set := range [][3]string{{"one plate", asPublished, onePlate}, {"two plates, with `stance_width`", asPublished, twoPlates},
		{"two plates, with the width that would be assumed", asPublished + ", 'stance_width=0.334'", twoPlates}} {
		rows, err := b.query("SELECT abs(1000000 * area / area_cm2 - 100) AS a, abs(10000 * velocity / velocity_cm_s - 100) AS v, "+
			"abs(100 * frequency / mean_frequency_hz - 100) AS f FROM (SELECT sway(%s) FROM insole) WHERE %s", set[1], set[2])
		if err != nil {
			return "", err
		}
		agreement.row("%s | %d | %.2f | %.2f | %.2f", set[0], len(rows), slices.Max(columnOf(rows, "a")), slices.Max(columnOf(rows, "v")), slices.Max(columnOf(rows, "f")))
	}
	effects, err := b.swayEffects(onePlate)
	return "Trials of 60 s from Santos and Duarte 2016 (PeerJ 4:e2648) and dos Santos et al. 2017 (PeerJ 5:e3626), CC BY 4.0. No insole was worn: a virtual\n" +
		"one with a heel and a toe cell keeps the plates' centre of pressure, but not a foot's own sideways movement. The first table compares\n" +
		"`sway(" + asPublished + ")` with the published values.\n\n" + agreement.String() +
		fmt.Sprintf("\nWith its defaults, `compare sway_velocity --by surface --paired` finds foam %.2f mm/s faster than a firm floor (95%% interval %.2f to %.2f, p = %.1e, %s people).\n",
			1000*foam[0].number("difference"), 1000*foam[0].number("low"), 1000*foam[0].number("high"), foam[0].number("p"), foam[0]["people"]) +
		"\nThe median change from those settings in the one-plate trials, in percent. Their signal is already smooth, so a filter takes more from a noisy insole.\n\n" + effects, err
}

// swayEffects tabulates what the filter, the window and the rate do to each trial's measures.
func (b *bench) swayEffects(trials string) (string, error) {
	columns := []string{"area", "ap_rms", "ml_rms", "velocity", "frequency"}
	means := func(options, where string) ([]record, error) {
		return b.query("SELECT mean(*) FROM (SELECT sway(%s) FROM insole) WHERE %s GROUP BY recording", options, where)
	}
	base, err := means(asPublished, trials)
	t := newTable(append([]string{"setting"}, columns...)...)
	for _, c := range []struct {
		name, options string
		// every is the share of samples that is kept.
		every int
	}{
		{"`lowpass=10`", "'window=60s'", 1}, {"`lowpass=5`", "'window=60s', 'lowpass=5'", 1}, {"`lowpass=2`", "'window=60s', 'lowpass=2'", 1},
		{"`window=30s`", "'lowpass=0'", 1}, {"`window=10s`", "'window=10s', 'lowpass=0'", 1}, {"25 Hz for 100", asPublished, 4}, {"10 Hz", asPublished, 10},
	} {
		where := trials
		if c.every > 1 {
			where, err = fmt.Sprintf("recording =~ /^every%d_/", c.every), errors.Join(err, b.thinTrials(c.every))
		}
		rows, failed := means(c.options, where)
		if err = errors.Join(err, failed); err != nil || len(rows) != len(base) {
			return "", errors.Join(err, fmt.Errorf("%s gives rows for %d trials of %d", c.name, len(rows), len(base)))
		}
		cells := []string{c.name}
		for _, column := range columns {
			var changes []float64
			for i, r := range rows {
				changes = append(changes, 100*(r.number("mean_"+column)/base[i].number("mean_"+column)-1))
			}
			cells = append(cells, fmt.Sprintf("%+.1f", math.Round(10*stats.Median(changes))/10+0))
		}
		t.row("%s", strings.Join(cells, " | "))
	}
	return t.String(), nil
}

// thinTrials ingests the one-plate trials again, with only one sample in so many.
func (b *bench) thinTrials(every int) error {
	trials, err := readTable(b.data("sway", "manifest.csv"))
	manifest := "path,recording,subject,device\n"
	for _, trial := range trials {
		text, unread := os.ReadFile(b.data("sway", trial["path"]))
		var kept []byte
		for i, line := range slices.Collect(bytes.Lines(text)) {
			if i == 0 || i%every == 1 {
				kept = append(kept, line...)
			}
		}
		err = errors.Join(err, unread, os.WriteFile(b.path(trial["path"]), kept, 0o666))
		manifest += fmt.Sprintf("%s,every%d_%s,%s,%s\n", trial["path"], every, trial["recording"], trial["subject"], trial["device"])
	}
	return errors.Join(err, os.WriteFile(b.path("thinned.csv"), []byte(manifest), 0o666), b.each([]string{"ingest", "--manifest", "thinned.csv"}))
}

func standingSection(b *bench) (string, error) {
	if err := b.simulate("day", "--protocol", "life", "--people", "1", "--duration", "10h", "--rate", "25", "--start", epoch); err != nil {
		return "", err
	}
	labels, err := readTable(b.path("day", "truth", "labels.csv"))
	if err != nil {
		return "", err
	}
	t := newTable("window (s)", "rows", "rows not wholly in true standing", "true stands 5 s longer than the window", "of those, with a row")
	for _, window := range []float64{5, 30} {
		printed, err := b.footfall("query", "--format", "csv", "--epoch", "ns", fmt.Sprintf("SELECT sway('window=%gs') FROM insole", window))
		rows, unread := parseTable(printed, ',')
		if err := errors.Join(err, unread); err != nil {
			return "", err
		}
		starts, inside, long, found := secondsOf(rows), 0, 0, 0
		for _, label := range labels {
			from, to, before := label.number("start"), label.number("end"), inside
			for i, start := range starts {
				if label["label"] == "standing" && label["recording"] == rows[i]["recording"] && start >= from && start+window <= to {
					inside++
				}
			}
			if label["label"] == "standing" && to-from >= window+5 {
				long, found = long+1, found+min(1, inside-before)
			}
		}
		t.row("%g | %d | %d | %d | %d", window, len(rows), len(rows)-inside, long, found)
	}
	return "Ten hours of `--protocol life` at 25 Hz for a young, an old and a shuffling walker, with sitting, marching, tapping and insoles taken off.\n\n" + t.String(), nil
}
