package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

func init() {
	register(section{"range", 105, "Models far from their data", virtualInsole, rangeSection})
}

const (
	pairedTrials = "recording =~ /^20[0-9]+_C/"
	slowTrials   = "recording =~ /^wbds/"
)

// slow ingests the slow treadmill walks with their virtual insole and their subjects.
func (b *bench) slow() error {
	return b.each([]string{"ingest", "--manifest", b.data("slow", "manifest.csv")}, []string{"subjects", "import", b.data("slow", "subjects.csv")})
}

// spoilt says, for each way to spoil a trial, where the load of each of the nine cells goes.
var spoilt = map[string][9]int{"toes": {6, 7, 8, 8, 7, 6, 7, 8, 9}, "swapped": {9, 2, 3, 4, 5, 6, 7, 8, 1}}

func (b *bench) spoil() error {
	paths, err := filepath.Glob(b.data("paired", "*.insole.csv"))
	if err := errors.Join(err, os.Mkdir(b.path("spoilt"), 0o777)); err != nil {
		return err
	}
	for _, path := range paths {
		samples, err := readTable(path)
		if err != nil {
			return err
		}
		for name, to := range spoilt {
			text := new(strings.Builder)
			text.WriteString("time")
			for i := range 18 {
				fmt.Fprintf(text, ",%s_p%d", feet[i/9], i%9+1)
			}
			for _, s := range samples {
				var cells [18]float64
				for i := range cells {
					cells[i/9*9+to[i%9]-1] += s.number(fmt.Sprintf("%s_p%d", feet[i/9], i%9+1))
				}
				text.WriteString("\n" + s["time"] + "," + strings.ReplaceAll(strings.Trim(fmt.Sprint(cells), "[]"), " ", ","))
			}
			if err := os.WriteFile(b.path("spoilt", strings.Replace(filepath.Base(path), "_", "_"+name, 1)), []byte(text.String()+"\n"), 0o666); err != nil {
				return err
			}
		}
	}
	return b.each([]string{"ingest", "--device", "fsr-9", "--pattern", "{subject}_*", "spoilt"})
}

func rangeSection(b *bench) (string, error) {
	if err := errors.Join(b.paired(), b.slow(), b.spoil()); err != nil {
		return "", err
	}
	t := newTable("model", "%RMSE of ap, slow walks", "out of range (%): slow walks", "toe-walking", "swapped cells")
	for _, method := range []string{"physics", "ridge", "gpr"} {
		test := []string{"predict_grf", "--method", method}
		if method != "physics" {
			if _, err := b.footfall("train", "predict_grf", "--name", method, "--method", method, "--no-validation", "--where", pairedTrials); err != nil {
				return "", err
			}
			test = []string{"--model", method}
		}
		report, err := b.evaluate(append(test, "--where", slowTrials)...)
		if err != nil {
			return "", err
		}
		cells := scores(report.Results[0], "rmse_percent", "%.1f", 1, "ap")
		for _, pattern := range []string{"^wbds", "_toes", "_swapped"} {
			rows, err := b.query("SELECT mean(in_range) FROM (SELECT grf_peaks('model=%s') FROM insole) WHERE recording =~ /%s/", method, pattern)
			if err != nil {
				return "", err
			}
			cells += fmt.Sprintf(" | %.0f", 100-100*rows[0].number("mean"))
		}
		t.row("`%s` | %s", method, cells)
	}
	return "The models are trained on the 14 people of the section above. The slow walks are two people on a treadmill at 0.49 and 0.64 m/s (Fukuchi, Fukuchi\n" +
		"and Duarte 2018, doi:10.6084/m9.figshare.5722711, CC BY 4.0), with the same virtual insole. Toe-walking is the training's trials with the load\n" +
		"moved onto the forefoot's cells, and swapped cells are those with the hindmost and the foremost exchanged. No speed is given to any model.\n\n" + t.String() +
		"\nSlow walking is within the range of `physics`. Its root of the speed, and the sizes and limits by which a range judges, were chosen with\n" +
		"all of these in view. No weight was fitted to them.\n", nil
}
