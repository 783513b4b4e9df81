package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
)

func init() {
	register(section{"physionet", 30, "Strides and state in a Parkinson's cohort", realData, physioNetSection})
}

func physioNetSection(b *bench) (string, error) {
	walks, err := b.physioNet()
	if err != nil {
		return "", err
	}
	ran, err := b.query("SELECT count(stride_time), mean(steady) FROM strides GROUP BY recording")
	if err != nil {
		return "", err
	}
	text := fmt.Sprintf("PhysioNet's Gait in Parkinson's Disease 1.0.0 (Hausdorff 2008, doi:10.13026/C24H3N; Yogev 2005, Frenkel-Toledo 2005).\n"+
		"%d of its %d walks give strides, %.1f%% of them steady in the mean walk.\n",
		len(ran), len(walks), 100*stat.Mean(columnOf(ran, "mean"), nil))
	for _, part := range []func(*bench, []string) (string, error){cohortMeans, offsetWalks, sittingWalk, waveformLengths, robustness} {
		more, err := part(b, walks)
		if err != nil {
			return "", err
		}
		text += "\n" + more
	}
	return text, nil
}

func cohortMeans(b *bench, _ []string) (string, error) {
	const statement = "SELECT mean(median) FROM (SELECT median(stride_time) FROM strides\n" +
		"WHERE foot = 'left' AND recording =~ /^%s.*_01$/ AND recording != 'GaPt18_01' GROUP BY subject, cohort) GROUP BY cohort"
	reference := map[string]float64{"Ga control": 1.093, "Ga parkinson": 1.126, "Si control": 1.081, "Si parkinson": 1.129}
	t := newTable("study and cohort", "stride time (s)", "reference (s)", "difference")
	for _, study := range []string{"Ga", "Si"} {
		rows, err := b.query(statement, study)
		if err != nil {
			return "", err
		}
		for _, row := range rows {
			name, mean := study+" "+row["cohort"], row.number("mean")
			t.row("%s | %.4f | %.3f | %+.2f%%", name, mean, reference[name], 100*(mean/reference[name]-1))
		}
	}
	return "The mean of each person's median left stride time in walk 01, against an independent rolling 10% threshold:\n\n```sql\n" +
		fmt.Sprintf(statement, "Ga") + "\n```\n\n" + t.String(), nil
}

func offsetWalks(b *bench, _ []string) (string, error) {
	t := newTable("walk", "handovers", "heel strikes", "with `contact=wu`")
	for _, name := range []string{"GaPt23_01", "SiPt35_01"} {
		var forces [2][]float64
		for side, foot := range feet {
			rows, err := b.query("SELECT force FROM calibrate WHERE recording = '%s' AND foot = '%s'", name, foot)
			if err != nil {
				return "", err
			}
			forces[side] = columnOf(rows, "force")
		}
		var strikes []int
		for _, contact := range []string{"adaptive", "wu"} {
			rows, err := b.query("SELECT strides('contact=%s') FROM insole WHERE recording = '%s'", contact, name)
			if err != nil {
				return "", err
			}
			strikes = append(strikes, len(rows))
		}
		t.row("%s | %d | %d | %d", name, handovers(forces), strikes[0], strikes[1])
	}
	return "Two walks whose force stays high in swing. A handover, when one foot comes to carry over 70% of the load after the\n" +
		"other did, counts steps without any contact threshold. A lean during a turn is a handover too.\n\n" + t.String(), nil
}

func handovers(forces [2][]float64) (count int) {
	carrying := -1
	for i := range forces[0] {
		for side := range forces {
			if side != carrying && forces[side][i] > 0.7*(forces[0][i]+forces[1][i]) {
				if carrying >= 0 {
					count++
				}
				carrying = side
			}
		}
	}
	return count
}

func sittingWalk(b *bench, _ []string) (string, error) {
	const where = "recording = 'GaCo13_10' AND time >= '2000-01-01T00:00:00Z' + %ds AND time < '2000-01-01T00:00:00Z' + %ds"
	t := newTable("time (s)", "walking", "unloaded", "heel strikes")
	for _, span := range [][2]int{{2, 55}, {63, 108}} {
		states, err := b.query("SELECT state FROM cop_wl WHERE "+where, span[0], span[1])
		if err != nil {
			return "", err
		}
		share := map[string]float64{}
		for _, row := range states {
			share[row["state"]] += 100 / float64(len(states))
		}
		strikes, err := b.query("SELECT steady FROM strides WHERE recording = 'GaCo13_10'")
		if err != nil {
			return "", err
		}
		inside := 0
		for _, at := range secondsOf(strikes) {
			if at >= states[0].seconds() && at <= states[len(states)-1].seconds() {
				inside++
			}
		}
		t.row("%d to %d | %.1f%% | %.1f%% | %d", span[0], span[1], share["walking"], share["unloaded"], inside)
	}
	return "`GaCo13_10` walks for a minute, then takes the weight off both feet.\n\n" + t.String(), nil
}

// waveformLengths is the evidence for the default threshold of cop_wl.
func waveformLengths(b *bench, _ []string) (string, error) {
	t := newTable("samples", "1st percentile", "5th", "median", "95th", "99th")
	add := func(name, where string) error {
		rows, err := b.query("SELECT percentile(wl, 1) AS a, percentile(wl, 5) AS b, median(wl) AS c, percentile(wl, 95) AS d, "+
			"percentile(wl, 99) AS e FROM cop_wl WHERE %s", where)
		if err == nil {
			r := rows[0]
			t.row("%s | %.1f | %.1f | %.1f | %.1f | %.1f", name, r.number("a"), r.number("b"), r.number("c"), r.number("d"), r.number("e"))
		}
		return err
	}
	for _, cohort := range []string{"control", "parkinson"} {
		if err := add("walk 01, "+cohort+", with its turns and halts", "recording =~ /_01$/ AND cohort = '"+cohort+"'"); err != nil {
			return "", err
		}
	}
	if _, err := b.footfall("ingest", "--subject", "wearer", "--start", epoch, b.data("moticon", moticonWalks[0].name+".txt")); err != nil {
		return "", err
	}
	if err := add("Moticon's wearer, standing after the walk", "subject = 'wearer' AND time > 13800ms"); err != nil {
		return "", err
	}
	return "`wl` in deg/s, on either side of the default threshold. These recordings hold little standing.\n\n" + t.String(), nil
}

func robustness(b *bench, walks []string) (string, error) {
	const statement = "SELECT mean(%s) FROM %s WHERE recording =~ /^%s(Ga|Si)/ GROUP BY recording"
	t := newTable("change", "mean stride time, all walks", "worst walk", "walking fraction, all walks", "worst walk")
	for _, change := range []struct {
		name, prefix string
		every        int
		gain         float64
	}{{"every second sample", "half", 2, 1}, {"all forces × 0.7", "weak", 1, 0.7}} {
		if err := ingestChanged(b, walks, change.prefix, change.every, change.gain); err != nil {
			return "", err
		}
		var means [4][]float64
		for i := range means {
			column, function := [2]string{"stride_time", "walking"}[i/2], [2]string{"strides", "cop_wl"}[i/2]
			rows, err := b.query(statement, column, function, [2]string{"", change.prefix}[i%2])
			if err != nil {
				return "", err
			}
			if means[i] = columnOf(rows, "mean"); len(means[i]) != len(walks) {
				return "", fmt.Errorf("%s: %d of %d walks give %s", change.name, len(means[i]), len(walks), column)
			}
		}
		var worstTime, worstShare float64
		for i := range walks {
			worstTime = max(worstTime, math.Abs(means[1][i]/means[0][i]-1))
			worstShare = max(worstShare, math.Abs(means[3][i]-means[2][i]))
		}
		t.row("%s | %+.3f%% | %.2f%% | %+.2f points | %.2f points", change.name, 100*(stat.Mean(means[1], nil)/stat.Mean(means[0], nil)-1),
			100*worstTime, 100*(stat.Mean(means[3], nil)-stat.Mean(means[2], nil)), 100*worstShare)
	}
	return "Every walk again, changed. The subjects' masses stay as they are, and all strides count, steady or not.\n\n" + t.String(), nil
}

// ingestChanged ingests copies of the walks as plain tables, whose recordings' names start with the prefix.
func ingestChanged(b *bench, walks []string, prefix string, every int, gain float64) error {
	const cells = 8
	header := "time"
	for i := range 2 * cells {
		header += fmt.Sprintf(",%s_p%d", feet[i/cells], i%cells+1)
	}
	manifest := "path,subject,device\n"
	for _, walk := range walks {
		text, err := os.ReadFile(walk)
		if err != nil {
			return err
		}
		changed := []byte(header)
		for i, line := range bytes.Split(bytes.TrimSpace(text), []byte("\n")) {
			if i%every != 0 {
				continue
			}
			fields := strings.Fields(string(line))
			changed = append(append(changed, '\n'), fields[0]...)
			for _, field := range fields[1 : 1+2*cells] {
				force, err := strconv.ParseFloat(field, 64)
				if err != nil {
					return err
				}
				changed = strconv.AppendFloat(append(changed, ','), math.Round(1000*gain*force)/1000, 'f', -1, 64)
			}
		}
		name := strings.TrimSuffix(filepath.Base(walk), ".txt")
		subject, _, _ := strings.Cut(name, "_")
		manifest += fmt.Sprintf("%s%s.csv,%s,infotronic-8\n", prefix, name, subject)
		if err := os.WriteFile(b.path(prefix+name+".csv"), append(changed, '\n'), 0o666); err != nil {
			return err
		}
	}
	if err := os.WriteFile(b.path("manifest.csv"), []byte(manifest), 0o666); err != nil {
		return err
	}
	_, err := b.footfall("ingest", "--manifest", "manifest.csv")
	return err
}
