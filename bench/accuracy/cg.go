package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/footfall-gait/footfall/internal/train"
)

func init() {
	register(section{"cg", 200, "Centre of gravity", virtualInsole, cgSection})
	register(section{"cg-selection", 210, "Centre of gravity, by feature selection", virtualInsole, cgSelectionSection})
	register(section{"cg-treadmill", 220, "Centre of gravity on a treadmill", virtualInsole, cgTreadmillSection})
}

func cgTable(reports ...*train.Report) string {
	t := newTable("method", "%RMSE ap", "ml", "vertical", "RMSE (mm) ap", "ml", "vertical", "r ap", "ml", "vertical")
	axes := []string{"ap", "ml", "vertical"}
	for _, report := range reports {
		for _, r := range report.Results {
			t.row("`%s` | %s | %s | %s", r.Label, scores(r, "rmse_percent", "%.2f", 1, axes...),
				scores(r, "rmse", "%.1f", 1000, axes...), scores(r, "r", "%.3f", 1, axes...))
		}
	}
	return reports[0].Summary() + ". Scores are means over cycles.\n\n" + t.String()
}

func cgSection(b *bench) (string, error) {
	if err := b.paired(); err != nil {
		return "", err
	}
	var reports []*train.Report
	for _, flags := range [][]string{
		{"--method", "ridge", "--features", "cells,portable"},
		{"--method", "residual"},
		{"--method", "bilstm", "--set", "selection=phase-mi"},
		{"--method", "kinetic,mean"},
	} {
		report, err := b.evaluate(append([]string{"predict_cg"}, flags...)...)
		if err != nil {
			return "", err
		}
		reports = append(reports, report)
	}
	return pairedSource + "The reference is the centre of mass from markers.\n\n" + cgTable(reports...) +
		"\nMoon et al. report a %RMSE of 2.12, 12.97 and 12.47 on their own 30 people. Every weight, scale, penalty and feature here\n" +
		"comes from the training fold alone. The design of `ridge` (mirror images, a kinetic share, one scale a cell) and the filter of\n" +
		"`kinetic` were chosen with these people in view, so expect somewhat more error on others. `kinetic` takes `ap` from the built-in\n" +
		"estimate of stride length. The networks' figures are of one seed.\n", nil
}

func cgSelectionSection(b *bench) (string, error) {
	if err := b.paired(); err != nil {
		return "", err
	}
	report, err := b.evaluate("predict_cg", "--method", "bilstm", "--folds", "4")
	if err != nil {
		return "", err
	}
	text := "Moon's table 2 for the same trials, from `footfall evaluate predict_cg --method bilstm --folds 4`:\n" + cgTable(report) +
		"\nANOVA between the five, with one error a person:"
	for _, c := range report.Comparisons {
		text += fmt.Sprintf(" %s p = %.2f;", c.Target, c.P)
	}
	return strings.TrimSuffix(text, ";") + ".\n", nil
}

func cgTreadmillSection(b *bench) (string, error) {
	samples, err := b.treadmill()
	if err != nil {
		return "", err
	}
	person, err := readTable(b.data("treadmill", "SubjectInfo.csv"))
	if err != nil {
		return "", err
	}
	var path strings.Builder
	path.WriteString("time,ap,ml,vertical\n")
	for _, s := range samples {
		fmt.Fprintf(&path, "%.6f,%s,%s,%s\n", s.number("time"), s["COM_x"], s["COM_z"], s["COM_y"])
	}
	if err := errors.Join(os.WriteFile(b.path("walk.cg.csv"), []byte(path.String()), 0o666),
		os.WriteFile(b.path("subjects.csv"), []byte("subject,height\n15,"+person[0]["height"]+"\n"), 0o666),
		b.each([]string{"ingest", "--subject", "15", "--start", epoch, "walk.cg.csv"}, []string{"subjects", "import", "subjects.csv"})); err != nil {
		return "", err
	}
	report, err := b.evaluate("predict_cg", "--method", "kinetic")
	if err != nil {
		return "", err
	}
	return "Subject 15 of Moore, Hnat and van den Bogert 2015 (PeerJ 3:e918, CC0), at 0.8 m/s. Each belt's vertical force is read as an\n" +
		"insole of one cell. `kinetic` fits nothing, so the folds do not matter; its filter was chosen with this walk in view.\n" + cgTable(report), nil
}
